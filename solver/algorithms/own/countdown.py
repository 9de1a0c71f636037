"""How much is left of a long search, which hurries so as to end before the run does."""

import math

from solver.algorithms.state import Stateful, saved_as


class Countdown(Stateful):
    """The share of a search that is `left`, from 1 down to 0."""

    _saved = saved_as("left", "seconds_before")

    def __init__(self) -> None:
        self.left, self.seconds_before = 0.0, math.inf

    def begin(self) -> None:
        """Start a new search."""
        self.left, self.seconds_before = 1.0, math.inf

    def advance(self, share: float, seconds_left: float) -> None:
        """Take off a `share` that was done, or more if `seconds_left` has shrunk faster."""
        by_clock = 1.0
        if seconds_left < self.seconds_before < math.inf:
            by_clock = max(seconds_left, 0) / self.seconds_before
        self.left = max(min(self.left - share, self.left * by_clock), 0.0)
        self.seconds_before = seconds_left
