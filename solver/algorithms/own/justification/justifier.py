"""The justification kernel's buffers, with its settings in the shop's own units."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.justification.annealing import Heat, justify
from solver.algorithms.own.justification.passes import new_passes
from solver.algorithms.own.search import STEP_EFFORT, timing_effort
from solver.arrays import Ints

# The first and the last of an anneal, in mean durations
_TEMPERATURES, _SOFTNESS = (0.05, 0.003), (1.0, 0.1)
_WORK_PRICE = 0.05
_TRIALS = 4
_LEAST_WINDOW, _MOST_WINDOW = 24, 48


class Justifier:
    """Anneals the makespan of any schedule of the `context`'s shop. It keeps nothing in between."""

    def __init__(self, context: Context) -> None:
        self.context, shop = context, context.shop
        self.passes = new_passes(shop, context.problem)
        self.duration = shop.mean_duration
        self.window = int(
            np.clip(4 * len(np.unique(shop.option_machine)), _LEAST_WINDOW, _MOST_WINDOW)
        )
        trial = 0.2 + 0.025 * self.window + 0.002 * len(self.passes.placed.times)
        self.round_effort = 2 * shop.operations * (_TRIALS + 1) * trial

    def anneal(self, genes: Ints, done: float, limit: int) -> tuple[float, Ints]:
        """Anneal for one step, and offer the best to the front. Gives the effort, and that best.

        Args:
            genes: The schedule, which is rewritten.
            done: The share of the anneal that is over.
            limit: The evaluations that it should not exceed.
        """
        context, best = self.context, np.empty_like(genes)
        effort = min(STEP_EFFORT, limit * timing_effort(context.shop))
        rounds = max(int(effort / self.round_effort), 1)
        temperature, softness = (
            self.duration * first * (last / first) ** done
            for first, last in (_TEMPERATURES, _SOFTNESS)
        )
        heat = Heat(rounds, self.window, _TRIALS, temperature, softness, _WORK_PRICE)
        justify(context.problem, context.work, self.passes, heat, genes, best)
        return rounds * self.round_effort, context.score_with_gaps(best[None]).genes[0]
