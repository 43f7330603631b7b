"""Checks automatic truncations against FCI. Run `python -m benchmarks.truncations`."""
