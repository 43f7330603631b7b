"""Counting, the ledger and simulation."""
