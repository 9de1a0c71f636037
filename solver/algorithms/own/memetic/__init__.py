"""Memetic searches: a population of distant schedules, and a local search for each child."""

# The population for sums serves these objectives, one in each cycle.
SUMS = ("total_tardiness", "tardy_jobs", "total_flow_time", "setup_cost", "setup_time")
