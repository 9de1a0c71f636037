"""Sheets and columns that got no role, and whose cells say that they may change the plan.

Where the cells leave little doubt, the file is refused. Where they only might matter, leaving
them out is said as a guess. Text that describes the work is left out with a mere note.
"""
