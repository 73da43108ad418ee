"""Inventories, and the concordances that bring them to sectors and sources."""
