"""Whose consumption causes exposure, and who breathes it (Tessum et al. 2019)."""
