"""Tuned rules and long anneals, for each objective and between."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.incremental.annealer import Annealer
from solver.algorithms.own.incremental.search import AnnealingSearch
from solver.algorithms.own.portfolio import Portfolio
from solver.algorithms.own.rules.rollouts import RolloutSearch
from solver.algorithms.own.rules.search import RuleMixing, RuleSearch
from solver.algorithms.own.rules.tuning import Tuning
from solver.algorithms.own.segments import divisions
from solver.algorithms.own.segments.search import SegmentAnnealing, SegmentSearch, SegmentSweeps
from solver.algorithms.own.sweeps import swept_objectives
from solver.algorithms.own.sweeps.search import SweepSearch
from solver.algorithms.own.sweeps.sweeper import Sweeper
from solver.algorithms.state import prefixed, saved_as, within
from solver.algorithms.team import ALONE, Rank
from solver.arrays import NamedArrays
from solver.model.objectives import objective_of
from solver.model.terms import Basis


class _Shares(NamedTuple):
    rules: float
    annealing: float
    sweeps: float = 0.0
    rollouts: float = 0.0


# Objectives of jobs' ends, such as tardiness, leave by far the most to gain.
_SHARES = {
    Basis.LAST_END: _Shares(0.1, 0.1, 1.8),
    Basis.JOB_ENDS: _Shares(2.0, 1.0, 3.5, 6.0),
    Basis.MACHINE_ENDS: _Shares(2.0, 1.0),
    Basis.STARTS: _Shares(0.5, 1.5),
    Basis.SETUPS: _Shares(0.1, 0.3),
    Basis.LOADS: _Shares(0.05, 0.1),
    Basis.OPTIONS: _Shares(0.05, 0.1),
    Basis.SEVERAL: _Shares(0.7, 1.0),
    Basis.FUNCTION: _Shares(0.7, 0.0),
}
_MIDDLE_SHARES = _Shares(0.7, 1.5)
_UNSWEPT = 5.0  # the factor on annealing where it has to do the sweeps' work too
_LOCAL_SEARCHES = ("sweeps", "annealing")
_UNASSIGNED = 0.1  # what is left of a search's share on the islands that it is not given to


class LargeShopPortfolio(Portfolio):
    """Each search gets a fixed share of the effort, which shrinks while it finds no improvement.

    In a team, an island that has leased a segment of a shared schedule spends its turn there. The
    other searches are divided among the islands, since one long search beats many short ones.
    """

    _saved = saved_as("annealer")

    def __init__(self, context: Context, tuning: Tuning) -> None:
        super().__init__(context)
        self.tuning, self.annealer = tuning, Annealer(context)
        self.limited = dict(self.shop.limits).keys() & set(self.objectives)
        self.segments: dict[str, SegmentSearch] = {}
        swept = swept_objectives(self.shop, self.objectives)
        divided = divisions(self.shop, self.objectives)
        sweeper, annealing = Sweeper(context) if swept else None, 1.0 if swept else _UNSWEPT
        for index, name in enumerate(self.objectives):
            shares, given = _SHARES[objective_of(self.shop, name).basis], (context, tuning, index)
            self.add(f"rules.{name}", RuleSearch(*given), shares.rules)
            share = annealing * (shares.annealing + (name not in swept) * shares.sweeps / 3)
            if share:
                self.add(f"annealing.{name}", AnnealingSearch(context, self.annealer, index), share)
            if self.shop.is_rich and name in divided and shares.rollouts:
                self.add(f"rollouts.{name}", RolloutSearch(*given), shares.rollouts)
            if sweeper and name in swept:
                self.add(f"sweeps.{name}", SweepSearch(*given, sweeper), shares.sweeps)
                if name in divided:
                    self.segments[name] = SegmentSweeps(*given, sweeper)
            elif name in divided:
                self.segments[name] = SegmentAnnealing(*given, self.annealer)
        if len(self.objectives) > 1:
            self.add("rules.middle", RuleMixing(context, tuning), _MIDDLE_SHARES.rules)
            middle = AnnealingSearch(context, self.annealer, None)
            self.add("annealing.middle", middle, annealing * _MIDDLE_SHARES.annealing)
        self.planned_shares = self.shares
        self.receive_update(ALONE, {})

    def step(self, limit: int) -> float:
        before = self.context.evaluations
        segment = next((own for own in self.segments.values() if own.has_work), None)
        return self.count_effort(segment.step(limit) if segment else super().step(limit), before)

    def receive_update(self, rank: Rank, update: NamedArrays) -> None:
        """Take any lease. Lay the other shares end to end, and take this rank's stretch of them."""
        for name, segment in self.segments.items():
            segment.receive_update(rank, within(f"{name}.", update))
        names = list(self.searches) if rank.team_size == 1 else self._own_searches()
        planned = np.array([self.planned_shares[name] for name in names])
        edges = np.append(0, planned.cumsum()) * rank.team_size / planned.sum()
        own = np.diff(edges.clip(rank.number, rank.number + 1))
        own += _UNASSIGNED * planned / planned.sum()
        self.shares = dict(zip(names, own.tolist(), strict=True))
        # A search that sits out while the island is in a team has nothing to catch up on.
        now = min(self.virtual_time[name] for name in names)
        self.virtual_time |= {name: now for name in self.searches if name not in names}

    def team_report(self) -> NamedArrays:
        """Send the result of any lease, and the shares by which the team should give out turns."""
        if not self.segments:
            return {}
        report: NamedArrays = {}
        shares = []
        for name, segment in self.segments.items():
            report |= prefixed(f"{name}.", segment.team_report())
            planned = sum(self.planned_shares.get(f"{kind}.{name}", 0) for kind in _LOCAL_SEARCHES)
            shares.append(planned * self._worth_of_local_search(name))
        shares.append(sum(self.planned_shares[name] * self.worth_of(name) for name in self.shares))
        return report | {"shares": np.array(shares)}

    def _own_searches(self) -> list[str]:
        """The searches that leases do not replace in a team, or all if that would leave none."""
        leased = {f"{kind}.{name}" for kind in _LOCAL_SEARCHES for name in self.segments}
        return [name for name in self.searches if name not in leased] or list(self.searches)

    def worth_of(self, name: str) -> float:
        kind, objective = name.split(".", 1)
        worth = self._worth_of_local_search(objective) if kind in _LOCAL_SEARCHES else 1.0
        if self.limited and self.context.misses_limits and objective not in self.limited:
            worth *= _UNASSIGNED  # The searches for a limited objective know best how to lower it.
        return self.searches[name].worth * worth

    def _worth_of_local_search(self, objective: str) -> float:
        """In a long order book, a better rule can gain more than any local search."""
        if objective not in self.segments or not self.context.front.size:
            return 1.0
        return self.tuning.worth_of_local_search(self.objectives.index(objective))
