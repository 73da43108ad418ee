"""Measures, the closures with fixed coefficients, and the spillover index."""
