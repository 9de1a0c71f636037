"""The compiled loops of our own searches."""
