"""Why the jobs of a schedule end when they do, and what changes to the shop might help.

It is all NumPy over whole schedules, so an explanation compiles nothing.
"""
