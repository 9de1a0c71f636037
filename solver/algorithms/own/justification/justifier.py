"""The justification kernel's buffers, with its settings in the shop's own units."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.justification.annealing import Heat, justify
from solver.algorithms.own.justification.passes import new_passes
from solver.algorithms.own.memetic.annealer import MakespanAnnealer, cooled
from solver.arrays import Ints

# The first and the last of an anneal, in mean durations
_TEMPERATURES, _SOFTNESS = (0.05, 0.003), (1.0, 0.1)
_WORK_PRICE = 0.05
_TRIALS = 4
_LEAST_WINDOW, _MOST_WINDOW = 24, 48


class Justifier(MakespanAnnealer):
    """Anneals by passes backwards and forwards over the `context`'s shop."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        shop = context.shop
        self.passes = new_passes(shop, context.problem)
        self.window = int(
            np.clip(4 * len(np.unique(shop.option_machine)), _LEAST_WINDOW, _MOST_WINDOW)
        )
        trial = 0.2 + 0.025 * self.window + 0.002 * len(self.passes.placed.times)
        self.round_effort = 2 * shop.operations * (_TRIALS + 1) * trial

    def _run(self, genes: Ints, best: Ints, done: float, effort: float) -> float:
        rounds = max(int(effort / self.round_effort), 1)
        temperature = self.duration * cooled(*_TEMPERATURES, done)
        softness = self.duration * cooled(*_SOFTNESS, done)
        heat = Heat(rounds, self.window, _TRIALS, temperature, softness, _WORK_PRICE)
        justify(self.context.problem, self.context.work, self.passes, heat, genes, best)
        return rounds * self.round_effort
