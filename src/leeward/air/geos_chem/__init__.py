"""GEOS-Chem Classic as an air model."""
