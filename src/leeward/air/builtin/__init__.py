"""The built-in air model."""
