"""How much is left of a long search, which hurries so as to end before the run does."""

import math

from solver.algorithms.state import Stateful, saved_as


class Countdown(Stateful):
    _saved = saved_as("left", "seconds_before")

    def __init__(self) -> None:
        self.left, self.seconds_before = 0.0, math.inf

    def begin(self) -> None:
        self.left, self.seconds_before = 1.0, math.inf

    def advance(self, share: float, seconds_left: float) -> None:
        by_clock = 1.0
        if seconds_left < self.seconds_before < math.inf:
            by_clock = max(seconds_left, 0) / self.seconds_before
        self.left = max(min(self.left - share, self.left * by_clock), 0.0)
        self.seconds_before = seconds_left
