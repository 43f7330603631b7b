"""Errors, limits, the cache and progress messages."""
