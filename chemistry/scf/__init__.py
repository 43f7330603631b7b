"""Bases, mean fields, active spaces and correlated energies, through PySCF."""
