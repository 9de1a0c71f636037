"""Timing all places for one job at once, with a vector lane for each place.

Whichever place the job takes, the same jobs follow it in the same order, with the same durations
and setups. Only the machines' ends differ, so one instruction can serve many places.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Int, Ints
from solver.encoding.problem import Problem, setup_time
from solver.jit.decorators import inlined, routine
from solver.model.shop import Shop

_BLOCK = 32  # lanes are run in multiples of this, since a loop's remainder is not vectorised
_MOST_CELLS = 4_000_000


class Lanes(NamedTuple):
    """Times in 32 bits, with a column for each place."""

    machine_ends: Ints  # by step of the route
    job_ends: Ints  # by position of the job that follows
    first: Ints  # the end of the first sublot, as a job goes down the line
    last: Ints


def new_lanes(shop: Shop, places: int) -> Lanes:
    """Lanes for so many `places`. There are none if the `shop` is too large for them."""
    width = -(-places // _BLOCK) * _BLOCK
    work = shop.option_duration @ shop.sublots[shop.job_of] + shop.tasks * shop.setup_time.max()
    if work + shop.release.max() >= 2**31 or width * shop.jobs > _MOST_CELLS:
        width = 0
    machine_ends, job_ends = (np.zeros((n, width), np.int32) for n in (shop.machines, shop.jobs))
    return Lanes(machine_ends, job_ends, np.zeros(width, np.int32), np.zeros(width, np.int32))


@routine
def run_in_lanes(problem: Problem, lanes: Lanes, order: Ints, position: Int, count: Int) -> None:
    """Send the job at a `position` of the `order` down the line, in the first `count` lanes."""
    job, before = order[position], problem.job_start[order[position - 1]]
    width, repeats = (count + _BLOCK - 1) // _BLOCK * _BLOCK, problem.sublots[job] - 1
    first, last = lanes.first, lanes.last
    for lane in range(width):
        first[lane] = last[lane] = problem.release[job]
    for step in range(problem.job_start[1]):
        operation, machine = problem.job_start[job] + step, problem.machine[step]
        duration, ends = np.int32(problem.duration[operation]), lanes.machine_ends[step]
        setup = np.int32(setup_time(problem, machine, before, operation))
        if repeats:
            rest = repeats * (duration + setup_time(problem, machine, operation, operation))
            _run_sublots(first, last, ends, width, setup, duration, np.int32(rest))
            continue
        for lane in range(width):
            ends[lane] = last[lane] = _sum(max(last[lane], _sum(ends[lane], setup)), duration)
    job_ends = lanes.job_ends[position]
    for lane in range(width):
        job_ends[lane] = last[lane]


@inlined
def _run_sublots(
    first: Ints, last: Ints, ends: Ints, width: Int, setup: Int, duration: Int, rest: Int
) -> None:
    for lane in range(width):
        first[lane] = _sum(max(first[lane], _sum(ends[lane], setup)), duration)
        ends[lane] = last[lane] = max(_sum(first[lane], rest), _sum(last[lane], duration))


@inlined
def _sum(one: Int, other: Int) -> Int:
    """Numba would widen the sum to 64 bits, which halves the lanes of an instruction."""
    return np.int32(one + other)
