"""Improving a large schedule by passes of windows from its start to its end."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.bandit import Bandit
from solver.algorithms.own.search import Search
from solver.algorithms.own.windows import window_size
from solver.algorithms.own.windows.annealer import MIDDLE, WindowAnnealer
from solver.algorithms.own.windows.annealing import Pass
from solver.algorithms.state import saved_as

_OVERRUN_FACTORS = (10.0, 100.0, 3.0, 30.0)  # a crowded shop passes a delay on to many jobs
_WINDOW_TRIALS = 20  # for each operation that a window leaves behind
_WINDOW_TEMPERATURES = (0.002, 0.0005)
_STEP_TRIALS = 30_000
_LEAST_GAIN = 2e-4  # of the value, for a pass to count as a success


class WindowSearch(Search):
    """Passes of windows over the front's best for one objective, or for random weights.

    Args:
        context: What the island lends to its searches.
        annealer: The kernels' buffers, which several searches may share.
        objective: The index of the objective among the run's, or MIDDLE.
    """

    _saved = saved_as(
        "genes", "slope", "position", "bandit", "value", "gain", "effort", "recent_success"
    )

    may_sort = True

    def __init__(
        self, context: Context, annealer: WindowAnnealer | None = None, objective: int = 0
    ) -> None:
        super().__init__(context)
        self.annealer, self.objective = annealer or WindowAnnealer(context), objective
        self.genes, self.slope = np.zeros(0, np.int32), np.zeros(len(self.objectives))
        self.bandit = Bandit(_OVERRUN_FACTORS, memory=0.8, greed=2, floor=0.15)
        self.position = self.shop.operations
        self.value = self.gain = self.effort = 0.0
        self.size, self.stride = window_size(self.shop), window_size(self.shop) // 3
        self.last = self.shop.operations  # a pass is over once its windows would begin here

    def step(self, limit: int) -> float:
        stride, count = self.stride, self.shop.operations
        if self.position >= self.last:
            self._begin()
            self.bandit.choose()
            self.gain = self.effort = 0.0
        trials = self.annealer.affordable(_WINDOW_TRIALS * stride)
        windows = max(self.annealer.affordable(_STEP_TRIALS) // trials, count // 1500, 1)
        stop, genes = min(self.position + windows * stride, self.last), self.genes.copy()
        plan = Pass(
            self.position,
            stop,
            self.size,
            stride,
            trials,
            *_WINDOW_TEMPERATURES,
            self.annealer.off_path_rate(self.objective),
        )
        effort, point = self.annealer.anneal(
            genes, self.slope, plan, _OVERRUN_FACTORS[self.bandit.arm], sort=self.may_sort
        )
        # Prices only approximate the rest of the schedule, so the exact value has the last word.
        if (value := float(point @ self.slope)) <= self.value:
            self.gain += (self.value - value) / max(abs(self.value), 1e-9)
            self.genes, self.value = genes, value
        self.position, self.effort = stop, self.effort + effort
        if stop == self.last:
            self.bandit.update(self.gain, self.effort)
            self.note_success(self.gain > _LEAST_GAIN)
        return effort

    def _begin(self) -> None:
        """Choose the schedule, the weights and the first position of a pass."""
        front = self.context.front
        if self.objective == MIDDLE:
            self.slope = self.random_slope()
        else:
            self.slope = self.slope_towards(self.objective)
        row = self.best_row(self.slope)
        self.genes, self.value = front.genes[row].copy(), float(front.points[row] @ self.slope)
        self.position = -int(self.random.integers(self.stride))
