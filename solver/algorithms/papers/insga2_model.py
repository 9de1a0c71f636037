"""INSGA-II's model of job orders: who stands where, and who follows whom."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Int, Ints
from solver.encoding.mutation import shift, swap, two_positions
from solver.encoding.problem import Problem
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import fill
from solver.rng import below, shuffle, uniform

_FIRST_JOB_CANDIDATES = 5


class OrderModel(NamedTuple):
    """How often each job stands at each position, and directly after each other job."""

    at_position: Ints  # [position, job]
    following: Ints  # [job, the job directly after it]


def new_order_model(jobs: int) -> OrderModel:
    return OrderModel(np.zeros((jobs, jobs), np.int32), np.zeros((jobs, jobs), np.int32))


@kernel
def count_orders(model: OrderModel, orders: Ints) -> None:
    """Fill the `model` with the counts of these `orders` alone."""
    for row in range(len(model.following)):
        fill(model.at_position[row], 0)
        fill(model.following[row], 0)
    for row in range(len(orders)):
        for position in range(orders.shape[1]):
            model.at_position[position, orders[row, position]] += 1
            if position:
                model.following[orders[row, position - 1], orders[row, position]] += 1


def diversity(model: OrderModel, population: int) -> float:
    """The paper's measure: 0 for identical orders, and towards 1 for wholly different ones."""
    jobs = len(model.following)
    places = (np.count_nonzero(model.at_position) - jobs) / (jobs * min(population, jobs))
    pairs = np.count_nonzero(model.following) - (jobs - 1)
    return float(places + pairs / max((jobs - 1) * min(jobs - 1, population - 1), 1)) / 2


@inlined
def job_odds(model: OrderModel, order: Ints, position: Int, odds: Floats) -> None:
    """Write the odds of each job from `position` on, which are the unscheduled, to stand there."""
    here, after = model.at_position[position], model.following[order[max(position - 1, 0)]]
    here_sum = after_sum = 0
    for index in range(position, len(order)):
        here_sum += here[order[index]]
        after_sum += after[order[index]]
    here_share, after_share = 1 / max(here_sum, 1), 1 / max(after_sum, 1)
    for index in range(position, len(order)):
        odds[index] = here[order[index]] * here_share
        if position:
            odds[index] = (odds[index] + after[order[index]] * after_share) / 2


@routine
def _sample(model: OrderModel, work: Workspace, order: Ints) -> None:
    shuffle(work.rng, order)  # draws the first job's candidates, and breaks ties
    for position in range(len(order)):
        job_odds(model, order, position, work.odds)
        best = position
        for index in range(
            position, len(order) if position else min(len(order), _FIRST_JOB_CANDIDATES)
        ):
            if work.odds[index] > work.odds[best]:
                best = index
        swap(order, position, best)


@kernel
def sample_or_mutate(
    problem: Problem, work: Workspace, model: OrderModel, orders: Ints, sample_rate: float
) -> None:
    """Turn each parent into a child: a sample of the model, or one of the six mutations of it."""
    for row in range(len(orders)):
        if uniform(work.rng) < sample_rate:
            _sample(model, work, orders[row])
            continue
        kind = below(work.rng, 3)
        for _ in range(1 + below(work.rng, 2)):
            one, other = two_positions(problem, work.rng)
            early, late = min(one, other), max(one, other)
            if kind == 0:
                shift(orders[row], early, late)
            elif kind == 1:
                shift(orders[row], late, early)
            else:
                swap(orders[row], early, late)
