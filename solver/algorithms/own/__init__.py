"""Our own islands, and the searches that they compose."""
