"""Orbitals as functions in space: their Gaussians, bounds and gauge."""
