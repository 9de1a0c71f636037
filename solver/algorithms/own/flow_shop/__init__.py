"""Searches for flow shops."""
