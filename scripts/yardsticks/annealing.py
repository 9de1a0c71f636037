"""Plain simulated annealing of the makespan, for shops in which each option names one worker.

A move puts one operation elsewhere in a list, or gives it another option. The whole list is then
timed anew.
"""

import time

import numpy as np
from numba import njit

import islands
from scripts.yardsticks import Plan
from solver.arrays import Ints

_HOTTEST, _COLDEST = 0.3, 0.01  # in mean durations
_MOVES_AT_ONCE = 2000
# Each job's first operation; each option's machine, worker and duration; and the most of any
Problem = tuple[Ints, Ints, Ints, Ints, int]


def plain_annealing(shop: islands.Shop, seconds: float) -> Plan:
    """The shortest schedule of the `shop` that one anneal of so many `seconds` finds."""
    resources = shop.resources
    assert resources
    worker = resources.pool_members[
        resources.pool_start[resources.need_pool[resources.needs_of, 0]]
    ]
    quickest_first = np.lexsort((shop.option_duration, shop.operation_of))
    state = np.array(
        [np.random.default_rng(1).permutation(shop.job_of), quickest_first[shop.option_start[:-1]]]
    )
    size = max(shop.jobs, shop.machines, len(resources.names))
    problem = shop.job_start, shop.option_machine, worker, shop.option_duration, size
    best, ends = state.copy(), np.zeros(shop.operations, np.int64)
    _anneal(problem, shop.option_start, state, best, 1.0, 0)  # It compiles before the clock starts.
    began = time.monotonic()
    while (spent := (time.monotonic() - began) / seconds) < 1:
        heat = shop.mean_duration * _HOTTEST * (_COLDEST / _HOTTEST) ** spent
        _anneal(problem, shop.option_start, state, best, heat, _MOVES_AT_ONCE)
    _makespan(problem, best, ends)
    return ends - shop.option_duration[best[1]], ends, best[1], worker[best[1]]


@njit
def _makespan(problem: Problem, state: Ints, ends: Ints) -> int:
    job_start, machine, worker, duration, size = problem
    step = job_start[:-1].copy()
    job_free, machine_free, worker_free = np.zeros((3, size), np.int64)
    for job in state[0]:
        option = state[1, step[job]]
        start = max(job_free[job], machine_free[machine[option]], worker_free[worker[option]])
        end = ends[step[job]] = start + duration[option]
        job_free[job] = machine_free[machine[option]] = worker_free[worker[option]] = end
        step[job] += 1
    return ends.max()


@njit
def _anneal(
    problem: Problem, option_start: Ints, state: Ints, best: Ints, heat: float, moves: int
) -> None:
    count = state.shape[1]
    ends, trial = np.zeros(count, np.int64), state.copy()
    least, current = _makespan(problem, best, ends), _makespan(problem, state, ends)
    for _ in range(moves):
        one = np.random.randint(count)
        if np.random.random() < 0.5:
            options = np.random.randint(option_start[one], option_start[one + 1], 2)
            trial[1, one] = options[problem[3][options].argmin()]
        else:
            other = min(max(one + np.random.randint(-30, 31), 0), count - 1)
            way = 1 if other > one else -1
            for place in range(one, other, way):
                trial[0, place], trial[0, place + way] = trial[0, place + way], trial[0, place]
        value = _makespan(problem, trial, ends)
        if value <= current - heat * np.log(np.random.random()):
            state[:], current = trial, value
            if value < least:
                best[:], least = trial, value
        else:
            trial[:] = state
