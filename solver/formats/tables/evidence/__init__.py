"""Guesses at a layout, each checked against the rest of the file.

A header only proposes a reading. Where the cells speak for one, it is taken and said. Where two
remain, the file is refused with both, and the option for each. What the user states is not weighed.
"""
