"""The buffers of the sweeps' kernel, and the call of it."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.sweeps import Heat, round_effort
from solver.algorithms.own.sweeps.loading import new_lanes
from solver.algorithms.own.sweeps.rounds import Sweeps, sweep
from solver.arrays import Ints
from solver.model.schedule import gene_count

_ROUNDS_PER_LOADING = 10  # in a plant, whose lanes grow inexact as work moves


class Sweeper:
    """Sweeps any schedule of the `context`'s shop. It keeps nothing in between.

    Attributes:
        best: The best genes of the last call.
        least: Their value.
    """

    def __init__(self, context: Context) -> None:
        self.context, self.lanes = context, new_lanes(context.shop)
        self.best, self.least = np.zeros(gene_count(context.shop), np.int32), 0
        self.duration, self.round_effort = context.shop.mean_duration, round_effort(context.shop)

    def sweep(
        self,
        genes: Ints,
        objective: int,
        heat: Heat,
        rounds: int,
        segment: tuple[int, int] | None = None,
    ) -> float:
        """Carry a schedule through some rounds, and offer the best to the front. Gives the effort.

        Args:
            genes: The schedule, which is rewritten.
            objective: The index of the objective among the run's.
            heat: How freely it moves.
            rounds: About how many rounds to make.
            segment: The first position that may change, and the one after the last.
        """
        context, count = self.context, self.context.shop.operations
        first, stop = segment or (0, count)
        loadings = max(round(rounds / _ROUNDS_PER_LOADING), 1) if context.shop.plant else 1
        heat = heat._replace(softness=heat.softness * self.duration)
        plan = Sweeps(loadings, rounds // loadings, heat, objective, first, stop)
        buffers = context.problem, context.work, self.lanes
        self.least = sweep(*buffers, plan, context.front_buffer, genes, self.best)
        return (rounds * (stop - first) / count + loadings / 2) * self.round_effort

    def rehearse(self) -> None:
        """Reach the kernel, on a tiny shop."""
        self.sweep(self.context.front.genes[0].copy(), 0, Heat(1.0, 1.0, 0.0), 1)
