"""The island protocol, the registry and a file for each algorithm."""
