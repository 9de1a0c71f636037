"""Islands of one algorithm are a team, and may hold more in common than the front.

After a turn an island makes an offering, and before the next it gets a briefing. Both are named
arrays, like a saved state. Imports no kernel.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from solver.algorithms.state import Stateful
from solver.arrays import NamedArrays


class Seat(NamedTuple):
    rank: int = 0
    team: int = 1  # how many islands it has
    room: int = 0  # the most schedules in one part of a message


ALONE = Seat()


class Commons(Stateful, ABC):
    """The archive's side of a team."""

    @abstractmethod
    def judge(self, offering: NamedArrays, seat: Seat, seconds_left: float) -> NamedArrays:
        """Take in an offering. Gives a verdict, which carries no schedules."""

    @abstractmethod
    def follow(self, offering: NamedArrays, verdict: NamedArrays) -> None:
        """Change a copy as the original has changed, without the work of judging."""

    @abstractmethod
    def briefing(self, seat: Seat, random: np.random.Generator) -> NamedArrays: ...
