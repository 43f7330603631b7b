"""Conversion to and from Qualtran."""
