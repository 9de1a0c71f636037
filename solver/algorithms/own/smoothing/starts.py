"""Starting schedules for the makespan, from smoothed loads."""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.rules.starts import fresh_genes
from solver.algorithms.own.search import STEP_EFFORT, Search, timing_effort
from solver.algorithms.own.smoothing.descent import Descent, Waits, descend, new_loads
from solver.algorithms.state import saved_as
from solver.arrays import Ints
from solver.model.schedule import genes_by

_STEPS = 3000
_WIDTHS = (14.0, 0.7)  # the first and the last, in mean durations, as is the evenness
_EVENNESS = (0.03, 0.13)  # drawn from this range, since the best differs from shop to shop
_NOISE = 0.3  # of the first logits
_AMBITION = 0.97  # the horizon over the best makespan so far
_TIMINGS = 3  # of the graph, which take as long as one step of the descent


class SmoothedStarts(Search):
    """Prepares one start at a time, by a descent from random waits that can pause between steps."""

    _saved = saved_as("plan", "waits", "steps_done", "genes")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.genes, self.loads = np.zeros(0, np.int32), new_loads(self.shop)
        self.plan, self.steps_done = Descent(self.genes, 0, 0.0, 0.0, 0.0, 0.0), 0
        self.waits = Waits(*np.zeros((3, 0)))

    @property
    def is_ready(self) -> bool:
        """Whether there is a start to `take`."""
        return len(self.genes) > 0

    def take(self) -> Ints:
        """Give the start that is ready. The next step begins another."""
        genes, self.genes = self.genes, self.genes[:0]
        return genes

    def step(self, limit: int) -> float:
        if self.steps_done == self.plan.steps:
            self._begin()
        plan, first, effort = self.plan, self.steps_done, _TIMINGS * timing_effort(self.shop)
        steps = max(min(limit // _TIMINGS, int(3 * STEP_EFFORT / effort), plan.steps - first), 1)
        self.steps_done += steps
        descend(self.problem, plan, self.waits, self.loads, first, self.steps_done)
        self.context.evaluations += steps * _TIMINGS
        if self.steps_done == plan.steps:
            midpoints = self.loads.starts + self.shop.option_duration[plan.options] / 2
            genes = genes_by(self.shop, midpoints, plan.options)
            self.genes = self.context.score(genes[None]).genes[0]
            self.waits = Waits(*np.zeros((3, 0)))
        return steps * effort

    def _begin(self) -> None:
        shop, options = self.shop, fresh_genes(self.context)[self.shop.operations :]
        best = self.context.front.points[:, self.objectives.index("makespan")].min()
        durations = shop.option_duration[options]
        alone = shop.release + np.add.reduceat(durations, shop.job_start[:-1])
        mean = max(float(durations.mean()), 1.0)
        horizon = float(max(_AMBITION * best, alone.max() + mean))
        settings = (mean * value for value in (*_WIDTHS, self.between(*_EVENNESS)))
        self.plan, self.steps_done = Descent(options, _STEPS, horizon, *settings), 0
        logits = self.random.normal(0, _NOISE, shop.operations + shop.jobs)
        self.waits = Waits(logits, np.zeros_like(logits), np.zeros_like(logits))
