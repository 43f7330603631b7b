"""Readers of periodic solids."""
