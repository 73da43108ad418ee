"""Responses that another model has worked out: InMAP's matrix, and tables between regions."""
