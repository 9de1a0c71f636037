"""The parts of a shop as users describe them: by name, and in their own units."""
