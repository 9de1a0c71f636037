"""Text formats: a small reader for each."""
