"""The inequity analysis on the United States' own accounts."""
