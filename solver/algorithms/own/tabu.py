"""Our own job-shop island. It starts from dispatching rules, and `shares` says what follows."""

from collections.abc import Callable
from typing import cast

from solver.algorithms.context import Context
from solver.algorithms.own import tabu_search
from solver.algorithms.own.first_fit.search import FirstFitBeam
from solver.algorithms.own.front.search import FrontTactics
from solver.algorithms.own.incremental.annealer import Annealer
from solver.algorithms.own.incremental.reinserter import Reinserter
from solver.algorithms.own.large_shop import LargeShopPortfolio
from solver.algorithms.own.levelling.search import Levelling
from solver.algorithms.own.memetic.annealed import AnnealedSearch
from solver.algorithms.own.memetic.search import MakespanSearch, MemeticSearch
from solver.algorithms.own.neighbours.search import NeighbourSearch
from solver.algorithms.own.portfolio import Portfolio, PortfolioIsland
from solver.algorithms.own.relaxation.search import RelaxedSearch
from solver.algorithms.own.rules.starts import StartingSchedules
from solver.algorithms.own.search import Search
from solver.algorithms.own.shares import tabu_shares
from solver.algorithms.own.smoothing.starts import SmoothedStarts
from solver.algorithms.own.sweeps.sweeper import Sweeper
from solver.algorithms.own.waiting import WaitingPortfolio
from solver.algorithms.state import prefixed, saved_as, within
from solver.algorithms.team import Rank
from solver.arrays import NamedArrays


class JobShopPortfolio(Portfolio):
    """The searches that suit the shop, behind a few starting schedules."""

    _saved = saved_as("starts")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.starts = StartingSchedules(context)
        searches: dict[str, Callable[[], Search]] = {
            "makespan": lambda: (
                AnnealedSearch(context, "makespan")
                if not self.shop.features <= tabu_search.SUPPORTS
                else MakespanSearch(context)
            ),
            "levelling": lambda: Levelling(context, cast(MemeticSearch, self.searches["makespan"])),
            "sums": lambda: AnnealedSearch(context, "sums"),
            "front": lambda: FrontTactics(context),
            "large_shop": lambda: LargeShopPortfolio(context, self.starts.tuning),
            "relaxed": lambda: RelaxedSearch(context, JobShopPortfolio),
            "neighbours": lambda: NeighbourSearch(context),
        }
        for name, share in tabu_shares(self.shop, self.objectives, context.parameters).items():
            self.add(name, searches[name](), share)

    def step(self, limit: int) -> float:
        return super().step(limit) if self.starts.are_built else self.starts.step(limit)

    def receive_update(self, rank: Rank, update: NamedArrays) -> None:
        super().receive_update(rank, update)
        self.starts.tuning.learn(within("rules.", update))

    def team_report(self) -> NamedArrays:
        return super().team_report() | prefixed("rules.", self.starts.tuning.strategy.state())


def _portfolio_for(context: Context) -> Portfolio:
    if context.shop.is_in_last_tier:
        return WaitingPortfolio(context, JobShopPortfolio)
    return JobShopPortfolio(context)


class Tabu(PortfolioIsland):
    """The island of a `JobShopPortfolio`, which a shop in the last tier runs on its relaxation."""

    _saved = saved_as()
    new_portfolio = staticmethod(_portfolio_for)
    searches = {  # noqa: RUF012
        "sweeps": Sweeper,
        "annealing": Annealer,
        "reinsertion": Reinserter,
        "first_fit": FirstFitBeam,
        "makespan": MakespanSearch,
        "levelling": lambda context: Levelling(context, MakespanSearch(context)),
        "front": FrontTactics,
        "neighbours": NeighbourSearch,
        "rules": StartingSchedules,
        "smoothing": SmoothedStarts,
    }
