"""A Taylor series whose coefficients are synthesised as one state (arXiv:2110.05899, appendix B, "database")."""
