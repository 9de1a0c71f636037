"""Iterated greedy towards random aims, and Pareto local search, for flow shops.

Every complete order that an insertion tries is offered to the front, so both kinds of
episode fill in the front around the orders that they pass.
"""

import numpy as np

from solver.algorithms.context import Context
from solver.algorithms.own.search import Search
from solver.algorithms.state import saved_as
from solver.flowshop.insertion import insert_rest, neh_order, new_line, reinsert
from solver.model.objectives import objective_of
from solver.model.terms import Basis, Objective, Unit
from solver.pareto.aims import draw_aim, linear_aim

_STEPS_PER_CALL = 5_000_000  # jobs × machines timed in one call of a kernel


class IteratedGreedy(Search):
    """Episodes of destruction and reconstruction, each towards an aim of its own."""

    _saved = saved_as(
        "line.order",
        "aim",
        "current",
        "current_value",
        "value",
        "value_before_pass",
        "placed",
        "unvisited",
        "seeds",
        "rounds_left",
        "episodes_without_gain",
        "known_finds",
        "is_descending",
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        shop, self.parameters = self.shop, context.parameters
        self.line = new_line(shop, self.objectives)
        self.aim = linear_aim(np.zeros(len(self.objectives)))
        self.current, self.current_value = self.line.order.copy(), np.inf
        self.value, self.value_before_pass = np.inf, np.inf
        self.placed = shop.jobs  # the jobs after this position are still to be inserted
        self.unvisited = np.zeros(0, np.int32)  # jobs that this pass has yet to move
        self.seeds = self.rounds_left = self.episodes_without_gain = self.known_finds = 0
        self.is_descending = False
        places = 2 if self.line.by_tails else min(shop.jobs, self.line.reach)
        self.batch = max(1, _STEPS_PER_CALL // (places * shop.operations))
        self.place_effort = 0.005 * shop.machines * (1 if self.line.by_tails else places / 3)

    def step(self, limit: int) -> float:
        before = self.context.evaluations
        self._advance(limit)
        return 15 + (self.context.evaluations - before) * self.place_effort

    def _advance(self, limit: int) -> None:
        search = self.problem, self.line, self.aim, self.context.front_buffer
        batch = max(1, min(self.batch, limit // self.shop.jobs))
        if self.placed < self.shop.jobs:
            stop = min(self.placed + batch, self.shop.jobs)
            aim = linear_aim(self.aim.slope + self.aim.penalty)  # targets are for whole orders
            insert_rest(self.problem, self.line, aim, self.context.front_buffer, self.placed, stop)
            self.placed = stop
        elif len(self.unvisited):
            self.value = reinsert(*search, self.unvisited[:batch])
            self.unvisited = self.unvisited[batch:]
        elif self.is_descending and self.value < self.value_before_pass:
            self._begin_pass()
        elif self.rounds_left:
            self._accept_or_revert()
            self._begin_round()
        else:
            self._begin_episode()

    def _begin_pass(self) -> None:
        self.value_before_pass = self.value
        # A front needs many short episodes; a single objective repays thorough ones.
        jobs = self.shop.jobs if len(self.objectives) == 1 else self.parameters.jobs_per_pass
        self.unvisited = self.random.permutation(self.shop.jobs)[:jobs].astype(np.int32)

    def _accept_or_revert(self) -> None:
        """Ruiz and Stützle's rule: a constant temperature, a share of the mean duration."""
        weights = self.aim.slope + self.aim.penalty
        summed = np.array(
            [_is_sum_of_times(objective_of(self.shop, name)) for name in self.objectives]
        )
        duration = float(self.shop.option_duration.mean() * self.shop.sublots.mean())
        scale = float(weights @ np.where(summed, self.shop.jobs / 4, 1)) * duration / 10
        tolerance = self.parameters.temperature * scale * self.random.exponential()
        if self.value <= self.current_value + tolerance:
            self.current, self.current_value = self.line.order.copy(), self.value

    def _begin_round(self) -> None:
        """Take a few jobs out of the current order; they are put back one by one."""
        self.rounds_left -= 1
        widest = self.parameters.removed_jobs + min(self.episodes_without_gain // 10, 6)
        count = min(
            int(self.random.integers(self.parameters.removed_jobs, widest + 1)), self.shop.jobs
        )
        removed = self.random.choice(self.shop.jobs, count, replace=False)
        self.line.order[:] = np.append(np.delete(self.current, removed), self.current[removed])
        self.placed, self.value = self.shop.jobs - count, np.inf
        self._begin_pass()

    def _begin_episode(self) -> None:
        self.episodes_without_gain = (
            0 if self.context.finds > self.known_finds else self.episodes_without_gain + 1
        )
        self.known_finds, self.value, self.current_value = self.context.finds, np.inf, np.inf
        count = len(self.objectives)
        self.aim, row = draw_aim(self.context.front.points, self.random)
        self.line.order[:] = self.context.front.genes[row]
        self.is_descending = True
        if self.seeds < count:
            self.aim = linear_aim(np.eye(count)[self.seeds] + 1e-6)
            self.line.order[:], self.placed = neh_order(self.shop), 0
            self.seeds += 1
        elif count > 1 and self.random.random() < self.parameters.neighbourhood_share:
            # Pareto local search: one pass over the neighbours of a random member.
            self.line.order[:] = self.context.front.genes[
                self.random.integers(self.context.front.size)
            ]
            self.aim, self.is_descending = linear_aim(np.zeros(count)), False
        else:
            widening = min(1 + self.episodes_without_gain, 1000) ** self.random.random()
            self.rounds_left = int(self.parameters.rounds * widening)
        self._begin_pass()


def _is_sum_of_times(objective: Objective) -> bool:
    """Whether moving one job changes the objective by many durations."""
    is_time = objective.unit in (Unit.TIME, Unit.WEIGHTED_TIME)
    return objective.is_sum and is_time and objective.basis is not Basis.SETUPS
