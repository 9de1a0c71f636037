"""The buffers and the temperatures for annealing by whole jobs."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.incremental.annealer import LEAST_TIMINGS, Annealer, Progress
from solver.algorithms.own.incremental.insertion import new_tree
from solver.algorithms.own.incremental.reinsertion import Ruin, new_present, reinsert_jobs
from solver.algorithms.own.search import STEP_EFFORT, timing_effort
from solver.algorithms.state import saved_as
from solver.arrays import Floats, Ints
from solver.jobshop.decode import put_in_order
from solver.model.objectives import objective_of
from solver.model.terms import typical_change
from solver.model.waiting import rigid_share

_HOTTEST, _COLDEST = 3.0, 1.0  # in typical moves
_RIGID = 2.0  # how much hotter it is where no step may wait, since jobs then move only as a whole
_SOFTNESS = 0.1  # in mean durations


class Reinserter(Annealer):
    """An annealer for a shop with waits, whose moves take whole jobs out and put them back."""

    _saved = saved_as()

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        shop = context.shop
        self.tree, self.present = new_tree(shop), new_present(shop)
        self.costs = self.costs._replace(softness=_SOFTNESS * self.duration)
        is_maximum = np.array([not objective_of(shop, name).is_sum for name in context.objectives])
        self.typical_of_maxima = self.limit_prices.typical * is_maximum
        self.typical_delay = typical_change(shop, objective_of(shop, "makespan"))
        self.rigidity = 1 + _RIGID * rigid_share(shop, 0.5)

    def anneal(
        self,
        genes: Ints,
        slope: Floats,
        progress: Progress,
        limit: int,
        segment: tuple[int, int] | None = None,
    ) -> tuple[float, int]:
        context, whole = self.context, timing_effort(self.context.shop)
        effort = max(min(STEP_EFFORT, limit * whole), LEAST_TIMINGS * whole)
        typical = self._set_prices(slope)
        heat = self.rigidity * _HOTTEST * (_COLDEST / _HOTTEST) ** progress.done
        of_sums = float(typical - slope @ self.typical_of_maxima)
        ruin = Ruin(int(effort / self.timing), heat * of_sums, heat * self.typical_delay)
        put_in_order(context.problem, context.work, genes)
        buffers = self.table, self.costs, self.moves, self.tree, self.present
        reinsert_jobs(
            context.problem, context.work, *buffers, ruin, context.front_buffer, genes, self.best
        )
        self.limit_prices.learn()
        return effort + 3 * whole, 0
