"""Integrals over Gaussian orbitals as means of samples, for `taylor_on_the_fly` and `configuration_interaction`."""
