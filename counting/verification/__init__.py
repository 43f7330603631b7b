"""Checks of a circuit's counts and behaviour against its own gates."""
