"""The segment that all Taylor methods share, with its sizes and checks."""
