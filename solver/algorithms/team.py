"""Islands of one algorithm are a team, and may share more than the front.

After a turn an island sends a report to the team's shared state, which the archive keeps. Before
its next turn it gets an update. Both are named arrays, like a saved state. No kernel is imported
here, because the driver loads this module.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from solver.algorithms.state import Stateful
from solver.arrays import NamedArrays


class Rank(NamedTuple):
    """An island's place in its team."""

    number: int = 0  # counts from 0
    team_size: int = 1
    message_rows: int = 0  # the most schedules in one part of a message


ALONE = Rank()


class SharedState(Stateful, ABC):
    """The archive's side of a team. The driver keeps a copy, which feeds checkpoints."""

    @abstractmethod
    def judge(self, report: NamedArrays, rank: Rank, seconds_left: float) -> NamedArrays:
        """Take in an island's report, and give a decision that carries no schedules.

        Args:
            report: What the island sent after its turn.
            rank: Its place in the team.
            seconds_left: What is left of a timed run.
        """

    @abstractmethod
    def follow(self, report: NamedArrays, decision: NamedArrays) -> None:
        """Change a copy as the `decision` on a `report` changed the original, without judging."""

    @abstractmethod
    def update(self, rank: Rank, random: np.random.Generator) -> NamedArrays:
        """What the island of this `rank` gets for its next turn. Any draws come from `random`."""
