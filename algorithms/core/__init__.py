"""What every method shares: its interface, the error budget, phase estimation and the result."""
