"""Large shops and rich plants: tuned rules and local searches, for each objective and between."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.incremental.annealer import Annealer
from solver.algorithms.own.incremental.search import AnnealingSearch
from solver.algorithms.own.rules.rollouts import RolloutSearch
from solver.algorithms.own.rules.search import RuleMixing, RuleSearch
from solver.algorithms.own.rules.tuning import Tuning
from solver.algorithms.own.search import Search, timing_effort
from solver.algorithms.own.segments import divisions
from solver.algorithms.own.segments.search import (
    SegmentAnnealing,
    SegmentSearch,
    SegmentSweeps,
    SegmentWindows,
)
from solver.algorithms.own.sweeps import swept_objectives
from solver.algorithms.own.sweeps.search import SweepSearch
from solver.algorithms.own.sweeps.soft_paths import new_soft_graph
from solver.algorithms.own.windows.annealer import MIDDLE, WindowAnnealer
from solver.algorithms.own.windows.search import WindowSearch
from solver.algorithms.state import prefixed, restore_each, saved_as, states_of, within
from solver.algorithms.team import ALONE, Rank
from solver.arrays import NamedArrays
from solver.model.objectives import OBJECTIVES, Basis


class _Shares(NamedTuple):
    rules: float
    windows: float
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
}
_MIDDLE_SHARES = _Shares(0.7, 1.5)
_ANNEALING = 5.0  # in a rich plant, times the share of the windows and sweeps that it stands in for
_LOCAL_SEARCHES = ("windows", "sweeps", "annealing")
_UNASSIGNED = 0.1  # what is left of a search's share on the islands that it is not given to


class LargeShopPortfolio(Search):
    """Each search gets a fixed share of the effort, which shrinks while it finds no improvement.

    In a team, an island that has leased a segment of a shared schedule spends its turn there. The
    other searches are divided among the islands, since one long search beats many short ones.
    """

    _saved = saved_as("annealer")

    def __init__(self, context: Context, tuning: Tuning) -> None:
        super().__init__(context)
        self.annealer = Annealer(context) if self.shop.is_rich else WindowAnnealer(context)
        self.limited = dict(self.shop.limits).keys() & set(self.objectives)
        self.searches: dict[str, Search] = {}
        self.planned_shares: dict[str, float] = {}
        swept = swept_objectives(self.shop, self.objectives)
        divided = divisions(self.shop, self.objectives)
        soft = new_soft_graph(self.shop, len(self.objectives)) if swept else None
        for index, name in enumerate(self.objectives):
            shares = _SHARES[OBJECTIVES[name].basis]
            self._add(f"rules.{name}", RuleSearch(context, tuning, index), shares.rules)
            self._add_local_search(name, index, shares)
            if self.shop.is_rich and name in divided:
                self._add(
                    f"rollouts.{name}", RolloutSearch(context, tuning, index), shares.rollouts
                )
            if soft and name in swept:
                sweeps = SweepSearch(context, soft, tuning, index)
                self._add(f"sweeps.{name}", sweeps, shares.sweeps)
        self.tuning, self.segments = tuning, dict[str, SegmentSearch]()
        for name, division in divided.items():
            given = context, tuning, self.objectives.index(name)
            if soft and division.method == "sweeps":
                self.segments[name] = SegmentSweeps(*given, soft)
            elif isinstance(self.annealer, Annealer):
                self.segments[name] = SegmentAnnealing(*given, self.annealer)
            else:
                self.segments[name] = SegmentWindows(*given, self.annealer)
        if len(self.objectives) > 1:
            self._add("rules.middle", RuleMixing(context, tuning), _MIDDLE_SHARES.rules)
            self._add_local_search("middle", None, _MIDDLE_SHARES)
        # As in fair queueing, this is effort over share, and the search with the least goes next.
        self.virtual_time = dict.fromkeys(self.searches, 0.0)
        self.receive_update(ALONE, {})

    def step(self, limit: int) -> float:
        before = self.context.evaluations
        if segment := next((own for own in self.segments.values() if own.has_work), None):
            effort = segment.step(limit)
        else:
            name = min(self.shares, key=self.virtual_time.__getitem__)
            effort = self.searches[name].step(limit)
            self.virtual_time[name] += effort / (self.shares[name] * self._success(name))
        # Searches differ a thousandfold in what they evaluate for their effort, so effort counts.
        self.context.evaluations = before + max(round(effort / timing_effort(self.shop)), 1)
        return effort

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
            shares.append(planned * self._worth(name))
        shares.append(sum(self.planned_shares[name] * self._success(name) for name in self.shares))
        return report | {"shares": np.array(shares)}

    def state(self) -> NamedArrays:
        times = {f"{name}.virtual_time": np.array(t) for name, t in self.virtual_time.items()}
        segments = prefixed("segments.", states_of(self.segments))
        return super().state() | states_of(self.searches) | segments | times

    def restore(self, arrays: NamedArrays) -> None:
        super().restore(arrays)
        restore_each(self.searches, arrays)
        restore_each(self.segments, within("segments.", arrays))
        saved = {name: arrays.get(f"{name}.virtual_time") for name in self.searches}
        # A search that is newer than the checkpoint has nothing to catch up on.
        now = min((time for time in saved.values() if time is not None), default=0.0)
        self.virtual_time = {name: float(now if t is None else t) for name, t in saved.items()}

    def _own_searches(self) -> list[str]:
        """The searches that leases do not replace in a team, or all if that would leave none."""
        leased = {f"{kind}.{name}" for kind in _LOCAL_SEARCHES for name in self.segments}
        return [name for name in self.searches if name not in leased] or list(self.searches)

    def _success(self, name: str) -> float:
        kind, objective = name.split(".")
        worth = self._worth(objective) if kind in _LOCAL_SEARCHES else 1.0
        if self.limited and self.context.misses_limits and objective not in self.limited:
            worth *= _UNASSIGNED  # The searches for a limited objective know best how to lower it.
        return self.searches[name].recent_success * worth

    def _worth(self, objective: str) -> float:
        """In a long order book, a better rule can gain more than any local search."""
        if objective not in self.segments or not self.context.front.size:
            return 1.0
        return self.tuning.worth_of_local_search(self.objectives.index(objective))

    def _add_local_search(self, name: str, objective: int | None, shares: _Shares) -> None:
        if isinstance(self.annealer, Annealer):
            annealing = AnnealingSearch(self.context, self.annealer, objective)
            self._add(
                f"annealing.{name}", annealing, _ANNEALING * (shares.windows + shares.sweeps / 3)
            )
        else:
            windows = WindowSearch(
                self.context, self.annealer, MIDDLE if objective is None else objective
            )
            self._add(f"windows.{name}", windows, shares.windows)

    def _add(self, name: str, search: Search, share: float) -> None:
        if share:
            self.searches[name], self.planned_shares[name] = search, share
