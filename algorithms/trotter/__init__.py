"""The methods that evolve in time by a product formula."""
