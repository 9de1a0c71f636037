"""Putting a job at its best place in an order: the step behind NEH and iterated greedy."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Int, Ints
from solver.encoding.mutation import shift
from solver.encoding.problem import Problem, Tally, new_tally, score
from solver.flowshop import TAILLARD_SUPPORTS
from solver.flowshop.timing import NO_JOB, add_load, clear_line, run_job
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy, fill, largest
from solver.model.objectives import MAKESPAN
from solver.model.shop import Shop
from solver.pareto.aims import Aim, aim_value
from solver.pareto.front import EVALUATIONS, Front, admit

_NEH_STEPS = 4e8  # bounds NEH: past some 300 jobs, a job tries only the places near it


class Line(NamedTuple):
    """An order under construction, with the state of the line before each of its positions."""

    order: Ints
    machine_ends: Ints
    setup_sums: Ints
    tails: Ints
    point: Ints
    tally: Tally
    reach: int  # how far a job may move at once
    by_tails: bool  # plain makespan, for which Taillard's shortcut holds


def new_line(shop: Shop, problem: Problem) -> Line:
    """Buffers for building orders of the `shop`, for the objectives of the `problem`."""
    shape = (shop.jobs + 1, shop.machines)
    by_tails = problem.objectives.tolist() == [MAKESPAN] and shop.features <= TAILLARD_SUPPORTS
    return Line(
        order=np.zeros(shop.jobs, np.int32),
        machine_ends=np.zeros(shape, np.int64),
        setup_sums=np.zeros((shop.jobs + 1, 2), np.int64),
        tails=np.zeros(shape, np.int64),
        point=np.zeros(len(problem.objectives), np.int64),
        tally=new_tally(shop),
        reach=shop.jobs if by_tails else int(np.sqrt(_NEH_STEPS / shop.operations)),
        by_tails=by_tails,
    )


def neh_order(shop: Shop) -> Ints:
    """Jobs by falling size: their completions when run alone, summed from the second machine."""
    durations = shop.option_duration.reshape(shop.jobs, -1)
    slowest_so_far = np.maximum.accumulate(durations, axis=1)
    alone = durations.cumsum(axis=1) + (shop.sublots[:, None] - 1) * slowest_so_far
    return np.argsort(-alone[:, min(1, alone.shape[1] - 1) :].sum(axis=1), kind="stable")


@kernel
def insert_rest(
    problem: Problem, line: Line, aim: Aim, front: Front, placed: int, stop: int
) -> float:
    """Insert the jobs at positions `placed` to `stop`, in turn, among those before them."""
    value = np.inf
    for size in range(placed + 1, stop + 1):
        value = _settle(problem, line, aim, front, size, size - 1)
    return value


@kernel
def reinsert(problem: Problem, line: Line, aim: Aim, front: Front, jobs: Ints) -> float:
    """Move each of the jobs to its best place in the whole order. Gives the aim's last value."""
    value = np.inf
    for job in jobs:
        position = 0
        while line.order[position] != job:
            position += 1
        value = _settle(problem, line, aim, front, problem.jobs, position)
    return value


@routine
def _settle(problem: Problem, line: Line, aim: Aim, front: Front, size: Int, source: Int) -> float:
    """Move the job at `source` to the first of its best places among the first `size`.

    An aim with no slope leaves the job where it was: the call only looks at the neighbours.
    """
    order, tally = line.order, line.tally
    shift(order, source, size - 1)
    job = order[size - 1]
    _time_others(problem, line, size)
    add_load(problem, tally, job)
    best, least = source, np.inf
    # From the back, so that the ends of the jobs before each place are still those just timed.
    for place in range(min(size - 1, source + line.reach), max(0, source - line.reach) - 1, -1):
        copy(line.machine_ends[place], tally.machine_end)
        copy(line.setup_sums[place], tally.sums)
        run_job(problem, tally, order[place - 1] if place else NO_JOB, job)
        if line.by_tails:
            line.point[0] = _longest_sum(tally.machine_end, line.tails[place])
        else:
            for later in range(place, size - 1):
                run_job(problem, tally, job if later == place else order[later - 1], order[later])
            score(problem, tally, line.point)
        _offer_place(line, front, size, place)
        value = aim_value(aim, line.point)
        if value <= least:
            best, least = place, value
    if largest(aim.slope) == 0:
        best = source
    shift(order, size - 1, best)
    return least


@inlined
def _offer_place(line: Line, front: Front, size: Int, place: Int) -> None:
    if size < len(line.order):
        front.counters[EVALUATIONS] += 1
        return
    row = admit(front, line.point)
    if row >= 0:
        copy(line.order, front.genes[row])
        shift(front.genes[row], size - 1, place)


@inlined
def _time_others(problem: Problem, line: Line, size: Int) -> None:
    order, tally = line.order, line.tally
    clear_line(tally)
    for place in range(size - 1):
        add_load(problem, tally, order[place])
        run_job(problem, tally, order[place - 1] if place else NO_JOB, order[place])
        copy(tally.machine_end, line.machine_ends[place + 1])
        copy(tally.sums, line.setup_sums[place + 1])
    if line.by_tails:
        fill(line.tails[size - 1], 0)
        for place in range(size - 2, -1, -1):
            _run_backwards(problem, order[place], line.tails[place + 1], line.tails[place])


@inlined
def _run_backwards(problem: Problem, job: Int, tails_after: Ints, tails: Ints) -> None:
    first = last = 0
    for step in range(problem.job_start[1] - 1, -1, -1):
        duration = problem.duration[problem.job_start[job] + step]
        first = max(first, tails_after[step]) + duration
        last = tails[step] = max(first + (problem.sublots[job] - 1) * duration, last + duration)


@inlined
def _longest_sum(ends: Ints, tails: Ints) -> Int:
    longest = 0
    for step in range(len(ends)):
        longest = max(longest, ends[step] + tails[step])
    return longest
