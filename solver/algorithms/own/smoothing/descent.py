"""Smoothing the machines' loads by gradient descent, in a relaxation where operations may overlap.

Every job must end by a horizon. It splits its float among the waits before, between and after its
operations, in the shares s = softmax(logits). A machine's load(t) is the number of its operations
in process at time t, blurred over a width of time. The descent minimises

    sum over machines of ∫ load(t)^7 / 7 dt  −  evenness · sum over waits of log(s).

The first term flattens the peaks that no schedule could serve. Its derivative, load^6, is the price
of a machine's time. The second keeps some float before every operation, which a real schedule needs
for its queues. The width shrinks as the descent goes on, so jobs first find their place in the
whole horizon, and then among their neighbours. A local search cannot do that, since it would have
to move all the operations of a job at once.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Float, Floats, Int, Ints
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined, kernel
from solver.jit.loops import fill
from solver.model.shop import Shop

_MARGIN = 5  # cells beyond the horizon's, for the blur
_CELLS_PER_OPERATION = 8  # at most, however far apart the releases are
_RATES = (0.1, 0.02)  # Adam's first and last step
_MOMENTUM, _SQUARES_MOMENTUM = 0.9, 0.99


class Descent(NamedTuple):
    """The settings of one descent. Times are in ticks."""

    options: Ints  # by operation; they stay as they are
    steps: int
    horizon: float
    first_width: float
    last_width: float
    evenness: float


class Waits(NamedTuple):
    """A job has one wait more than operations. The wait before operation o of job j is o + j."""

    logits: Floats
    mean_gradient: Floats
    mean_square: Floats


class Loads(NamedTuple):
    """What each step works out from the waits."""

    shares: Floats  # by wait
    slopes: Floats  # the cost's derivative by each share
    floats: Floats  # by job
    starts: Floats  # by operation
    profiles: Floats  # by machine and cell; cell 1 is centred on time 0
    prices: Floats  # one profile of scratch


def new_loads(shop: Shop) -> Loads:
    """Room for the waits and the machines' profiles of a `shop`."""
    cells = _CELLS_PER_OPERATION * shop.operations // shop.machines + 2 * _MARGIN
    shares, slopes = np.zeros((2, shop.operations + shop.jobs))
    floats, starts = np.zeros(shop.jobs), np.zeros(shop.operations)
    return Loads(shares, slopes, floats, starts, np.zeros((shop.machines, cells)), np.zeros(cells))


@kernel
def descend(
    problem: Problem, plan: Descent, waits: Waits, loads: Loads, first: int, stop: int
) -> None:
    """Take the steps from `first` to `stop` of a `plan`. `loads.starts` then has the times."""
    for step in range(first, stop):
        done = step / plan.steps
        width = plan.first_width * (plan.last_width / plan.first_width) ** done
        cells = min(int(plan.horizon / width) + 1, len(loads.prices) - _MARGIN)
        per_tick = cells / plan.horizon
        rate = _RATES[0] * (_RATES[1] / _RATES[0]) ** done
        rate *= np.sqrt(1 - _SQUARES_MOMENTUM ** (step + 1))
        for machine in range(problem.machines):
            fill(loads.profiles[machine, : cells + _MARGIN], 0.0)
        for job in range(problem.jobs):
            _lay_out(problem, plan, waits, loads, job, per_tick)
        for machine in range(problem.machines):
            _price(loads.profiles[machine], loads.prices, cells)
        for job in range(problem.jobs):
            _shift(problem, plan, waits, loads, job, per_tick, rate)


@inlined
def _lay_out(
    problem: Problem, plan: Descent, waits: Waits, loads: Loads, job: Int, per_tick: float
) -> None:
    """Time a job's operations from its waits, and mark where each raises and lowers a load."""
    first, stop = problem.job_start[job], problem.job_start[job + 1]
    weights, loads.floats[job] = 0.0, plan.horizon - problem.release[job]
    for wait in range(first + job, stop + job + 1):
        loads.shares[wait] = np.exp(waits.logits[wait])
        weights += loads.shares[wait]
    for wait in range(first + job, stop + job + 1):
        loads.shares[wait] /= weights
    for operation in range(first, stop):
        loads.floats[job] -= problem.duration[plan.options[operation]]
    time = np.float64(problem.release[job])
    for operation in range(first, stop):
        profile = loads.profiles[problem.machine[plan.options[operation]]]
        start = loads.starts[operation] = time + loads.shares[operation + job] * loads.floats[job]
        time = start + problem.duration[plan.options[operation]]
        _add_change(profile, start * per_tick, 1.0)
        _add_change(profile, time * per_tick, -1.0)


@inlined
def _add_change(profile: Floats, position: Float, change: float) -> None:
    """Spread a change of load over three cells by a quadratic spline, so that it moves smoothly."""
    cell = np.uint32(position)
    part = position - cell
    profile[cell + 1] += change * 0.5 * (1 - part) ** 2
    profile[cell + 2] += change * (0.5 + part * (1 - part))
    profile[cell + 3] += change * 0.5 * part**2


@inlined
def _price(profile: Floats, prices: Floats, cells: Int) -> None:
    """Turn a profile of changes into one of prices. Both of the horizon's ends are mirrors."""
    last = cells + 1
    for cell in range(1, last + 1):
        profile[cell] += profile[cell - 1]
    profile[1] *= 2
    profile[last] *= 2
    _blur(profile, prices, last)
    for cell in range(1, last + 1):
        prices[cell] = prices[cell] ** 6
    _blur(prices, profile, last)
    profile[last + 1] = profile[last - 1]


@inlined
def _blur(source: Floats, target: Floats, last: Int) -> None:
    source[0], source[last + 1] = source[2], source[last - 1]
    for cell in range(1, last + 1):
        target[cell] = 0.25 * (source[cell - 1] + source[cell + 1]) + 0.5 * source[cell]


@inlined
def _price_at(profile: Floats, position: Float) -> Float:
    cell = np.uint32(position)
    return profile[cell + 1] + (position - cell) * (profile[cell + 2] - profile[cell + 1])


@inlined
def _shift(
    problem: Problem,
    plan: Descent,
    waits: Waits,
    loads: Loads,
    job: Int,
    per_tick: float,
    rate: float,
) -> None:
    """Take one step of Adam on a job's waits. A longer wait delays all that follows it."""
    first, stop = problem.job_start[job], problem.job_start[job + 1]
    slope = mean_slope = loads.slopes[stop + job] = 0.0
    for operation in range(stop - 1, first - 1, -1):
        option, start = plan.options[operation], loads.starts[operation]
        prices, end = loads.profiles[problem.machine[option]], start + problem.duration[option]
        rise = _price_at(prices, end * per_tick) - _price_at(prices, start * per_tick)
        slope = loads.slopes[operation + job] = slope + rise * loads.floats[job]
        mean_slope += loads.shares[operation + job] * slope
    for wait in range(first + job, stop + job + 1):
        share = loads.shares[wait]
        gradient = share * (loads.slopes[wait] - mean_slope)
        gradient += plan.evenness * (share * (stop - first + 1) - 1)
        waits.mean_gradient[wait] += (1 - _MOMENTUM) * (gradient - waits.mean_gradient[wait])
        waits.mean_square[wait] += (1 - _SQUARES_MOMENTUM) * (gradient**2 - waits.mean_square[wait])
        size = np.sqrt(waits.mean_square[wait]) + 1e-9
        waits.logits[wait] -= rate * waits.mean_gradient[wait] / size
