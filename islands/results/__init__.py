"""Handing schedules out, reading them back, and checking them."""
