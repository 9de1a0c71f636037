"""The island protocol, saved state and the registry."""
