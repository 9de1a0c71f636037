"""An elite, bred in cycles. Each is longer and wider than the last, and starts almost afresh.

Members must differ, by less and less as the cycle ends. An island that searches alone has its
own populations; islands that cooperate share those of the archive. No kernel is imported here.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

from solver.algorithms.own.countdown import Countdown
from solver.algorithms.own.memetic import sums_among
from solver.algorithms.own.memetic.elite import Elite, Members, no_members
from solver.algorithms.own.tabu_search import patience_factor
from solver.algorithms.parameters import TabuParameters
from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Ints, NamedArrays
from solver.model.shop import Shop

_SIZE_GROWTH = 1.3
_MOST_MEMBERS, _MOST_CELLS = 200, 400_000
_WIDE_DIVERSITY = 0.75
_REUNION = 0.15  # the share of a cycle that is left when the best schedule joins it after all
_SMALL_TEAM, _TEAM_POWER = 4, 0.75
# A shared cycle lasts at least this many rounds of turns, or islands would barely hear of others.
_LEAST_ROUNDS = 8


class PopulationSettings(NamedTuple):
    """The size of a population in its first cycle, and how the cycles grow."""

    size: float
    children: float  # of the first cycle
    growth: float
    diversity: float
    is_always_wide: bool
    objectives: tuple[int, ...]  # which the cycles serve in turn


def population_settings(
    shop: Shop, objectives: Sequence[str], chosen: TabuParameters
) -> dict[str, PopulationSettings]:
    """The settings of each population, by name.

    The makespan has few children with long searches, and sums have many with short ones.

    Args:
        shop: The instance.
        objectives: The run's objectives.
        chosen: The island's parameters.
    """

    def among(*names: str) -> tuple[int, ...]:
        return tuple(objectives.index(name) for name in names if name in objectives)

    size, children, diversity = chosen.elite_size, chosen.first_cycle, chosen.diversity
    fewer = patience_factor(shop) ** 0.4
    return {
        "makespan": PopulationSettings(
            size / fewer, children / fewer, 2, diversity, False, among("makespan")
        ),
        "sums": PopulationSettings(
            2 * size, 3 * children, 3, 1.25 * diversity, True, among(*sums_among(shop, objectives))
        ),
    }


class Population(Stateful):
    """An elite, and how far its present cycle has come.

    After a cycle that gains nothing it has stalled, and looks for optima in other basins. It then
    holds its members further apart, and does without the best schedule for most of the cycle.
    """

    _saved = saved_as(
        "elite", "cycle", "countdown", "first_distance", "best_before", "has_stalled", "team"
    )

    def __init__(self, shop: Shop, settings: PopulationSettings) -> None:
        self.settings, self.elite, self.countdown = settings, Elite(shop), Countdown()
        self.cycle, self.first_distance, self.best_before, self.team = 0, 0.0, math.inf, 1
        self.elite.is_wide, self.has_stalled = settings.is_always_wide, False
        self.countdown.begin()

    @property
    def objective(self) -> int:
        return self.settings.objectives[self.cycle % len(self.settings.objectives)]

    @property
    def level(self) -> float:
        """A large team skips the cycles that it would be through in a moment."""
        skipped = _TEAM_POWER * math.log(max(self.team / _SMALL_TEAM, 1), self.settings.growth)
        return self.cycle // len(self.settings.objectives) + skipped

    @property
    def size(self) -> int:
        most = max(
            min(_MOST_MEMBERS, _MOST_CELLS // self.elite.shop.operations), self.settings.size
        )
        return max(round(min(self.settings.size * _SIZE_GROWTH ** min(self.level, 99), most)), 2)

    @property
    def explores(self) -> bool:
        """Whether it keeps out the best schedule so far, which would draw all members to it."""
        return self.has_stalled and self.countdown.left > _REUNION

    @property
    def least_distance(self) -> float:
        return self.countdown.left * self.first_distance

    def admit(self, member: Members, capacity: int) -> int:
        """Offer a `member` to an elite of this `capacity`. Gives the slot that it gets."""
        elite, was_full = self.elite, len(self.elite) >= capacity
        slot = elite.admit(member, capacity, self.least_distance)
        if not was_full and len(elite) == capacity and not self.first_distance:
            is_widened = elite.is_wide and not self.settings.is_always_wide
            diversity = _WIDE_DIVERSITY if is_widened else self.settings.diversity
            self.first_distance = diversity * float(elite.distances().mean())
        return slot

    def count(self, children: int, seconds_left: float) -> None:
        """Move the cycle on by one island's children, or begin the next one."""
        if self.countdown.left > 0:
            share = children / (
                self.settings.children * self.settings.growth ** min(self.level, 99)
            )
            most = 1 / (_LEAST_ROUNDS * self.team) if self.team > 1 else 1
            self.countdown.advance(min(share, most), seconds_left)
            return
        elite, best = self.elite, self.elite.best
        self.has_stalled = len(self.settings.objectives) == 1 and best >= self.best_before
        elite.is_wide = self.settings.is_always_wide or self.has_stalled
        elite.hold(no_members(elite.shop))
        self.cycle, self.first_distance, self.best_before = self.cycle + 1, 0.0, best
        self.countdown.begin()

    def excerpt(self, rows: Ints) -> NamedArrays:
        """Give the population's state with only the members in these `rows`."""
        part = copy(self)
        part.elite = copy(self.elite)
        part.elite.hold(self.elite.members.take(rows))
        return part.state()
