"""The last ticks of a full shop's makespan: bringing all its machines to an end together."""

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.own.levelling.exchanges import LONGEST_RUN, Exchanging, exchange_runs
from solver.algorithms.own.search import Search
from solver.algorithms.own.tabu_search.search import Walk
from solver.algorithms.state import saved_as

# In mean durations
_SOFTNESS, _REACH, _LAST_HEAT = 0.1, 0.025, 0.001
_FIRST_HEATS = (0.002, 0.012)

_TRIALS = (2000, 20_000)  # for each operation
_TRIALS_PER_MOVE = 30  # about the same work
_IDLE_SHARES, _CLAIMS = (0.01, 0.02), (1.0, 0.02)


class Levelling(Search):
    """Anneals the front's shortest schedule, for as much of its share as that one is full."""

    _saved = saved_as("walk", "heat", "cooling", "trials_left")

    def __init__(self, island: Algorithm) -> None:
        super().__init__(island)
        self.walk, self.journal = Walk(island), np.zeros((2 * LONGEST_RUN, 3), np.int64)
        self.duration = max(float(self.shop.shortest_duration.mean()), 1.0)
        self.heat, self.cooling, self.trials_left = 0.0, 1.0, 0

    def step(self, limit: int) -> float:
        island, walk = self.island, self.walk
        if not self.trials_left:
            self._begin()
        before, moves = island.evaluations, walk.moves_within(limit)
        plan = Exchanging(
            trials=min(self.trials_left, moves * _TRIALS_PER_MOVE),
            evaluations=moves,
            temperature=self.heat * self.duration,
            softness=_SOFTNESS * self.duration,
            reach=round(_REACH * self.duration),
        )
        search = self.problem, walk.graph, plan, self.journal, island._front, self.work.rng
        trials = exchange_runs(*search)
        self.heat *= self.cooling**trials
        self.trials_left -= trials
        if not self.trials_left:
            self.replace_equal_member(walk.genes())
        effort = (trials / _TRIALS_PER_MOVE + island.evaluations - before) * walk.move_effort
        return effort / self._claim()

    def _begin(self) -> None:
        front = self.island.front
        self.walk.load(front.genes[front.points[:, self.objectives.index("makespan")].argmin()])
        self.heat = self.between(*_FIRST_HEATS)
        self.trials_left = int(self.shop.operations * self.between(*_TRIALS))
        self.cooling = (_LAST_HEAT / self.heat) ** (1 / self.trials_left)

    def _claim(self) -> float:
        load = self.walk.graph.tally.load
        capacity = max(np.count_nonzero(load) * int(self.walk.graph.end.max()), 1)
        return float(np.interp(1 - load.sum() / capacity, _IDLE_SHARES, _CLAIMS))
