"""What a run starts from, and how often it must be repeated."""
