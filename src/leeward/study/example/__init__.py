"""Seeded code that makes up the example's illustrative inputs."""
