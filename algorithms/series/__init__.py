"""The methods that evolve in time by a truncated Taylor or Dyson series."""
