"""Memetic searches."""
