"""Queries that give figures, and the cache behind the overview."""
