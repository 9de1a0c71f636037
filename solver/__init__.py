"""Scheduling and search. Internal: the public API is the `islands` package."""
