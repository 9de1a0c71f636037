"""Annealing a schedule's sequence: as a whole in a small shop, by windows in a large one."""

import numpy as np

from solver.algorithms.base import Algorithm
from solver.algorithms.own.bandit import Bandit
from solver.algorithms.own.search import Search, renewed_promise, timing_effort, write_prices
from solver.algorithms.own.windows.annealing import Pass, anneal_windows, new_annealing
from solver.algorithms.own.windows.window import new_window
from solver.algorithms.state import Stateful, saved_as
from solver.arrays import Floats, Ints
from solver.jobshop.decode import put_in_order
from solver.pareto.front import EVALUATIONS

MIDDLE = -1  # in place of an objective
_PER_JOB = ("total_flow_time", "total_earliness", "total_tardiness")
_BY_ENDS = ("makespan", "max_tardiness", "total_flow_time", "total_tardiness", "tardy_jobs")
_BLUR = 0.1  # in mean durations
_CAUTIONS = (10.0, 100.0, 3.0, 30.0)  # a crowded shop passes a delay on to many jobs
_WHOLE_TRIALS, _WHOLE_HEAT = 12, (0.08, 0.03)  # for each operation
_WINDOW_TRIALS, _WINDOW_HEAT = 20, (0.002, 0.0005)  # for each operation that a window passes
_FIRST_TRIALS, _STEP_TRIALS = 500, 30_000
_LEAST_GAIN = 2e-4


class Annealer(Stateful):
    _saved = saved_as("annealing.median_rise")

    def __init__(self, island: Algorithm) -> None:
        self.island, shop = island, island.shop
        self.window, self.annealing = new_window(shop), new_annealing(shop)
        self.duration = max(float(shop.shortest_duration.mean()), 1.0)
        weight = float(shop.weight.mean())
        self.annealing.outlook["blur"] = _BLUR * self.duration
        delay_costs = dict.fromkeys(_PER_JOB, weight) | {"tardy_jobs": weight / self.duration}
        delay_costs |= dict.fromkeys(("makespan", "max_tardiness", "idle_time", "plan_change"), 1.0)
        self.delay_cost = np.array([delay_costs.get(name, 0.0) for name in island.objectives])

    def anneal_whole(self, genes: Ints, slope: Floats, objective: int) -> tuple[float, Ints]:
        count = self.island.shop.operations
        trials = self.affordable(_WHOLE_TRIALS * count)
        return self.anneal(
            genes, slope, Pass(0, count, count, count, trials, *_WHOLE_HEAT, self.stray(objective))
        )

    def affordable(self, trials: int) -> int:
        """A young island keeps its searches short, so that a small budget is not overshot."""
        effort_so_far = self.island.evaluations * timing_effort(self.island.shop)
        return min(trials, _FIRST_TRIALS + int(effort_so_far / 100))

    def stray(self, objective: int) -> float:
        """The odds of a trial off the paths to jobs' ends, where only other objectives can gain."""
        return (
            0.05 if objective != MIDDLE and self.island.objectives[objective] in _BY_ENDS else 0.5
        )

    def anneal(
        self, genes: Ints, slope: Floats, plan: Pass, caution: float = 0.0
    ) -> tuple[float, Ints]:
        """Rewrite the genes, and offer them to the front. Gives the effort, and their point."""
        island, outlook = self.island, self.annealing.outlook
        write_prices(island.objectives, slope, self.window.price)
        outlook["caution"], outlook["job_price"] = caution, slope @ self.delay_cost
        put_in_order(island._problem, island._work, genes)
        trials = anneal_windows(
            island._problem, island._work, self.window, self.annealing, plan, genes
        )
        island._front.counters[EVALUATIONS] += trials
        effort = 200 + 0.15 * island.shop.operations + trials * (0.2 + 0.004 * plan.size)
        return effort * (3 if island.shop.plant else 1), island._score_with_gaps(
            genes[None]
        ).points[0]


class Polishing(Search):
    """Passes of windows over the front's best for one objective, or for random weights."""

    _saved = saved_as(
        "genes", "slope", "position", "cautions", "arm", "value", "gain", "effort", "promise"
    )

    def __init__(
        self, island: Algorithm, annealer: Annealer | None = None, objective: int = 0
    ) -> None:
        super().__init__(island)
        self.annealer, self.objective = annealer or Annealer(island), objective
        self.genes, self.slope = np.zeros(0, np.int32), np.zeros(len(self.objectives))
        self.cautions = Bandit(len(_CAUTIONS), memory=0.8, greed=2, floor=0.15)
        self.position, self.arm, self.promise = self.shop.operations, 0, 1.0
        self.value = self.gain = self.effort = 0.0
        self.size = int(np.clip(4 * self.shop.machines, 100, 600))

    def step(self, limit: int) -> float:
        stride, count = self.size // 3, self.shop.operations
        if self.position >= count:
            self._begin(stride)
        trials = self.annealer.affordable(_WINDOW_TRIALS * stride)
        windows = max(self.annealer.affordable(_STEP_TRIALS) // trials, count // 1500, 1)
        stop, genes = min(self.position + windows * stride, count), self.genes.copy()
        plan = Pass(
            self.position,
            stop,
            self.size,
            stride,
            trials,
            *_WINDOW_HEAT,
            self.annealer.stray(self.objective),
        )
        effort, point = self.annealer.anneal(genes, self.slope, plan, _CAUTIONS[self.arm])
        # Prices only approximate the rest of the schedule, so the exact value has the last word.
        if (value := float(point @ self.slope)) <= self.value:
            self.gain += (self.value - value) / max(abs(self.value), 1e-9)
            self.genes, self.value = genes, value
        self.position, self.effort = stop, self.effort + effort
        if stop == count:
            self.cautions.update(self.arm, self.gain, self.effort)
            self.promise = renewed_promise(self.promise, self.gain > _LEAST_GAIN)
        return effort

    def _begin(self, stride: int) -> None:
        front = self.island.front
        if self.objective == MIDDLE:
            # Scaled by the front's nearer half: its far ends can be orders of magnitude away.
            least = front.points.min(axis=0)
            scale = np.maximum(np.median(front.points, axis=0) - least, np.maximum(0.02 * least, 1))
            self.slope = self.random.dirichlet(np.ones(len(self.objectives))) / scale
        else:
            self.slope = self.slope_towards(self.objective)
        row = self.best_row(self.slope)
        self.genes, self.value = front.genes[row].copy(), float(front.points[row] @ self.slope)
        self.position, self.arm = -int(self.random.integers(stride)), self.cautions.choose()
        self.gain = self.effort = 0.0
