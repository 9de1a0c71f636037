"""Putting a job at its best place in an order: the step behind NEH and iterated greedy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Int, Ints
from solver.encoding.formulas import SUMS
from solver.encoding.mutation import shift
from solver.encoding.problem import Problem, Tally, new_tally, setup_time
from solver.encoding.scoring import score
from solver.flowshop import TAILLARD_SUPPORTS
from solver.flowshop.lanes import Lanes, new_lanes, run_in_lanes
from solver.flowshop.timing import NO_JOB, add_load, clear_line, run_job
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy, fill, largest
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
    lanes: Lanes
    lane_sums: Ints  # each lane's setup sums, less those of the order without the job
    lane_ends: Ints  # each lane's ends of the job and of the one after it
    reach: int  # how far a job may move at once
    by_tails: bool  # plain makespan, for which Taillard's shortcut holds


def new_line(shop: Shop, objectives: Sequence[str]) -> Line:
    """Buffers for building orders of the `shop`, for these `objectives`."""
    shape = (shop.jobs + 1, shop.machines)
    by_tails = list(objectives) == ["makespan"] and shop.features <= TAILLARD_SUPPORTS
    by_tails &= not shop.penalty  # Only `score` knows of hard limits.
    reach = shop.jobs if by_tails else int(np.sqrt(_NEH_STEPS / shop.operations))
    places = 0 if by_tails else min(2 * reach + 1, shop.jobs)
    return Line(
        order=np.zeros(shop.jobs, np.int32),
        machine_ends=np.zeros(shape, np.int64),
        setup_sums=np.zeros((shop.jobs + 1, SUMS), np.int64),
        tails=np.zeros(shape, np.int64),
        point=np.zeros(len(objectives), np.int64),
        tally=new_tally(shop),
        lanes=new_lanes(shop, places),
        lane_sums=np.zeros((places, 2), np.int64),
        lane_ends=np.zeros((places, 2), np.int64),
        reach=reach,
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
    first, last = max(0, source - line.reach), min(size - 1, source + line.reach)
    has_lanes = len(line.lanes.first) > 0
    if has_lanes:
        _time_in_lanes(problem, line, size, first, last)
    # From the back, so that the ends of the jobs before each place are still those just timed.
    for place in range(last, first - 1, -1):
        if line.by_tails:
            _run_at(problem, line, place, job)
            following = order[place] if place < size - 1 else NO_JOB
            tails = line.tails[place]
            line.point[0] = _longest_sum(problem, tally.machine_end, job, following, tails)
        else:
            if has_lanes and place < size - 1:
                _read_lane(line, size, place, place - first)
            else:
                _run_at(problem, line, place, job)
                for later in range(place, size - 1):
                    run_job(
                        problem, tally, job if later == place else order[later - 1], order[later]
                    )
            score(problem, tally, problem.option_start, line.point)
        _offer_place(line, front, size, place)
        value = aim_value(aim, line.point)
        if value <= least:
            best, least = place, value
    if largest(aim.slope) == 0:
        best = source
    shift(order, size - 1, best)
    return least


@inlined
def _run_at(problem: Problem, line: Line, place: Int, job: Int) -> None:
    """Time the job after the others that stand before this place."""
    copy(line.machine_ends[place], line.tally.machine_end)
    copy(line.setup_sums[place], line.tally.sums)
    run_job(problem, line.tally, line.order[place - 1] if place else NO_JOB, job)


@inlined
def _time_in_lanes(problem: Problem, line: Line, size: Int, first: Int, last: Int) -> None:
    """Time the last of `size` jobs at each place from `first` to `last`, with all that follows.

    A lane begins once the job and its successor are timed, since their setups are its own.
    """
    order, tally, job = line.order, line.tally, line.order[size - 1]
    for place in range(first, size - 1):
        if place > first:
            run_in_lanes(problem, line.lanes, order, place, min(place, last + 1) - first)
        if place <= last:
            lane, successor = place - first, order[place]
            unmoved = tally.job_end[successor]
            _run_at(problem, line, place, job)
            run_job(problem, tally, job, successor)
            line.lane_ends[lane, 0], line.lane_ends[lane, 1] = (
                tally.job_end[job],
                tally.job_end[successor],
            )
            tally.job_end[successor] = unmoved
            for step in range(problem.job_start[1]):
                line.lanes.machine_ends[step, lane] = tally.machine_end[step]
            for kind in range(2):
                line.lane_sums[lane, kind] = tally.sums[kind] - line.setup_sums[place + 1, kind]


@inlined
def _read_lane(line: Line, size: Int, place: Int, lane: Int) -> None:
    order, tally = line.order, line.tally
    tally.job_end[order[size - 1]] = line.lane_ends[lane, 0]
    tally.job_end[order[place]] = line.lane_ends[lane, 1]
    for later in range(place + 1, size - 1):
        tally.job_end[order[later]] = line.lanes.job_ends[later, lane]
    for step in range(len(tally.machine_end)):
        tally.machine_end[step] = line.lanes.machine_ends[step, lane]
    for kind in range(2):
        tally.sums[kind] = line.lane_sums[lane, kind] + line.setup_sums[size - 1, kind]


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
            following = order[place + 1] if place < size - 2 else NO_JOB
            _run_backwards(
                problem, order[place], following, line.tails[place + 1], line.tails[place]
            )


@inlined
def _run_backwards(
    problem: Problem, job: Int, following: Int, tails_after: Ints, tails: Ints
) -> None:
    """Work out the tails from a job's start on each machine, from those of the job that follows."""
    first = last = 0
    for step in range(problem.job_start[1] - 1, -1, -1):
        duration = problem.duration[problem.job_start[job] + step]
        pace = duration + _setup(problem, step, job, job)
        first = max(first, tails_after[step] + _setup(problem, step, job, following)) + duration
        last = tails[step] = max(first + (problem.sublots[job] - 1) * pace, last + duration)


@inlined
def _longest_sum(problem: Problem, ends: Ints, job: Int, following: Int, tails: Ints) -> Int:
    longest = 0
    for step in range(len(ends)):
        longest = max(longest, ends[step] + _setup(problem, step, job, following) + tails[step])
    return longest


@inlined
def _setup(problem: Problem, step: Int, job: Int, following: Int) -> Int:
    if not problem.has_setups or following == NO_JOB:
        return 0
    return setup_time(
        problem, problem.machine[step], problem.job_start[job], problem.job_start[following]
    )
