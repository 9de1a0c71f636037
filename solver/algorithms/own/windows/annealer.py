"""Annealing a schedule's sequence: as a whole in a small shop, and by windows in a large one."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.limit_prices import LimitPrices
from solver.algorithms.own.search import timing_effort
from solver.algorithms.own.windows.annealing import Pass, anneal_windows, new_annealing_buffers
from solver.algorithms.own.windows.window import new_window
from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Floats, Ints
from solver.jobshop.decode import put_in_order
from solver.model.objectives import OBJECTIVES, Basis, Objective, Unit

MIDDLE = -1  # stands for random weights, in place of an objective
_SMOOTHING = 0.1  # in mean durations
_WHOLE_TRIALS, _WHOLE_TEMPERATURES = 12, (0.08, 0.03)  # the trials are for each operation
_FIRST_TRIALS = 500


class WindowAnnealer(Stateful):
    """The buffers of the window kernels, and the scale of temperature that they have learnt."""

    _saved = saved_as("limit_prices", median_rise="buffers.median_rise")

    def __init__(self, context: Context) -> None:
        self.context, shop = context, context.shop
        self.window, self.buffers = new_window(shop), new_annealing_buffers(shop)
        self.limit_prices = LimitPrices(context)
        self.duration = shop.mean_duration
        self.buffers.pricing["smoothing"] = _SMOOTHING * self.duration
        records = [OBJECTIVES[name] for name in context.objectives]
        self.codes = [record.code for record in records]
        self.delay_cost = np.array([self._delay_cost(record) for record in records])

    def anneal_whole(self, genes: Ints, slope: Floats, objective: int) -> tuple[float, Ints]:
        """Anneal as `anneal` does, in one window over all, and mainly for one `objective`."""
        count, rate = self.context.shop.operations, self.off_path_rate(objective)
        trials = self.affordable(_WHOLE_TRIALS * count)
        plan = Pass(0, count, count, count, trials, *_WHOLE_TEMPERATURES, rate)
        return self.anneal(genes, slope, plan)

    def affordable(self, trials: int) -> int:
        """Cut the `trials` down while the island is young, so that a small budget holds."""
        effort_so_far = self.context.evaluations * timing_effort(self.context.shop)
        return min(trials, _FIRST_TRIALS + int(effort_so_far / 100))

    def off_path_rate(self, objective: int) -> float:
        """How often to try a move off the paths to jobs' ends, for the sake of an `objective`."""
        is_middle, names = objective == MIDDLE, self.context.objectives
        return 0.05 if not is_middle and OBJECTIVES[names[objective]].rewards_early_ends else 0.5

    def anneal(
        self,
        genes: Ints,
        slope: Floats,
        plan: Pass,
        overrun_factor: float = 0.0,
        *,
        sort: bool = True,
    ) -> tuple[float, Ints]:
        """Improve a schedule, and offer it to the front. Gives the effort, and its point.

        Args:
            genes: The schedule, which is rewritten.
            slope: The weight of each of the run's objectives.
            plan: Which windows to anneal, and how.
            overrun_factor: The formula's k in `prices`, for a delay beyond a latest start.
            sort: Whether to put the whole sequence in order of start first. Without that, no
                position outside the windows changes.
        """
        context, shop = self.context, self.context.shop
        self.set_prices(slope, overrun_factor)
        if sort:
            put_in_order(context.problem, context.work, genes)
        trials = anneal_windows(
            context.problem, context.work, self.window, self.buffers, plan, genes
        )
        context.evaluations += trials
        effort = 200 + 0.15 * shop.operations + trials * (0.2 + 0.004 * plan.size)
        point = context.score_with_gaps(genes[None]).points[0]
        self.limit_prices.learn()
        return effort * (3 if shop.plant else 1), point

    def set_prices(self, slope: Floats, overrun_factor: float) -> None:
        """Tell the kernels the objectives' weights in `slope`, and the `overrun_factor`."""
        self.window.price[:] = 0
        self.window.price[self.codes] = slope
        self.limit_prices.add_to(self.window.price, slope)
        self.buffers.pricing["overrun_factor"] = overrun_factor
        self.buffers.pricing["job_price"] = slope @ self.delay_cost

    def _delay_cost(self, objective: Objective) -> float:
        """What a tick's delay to a typical job adds to the objective."""
        if objective.basis in (Basis.LOADS, Basis.SETUPS):
            return 0.0
        weight = float(self.context.shop.weight.mean())
        costs = {Unit.WEIGHTED_TIME: weight, Unit.WEIGHT: weight / self.duration}
        return costs.get(objective.unit, 1.0)
