"""The searches for a shop with waits, modes or sites, or whose power is followed over time."""

from collections.abc import Callable

from solver.algorithms.context import Context
from solver.algorithms.own.first_fit.search import FirstFitBeam
from solver.algorithms.own.incremental.annealer import Annealer
from solver.algorithms.own.incremental.reinserter import Reinserter
from solver.algorithms.own.incremental.search import AnnealingSearch
from solver.algorithms.own.neighbours.search import NeighbourSearch
from solver.algorithms.own.portfolio import Portfolio
from solver.algorithms.own.relaxation.sited import SitedSearch
from solver.algorithms.own.relaxation.waitless import WaitlessSearch
from solver.algorithms.own.search import Search
from solver.algorithms.own.shares import is_partly_relaxed, tabu_shares, tries_several_choices
from solver.algorithms.state import saved_as
from solver.model.objectives import with_basis
from solver.model.terms import OPAQUE

_MIDDLE = 6  # the factor on its share, where the relaxation cannot fill the middle of the front


class WaitingPortfolio(Portfolio):
    """Anneals by steps and by whole jobs, from what the shop's relaxation proposes.

    Args:
        context: What the island lends to its searches.
        portfolio_for: What makes the relaxation's portfolio, from its context.
    """

    _saved = saved_as()

    def __init__(self, context: Context, portfolio_for: Callable[[Context], Search]) -> None:
        super().__init__(context)
        shares = tabu_shares(self.shop, self.objectives, context.parameters)
        relaxed = SitedSearch if tries_several_choices(self.shop) else WaitlessSearch
        self.add("relaxed", relaxed(context, portfolio_for), shares["relaxed"])
        self.add("neighbours", NeighbourSearch(context), shares["neighbours"])
        if "first_fit" in shares:
            self.add("first_fit", FirstFitBeam(context), shares["first_fit"])
        opaque = with_basis(self.shop, self.objectives, *OPAQUE)
        aims: dict[str, int | None] = {
            name: row for row, name in enumerate(self.objectives) if name not in opaque
        }
        aims |= {"middle": None} if len(aims) > 1 else {}
        middle = _MIDDLE if is_partly_relaxed(self.shop, self.objectives) else 1
        for kind, annealer in (("annealing", Annealer), ("reinsertion", Reinserter)):
            buffers = annealer(context)
            for name, aim in aims.items() if kind in shares else ():
                share = shares[kind] / len(aims) * (middle if aim is None else 1)
                self.add(f"{kind}.{name}", AnnealingSearch(context, buffers, aim), share)

    def step(self, limit: int) -> float:
        before, step = self.context.evaluations, super().step
        step = step if self.context.front.size else self.searches["relaxed"].step
        return self.count_effort(step(limit), before)
