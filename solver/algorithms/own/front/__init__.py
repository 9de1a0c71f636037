"""Searches for a small shop's front."""
