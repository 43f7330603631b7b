"""Circuits written for other tools, or drawn."""
