"""Large shops: tuned rules, windows and sweeps, for each objective and for the front between."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.own.rules.tuning import Tuning
from solver.algorithms.own.search import Search, timing_effort
from solver.algorithms.own.shares import WORKLOADS, swept_objectives
from solver.algorithms.own.sweeps.search import Sweeping
from solver.algorithms.own.sweeps.soft_paths import new_soft_graph
from solver.algorithms.own.windows.search import MIDDLE, Annealer, Polishing
from solver.algorithms.state import prefixed, saved_as, within
from solver.algorithms.team import ALONE, Seat
from solver.arrays import NamedArrays
from solver.pareto.front import EVALUATIONS

# Claims on the effort, of rules, windows and sweeps. Due dates leave by far the most to gain.
_CLAIMS = {
    "makespan": (0.1, 0.1, 1.8),
    "setup_cost": (0.1, 0.3, 0),
    "setup_time": (0.1, 0.3, 0),
    "plan_change": (0, 0.5, 0),
    **dict.fromkeys(WORKLOADS, (0.05, 0.1, 0)),
}
_OTHER_CLAIMS, _MIDDLE_CLAIMS = (2.0, 1.0, 3.5), (0.7, 1.5)
_OFF_DUTY = 0.1  # of a lane's claim, on the islands that it is not given to
_OUT_OF_REACH = 0.1  # what is left of the claim of rules that the local searches have far outdone


class _Lane(NamedTuple):
    step: Callable[[int], float]
    claim: float
    promise: Callable[[], float]


class Campaigns(Search):
    """Each lane has a fixed claim, which shrinks while it brings nothing.

    A team shares out the lanes, since one long search beats many short ones of the same kind.
    """

    _saved = saved_as("annealer", "turns")

    def __init__(self, island: Algorithm, tuning: Tuning) -> None:
        super().__init__(island)
        self.tuning, self.annealer = tuning, Annealer(island)
        self.lanes: list[_Lane] = []
        self.searches: dict[str, Polishing | Sweeping] = {}
        swept = swept_objectives(self.shop, self.objectives)
        soft = new_soft_graph(self.shop, len(self.objectives)) if swept else None
        for index, name in enumerate(self.objectives):
            rules, windows, sweeps = _CLAIMS.get(name, _OTHER_CLAIMS)
            if rules:
                self.lanes.append(
                    _Lane(partial(self._tune, index), rules, partial(self._rules_promise, index))
                )
            self._add(f"windows.{name}", Polishing(island, self.annealer, index), windows)
            if soft and name in swept:
                self._add(f"sweeps.{name}", Sweeping(island, soft, tuning, index), sweeps)
        if len(self.objectives) > 1:
            self.lanes.append(_Lane(lambda limit: tuning.mix(), _MIDDLE_CLAIMS[0], lambda: 1.0))
            self._add("windows.middle", Polishing(island, self.annealer, MIDDLE), _MIDDLE_CLAIMS[1])
        self.turns = np.zeros(len(self.lanes))  # effort over claim; the least goes next
        self.hear(ALONE, {})

    def step(self, limit: int) -> float:
        index, before = int(self.turns.argmin()), self.island.evaluations
        effort = (lane := self.lanes[index]).step(limit)
        # Lanes differ a thousandfold in what they evaluate for their effort, so the effort counts.
        timings = max(round(effort / timing_effort(self.shop)), 1)
        self.island._front.counters[EVALUATIONS] = before + timings
        self.turns[index] += effort / (self.claims[index] * lane.promise())
        return effort

    def hear(self, seat: Seat, briefing: NamedArrays) -> None:
        """With all claims laid end to end, each island takes its own stretch of them."""
        claims = np.array([lane.claim for lane in self.lanes])
        edges = np.append(0, claims.cumsum()) * seat.team / claims.sum()
        own = np.diff(edges.clip(seat.rank, seat.rank + 1))
        self.claims = own + _OFF_DUTY * claims / claims.sum()

    def state(self) -> NamedArrays:
        arrays = super().state()
        for name, search in self.searches.items():
            arrays |= prefixed(f"{name}.", search.state())
        return arrays

    def restore(self, arrays: NamedArrays) -> None:
        super().restore(arrays)
        for name, search in self.searches.items():
            search.restore(within(f"{name}.", arrays))

    def _add(self, name: str, search: Polishing | Sweeping, claim: float) -> None:
        self.searches[name] = search
        self.lanes.append(_Lane(search.step, claim, lambda: search.promise))

    def _tune(self, objective: int, limit: int) -> float:
        return self.tuning.sample(objective)

    def _rules_promise(self, objective: int) -> float:
        return 1.0 if self.tuning.is_within_reach(objective) else _OUT_OF_REACH
