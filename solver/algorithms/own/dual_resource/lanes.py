"""The list of operations on their lanes, its timing, and the weights of its paths.

Sweeps go forwards and backwards in turn. Times, heads and tails follow the sweep in hand.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Float, Floats, Int, Ints, Records, record_type
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined
from solver.jit.loops import copy, fill, total
from solver.model.schedule import ANY
from solver.model.shop import Shop

FORWARDS, BACKWARDS = range(2)
MODES_TRIED = 5  # for an operation in each sweep, with its present one
_EMPTY_TAIL = 1e-300  # so that weights can use the whole range of a float

_MODE: list[tuple[str, str]] = [
    ("growth", "f8"),  # exp(duration / softness)
    ("duration", "i8"),
    ("option", "i4"),
    ("resource", "i4"),
    ("machine", "i4"),  # its lane, as is the next
    ("worker", "i4"),
]
_CANDIDATE = record_type([*_MODE, ("most_weight", "f8")])
_STEP = record_type(
    [
        *_MODE,
        ("job_tail", "f8"),  # the tails of its lanes, just after it
        ("machine_tail", "f8"),
        ("worker_tail", "f8"),
        ("middle", "i8"),  # its start plus its end
        ("job", "i4"),
        ("was_tried", "i4"),
    ]
)


class Cut(NamedTuple):
    """Each lane's head and tail at one place in the list."""

    heads: Floats
    tails: Floats


class Lanes(NamedTuple):
    """The schedule, and the room that a sweep needs."""

    order: Ints
    steps: Records  # by operation
    opens_at: Ints  # [direction, lane]: release dates, which only bind forwards
    free_at: Ints  # by lane
    cut: Cut  # where the sweep stands,
    trial: Cut  # and where it tries an operation
    candidates: Records
    candidates_on: Ints  # by lane: a bit for each candidate that lies on it
    # For sorting
    old_order: Ints
    bucket_start: Ints


def new_lanes(shop: Shop, resources: int) -> Lanes:
    """Room for sweeps over a `shop` with so many `resources`."""
    count, lanes = shop.operations, 2 * shop.jobs + shop.machines + resources
    steps, opens_at = np.zeros(count, _STEP), np.zeros((2, lanes), np.int64)
    steps["job"], opens_at[FORWARDS, : shop.jobs] = shop.job_of, shop.release
    return Lanes(
        order=np.zeros(count, np.int32),
        steps=steps,
        opens_at=opens_at,
        free_at=np.zeros(lanes, np.int64),
        cut=Cut(np.zeros(lanes), np.zeros(lanes)),
        trial=Cut(np.zeros(lanes), np.zeros(lanes)),
        candidates=np.zeros(MODES_TRIED, _CANDIDATE),
        candidates_on=np.zeros(lanes, np.int64),
        old_order=np.zeros(count, np.int32),
        bucket_start=np.zeros(count + 1, np.int32),
    )


@inlined
def set_mode(
    problem: Problem, mode: Records, job: Int, option: Int, resource: Int, softness: float
) -> None:
    """Write an `option` and its `resource` into a step or a candidate.

    Work that needs no worker lies on a second lane of its `job`, which binds nothing more.
    """
    mode.option, mode.resource, mode.duration = option, resource, problem.duration[option]
    mode.growth = np.exp(mode.duration / softness)
    mode.machine = 2 * problem.jobs + problem.machine[option]
    is_alone = resource == ANY or not mode.duration
    mode.worker = problem.jobs + (job if is_alone else problem.jobs + problem.machines + resource)


@inlined
def time_list(lanes: Lanes, direction: Int) -> Int:
    """Start each operation as early as the list allows. Gives the makespan."""
    free_at, makespan = lanes.free_at, 0
    copy(lanes.opens_at[direction], free_at)
    for position in range(len(lanes.order)):
        step = lanes.steps[lanes.order[position]]
        start = max(free_at[step.job], free_at[step.machine], free_at[step.worker])
        end = start + step.duration
        free_at[step.job] = free_at[step.machine] = free_at[step.worker] = end
        step.middle, step.was_tried = start + end, False
        makespan = max(makespan, end + lanes.opens_at[1 - direction, step.job])
    return makespan


@inlined
def turn_list(lanes: Lanes, makespan: Int) -> None:
    """Reverse a timed list, and sort it roughly by time, so that close places are close times."""
    order, old, starts, count = lanes.order, lanes.old_order, lanes.bucket_start, len(lanes.order)
    buckets_per_tick = count / (2 * makespan + 2)
    copy(order, old)
    fill(starts, 0)
    for operation in range(count):
        starts[np.int64(lanes.steps[operation].middle * buckets_per_tick) + 1] += 1
    for bucket in range(count):
        starts[bucket + 1] += starts[bucket]
    for position in range(count):
        own = np.int64(lanes.steps[old[position]].middle * buckets_per_tick)
        order[count - 1 - starts[own]] = old[position]
        starts[own] += 1


@inlined
def weigh_list(lanes: Lanes, direction: Int, softness: float) -> None:
    """Find all tails, and put the cut before the list. All paths together then weigh about 1."""
    heads, tails = lanes.cut
    _weigh_times(lanes.opens_at[1 - direction], softness, _EMPTY_TAIL, tails)
    weigh_tails(lanes, 0, len(lanes.order))
    _weigh_times(lanes.opens_at[direction], softness, 1 / total(tails), heads)


@inlined
def _weigh_times(times: Ints, softness: float, factor: Float, weights: Floats) -> None:
    for lane in range(len(times)):
        weights[lane] = factor * np.exp(times[lane] / softness) if times[lane] else factor


@inlined
def weigh_tails(lanes: Lanes, first: Int, stop: Int) -> None:
    """Move the cut's tails back from `stop` to `first`, and note them in the steps between."""
    tails = lanes.cut.tails
    for position in range(stop - 1, first - 1, -1):
        step = lanes.steps[lanes.order[position]]
        step.job_tail, step.machine_tail = tails[step.job], tails[step.machine]
        step.worker_tail = tails[step.worker]
        extend(tails, step)


@inlined
def extend(weights: Floats, step: Records) -> None:
    """Lead the paths on a `step`'s lanes through it. The `weights` are heads or tails."""
    weight = (weights[step.job] + weights[step.machine] + weights[step.worker]) * step.growth
    weights[step.job] = weights[step.machine] = weights[step.worker] = weight


@inlined
def drop_from(tails: Floats, step: Records) -> None:
    """Take the first `step` out of the `tails`."""
    tails[step.job], tails[step.machine] = step.job_tail, step.machine_tail
    tails[step.worker] = step.worker_tail


@inlined
def added_weight(cut: Cut, job: Int, mode: Records) -> Float:
    """What an operation of a `job` adds to the weight of all paths, in a `mode` at the `cut`."""
    heads, tails, machine, worker = cut.heads, cut.tails, mode.machine, mode.worker
    head = heads[job] + heads[machine] + heads[worker]
    tail = tails[job] + tails[machine] + tails[worker]
    cut_paths = (
        heads[job] * tails[job] + heads[machine] * tails[machine] + heads[worker] * tails[worker]
    )
    return head * tail * mode.growth - cut_paths


@inlined
def least_later_weight(cut: Cut, job: Int, mode: Records) -> Float:
    """A bound on `added_weight` at all later cuts, where heads are only larger."""
    head = cut.heads[job] + cut.heads[mode.machine] + cut.heads[mode.worker]
    return (head * mode.growth - cut.heads[job]) * cut.tails[job]
