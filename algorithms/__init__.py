"""The methods, phase estimation and the error budget."""
