"""InMAP as an air model."""
