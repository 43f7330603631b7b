"""Sweeps: a `request` becomes a `plan` of `jobs`, which run `local` or on a `cluster` and fill a `table` of `rows`."""
