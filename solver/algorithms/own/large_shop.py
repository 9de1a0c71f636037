"""Large shops: tuned rules, windows and sweeps, for each objective and for the front between."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.rules.search import RuleMixing, RuleSearch
from solver.algorithms.own.rules.tuning import Tuning
from solver.algorithms.own.search import Search, timing_effort
from solver.algorithms.own.sweeps import swept_objectives
from solver.algorithms.own.sweeps.search import SweepSearch
from solver.algorithms.own.sweeps.soft_paths import new_soft_graph
from solver.algorithms.own.windows.annealer import MIDDLE, WindowAnnealer
from solver.algorithms.own.windows.search import WindowSearch
from solver.algorithms.state import restore_each, saved_as, states_of
from solver.algorithms.team import ALONE, Rank
from solver.arrays import NamedArrays
from solver.model.objectives import OBJECTIVES, Basis


class _Shares(NamedTuple):
    rules: float
    windows: float
    sweeps: float = 0.0


# Objectives of jobs' ends, such as tardiness, leave by far the most to gain.
_SHARES = {
    Basis.LAST_END: _Shares(0.1, 0.1, 1.8),
    Basis.JOB_ENDS: _Shares(2.0, 1.0, 3.5),
    Basis.MACHINE_ENDS: _Shares(2.0, 1.0),
    Basis.STARTS: _Shares(0.0, 0.5),
    Basis.SETUPS: _Shares(0.1, 0.3),
    Basis.LOADS: _Shares(0.05, 0.1),
}
_MIDDLE_SHARES = _Shares(0.7, 1.5)
_UNASSIGNED = 0.1  # what is left of a search's share on the islands that it is not given to


class LargeShopPortfolio(Search):
    """Each search gets a fixed share of the effort, which shrinks while it finds no improvement.

    A team divides the searches among its islands, since one long search beats many short ones of
    the same kind.
    """

    _saved = saved_as("annealer")

    def __init__(self, context: Context, tuning: Tuning) -> None:
        super().__init__(context)
        self.annealer = WindowAnnealer(context)
        self.searches: dict[str, Search] = {}
        self.planned_shares: dict[str, float] = {}
        swept = swept_objectives(self.shop, self.objectives)
        soft = new_soft_graph(self.shop, len(self.objectives)) if swept else None
        for index, name in enumerate(self.objectives):
            shares = _SHARES[OBJECTIVES[name].basis]
            self._add(f"rules.{name}", RuleSearch(context, tuning, index), shares.rules)
            self._add(
                f"windows.{name}", WindowSearch(context, self.annealer, index), shares.windows
            )
            if soft and name in swept:
                self._add(
                    f"sweeps.{name}", SweepSearch(context, soft, tuning, index), shares.sweeps
                )
        if len(self.objectives) > 1:
            middle = WindowSearch(context, self.annealer, MIDDLE)
            self._add("rules.middle", RuleMixing(context, tuning), _MIDDLE_SHARES.rules)
            self._add("windows.middle", middle, _MIDDLE_SHARES.windows)
        # As in fair queueing, this is effort over share, and the search with the least goes next.
        self.virtual_time = dict.fromkeys(self.searches, 0.0)
        self.receive_update(ALONE, {})

    def step(self, limit: int) -> float:
        name, before = (
            min(self.searches, key=self.virtual_time.__getitem__),
            self.context.evaluations,
        )
        effort = (search := self.searches[name]).step(limit)
        # Searches differ a thousandfold in what they evaluate for their effort, so effort counts.
        self.context.evaluations = before + max(round(effort / timing_effort(self.shop)), 1)
        self.virtual_time[name] += effort / (self.shares[name] * search.recent_success)
        return effort

    def receive_update(self, rank: Rank, update: NamedArrays) -> None:
        """Lay all shares end to end, and take the stretch of them that falls to this rank."""
        planned = np.array(list(self.planned_shares.values()))
        edges = np.append(0, planned.cumsum()) * rank.team_size / planned.sum()
        own = np.diff(edges.clip(rank.number, rank.number + 1))
        own += _UNASSIGNED * planned / planned.sum()
        self.shares = dict(zip(self.searches, own.tolist(), strict=True))

    def state(self) -> NamedArrays:
        times = {f"{name}.virtual_time": np.array(t) for name, t in self.virtual_time.items()}
        return super().state() | states_of(self.searches) | times

    def restore(self, arrays: NamedArrays) -> None:
        super().restore(arrays)
        restore_each(self.searches, arrays)
        saved = {name: arrays.get(f"{name}.virtual_time") for name in self.searches}
        # A search that is newer than the checkpoint has nothing to catch up on.
        now = min((time for time in saved.values() if time is not None), default=0.0)
        self.virtual_time = {name: float(now if t is None else t) for name, t in saved.items()}

    def _add(self, name: str, search: Search, share: float) -> None:
        if share:
            self.searches[name], self.planned_shares[name] = search, share
