"""Compressed forms of the two-electron integrals, and their truncation."""
