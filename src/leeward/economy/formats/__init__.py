"""The readers of this subject's files."""
