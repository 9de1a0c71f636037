"""Shops, objectives, schedules, the verifier and lower bounds. Nothing here is compiled."""
