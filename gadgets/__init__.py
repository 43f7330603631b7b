"""Reusable bloqs, in a folder for each family."""
