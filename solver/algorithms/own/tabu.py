"""Our own job-shop island. It starts from dispatching rules, and `shares` says what follows."""

from collections.abc import Callable
from typing import cast

from solver.algorithms.context import Context
from solver.algorithms.own.dual_resource import is_dual_resource
from solver.algorithms.own.dual_resource.annealer import LaneAnnealer
from solver.algorithms.own.front.search import FrontTactics
from solver.algorithms.own.incremental.search import AnnealingSearch
from solver.algorithms.own.justification.justifier import Justifier
from solver.algorithms.own.large_shop import LargeShopPortfolio
from solver.algorithms.own.levelling.search import Levelling
from solver.algorithms.own.memetic.relaxed import RelaxedSearch
from solver.algorithms.own.memetic.rich import RichMakespanSearch
from solver.algorithms.own.memetic.search import MakespanSearch, SumSearch
from solver.algorithms.own.neighbours.search import NeighbourSearch
from solver.algorithms.own.portfolio import Portfolio
from solver.algorithms.own.rules.starts import StartingSchedules
from solver.algorithms.own.search import Search
from solver.algorithms.own.shares import tabu_shares
from solver.algorithms.own.smoothing.starts import SmoothedStarts
from solver.algorithms.own.sweeps import SOFTNESS
from solver.algorithms.own.sweeps.search import SweepSearch
from solver.algorithms.own.sweeps.soft_paths import new_soft_graph
from solver.algorithms.own.windows.search import WindowSearch
from solver.algorithms.state import prefixed, saved_as, within
from solver.algorithms.team import Rank
from solver.arrays import NamedArrays

_SEARCHES: dict[str, Callable[[Context], Search]] = {
    "makespan": MakespanSearch,
    "levelling": Levelling,
    "sums": SumSearch,
    "front": FrontTactics,
    "rules": StartingSchedules,
    "smoothing": SmoothedStarts,
    "windows": WindowSearch,
    "annealing": AnnealingSearch,
    "relaxed": RelaxedSearch,
    "neighbours": NeighbourSearch,
}


class Tabu(Portfolio):
    """A portfolio of the searches that suit the shop, behind a few starting schedules."""

    _saved = saved_as("starts")

    def start(self) -> None:
        self.starts = StartingSchedules(self._context)
        super().start()

    def planned_shares(self) -> dict[str, float]:
        return tabu_shares(self.shop, self.objectives, self.parameters)

    def new_search(self, name: str) -> Search:
        if name == "large_shop":
            return LargeShopPortfolio(self._context, self.starts.tuning)
        if name == "sweeps":
            swept = next(i for i, objective in enumerate(self.objectives) if objective in SOFTNESS)
            soft = new_soft_graph(self.shop, len(self.objectives))
            return SweepSearch(self._context, soft, self.starts.tuning, swept)
        if name in ("makespan", "lanes") and self.shop.is_rich:
            has_lanes = name == "lanes" or is_dual_resource(self.shop)
            annealer = (LaneAnnealer if has_lanes else Justifier)(self._context)
            relaxed = cast(RelaxedSearch | None, self.searches.get("relaxed"))
            return RichMakespanSearch(annealer, relaxed)
        return _SEARCHES[name](self._context)

    def step(self, limit: int) -> None:
        if self.starts.are_built:
            super().step(limit)
        else:
            self.starts.step(limit)

    def _receive_update(self, rank: Rank, update: NamedArrays) -> None:
        super()._receive_update(rank, update)
        self.starts.tuning.learn(within("rules.", update))

    def _team_report(self) -> NamedArrays:
        return super()._team_report() | prefixed("rules.", self.starts.tuning.strategy.state())
