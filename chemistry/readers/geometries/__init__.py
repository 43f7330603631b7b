"""Molecules, from files and from names."""
