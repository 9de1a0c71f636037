"""The ways in which people lay out operations. Each is recognised, and read as a long table."""
