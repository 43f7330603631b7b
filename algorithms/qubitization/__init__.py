"""The methods that estimate the phase of a quantum walk."""
