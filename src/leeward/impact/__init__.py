"""Emissions in, air and deaths out, with no economy."""
