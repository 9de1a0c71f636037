"""Dates and clocks, and when machines and resources are there."""
