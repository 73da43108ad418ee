"""Regions, people, proxies and months: where and when things are emitted."""
