"""Integrals and factors, from files and from arrays."""
