"""Beam search over job orders, after Libralesso, Focke, Secardin and Jost (2022).

A node has placed some jobs at the front of the order and, for the makespan, some at its back.
Its guide moves from idle time, which tells most at first, to a bound, which tells most at last.
Times are single floats, so that one instruction serves many jobs; finished orders are timed anew.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Float, Floats, Int, Ints, Records, record_type
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy, fill
from solver.model.shop import Shop

FRONT, BACK = range(2)
_CHILD = record_type([("guide", "f4"), ("parent", "i4"), ("position", "i4"), ("side", "i4")])
_ZERO: Float = np.float32(0)
_ONE: Float = np.float32(1)


class Level(NamedTuple):
    """The nodes at one depth of the search, with a row for each."""

    order: Ints  # the jobs not yet placed stand between those of the two sides
    at_front: Ints  # how many
    ends: Floats  # [node, side, machine], where the back counts machines and time in reverse
    idle: Floats
    work_left: Floats  # [node, machine]
    sums: Floats  # of the placed jobs' ends, and of their weighted idle times


class Beam(NamedTuple):
    """The durations of the jobs to place, and the buffers for one level's children."""

    durations: Floats  # [side, machine, job]
    repeats: Floats  # by job, its sublots after the first
    children: Records  # the best so far, as a heap with the worst on top
    scratch: Floats  # rows by job
    guides: Floats  # [side, job]
    bounds: Floats


def new_level(width: int, jobs: int, steps: int) -> Level:
    """Room for `width` nodes that order so many `jobs`, on a line of so many `steps`."""
    return Level(
        order=np.zeros((width, jobs), np.int16),
        at_front=np.zeros(width, np.int16),
        ends=np.zeros((width, 2, steps), np.float32),
        idle=np.zeros((width, 2, steps), np.float32),
        work_left=np.zeros((width, steps), np.float32),
        sums=np.zeros((width, 2), np.float32),
    )


def new_root(shop: Shop, order: Ints, first: int, stop: int) -> Level:
    """The node that leaves a stretch of an order open. Its jobs count from 0 within the stretch."""
    work = shop.option_duration.reshape(shop.jobs, -1) * shop.sublots[:, None]
    root = new_level(1, stop - first, work.shape[1])
    root.order[0], root.work_left[0] = np.arange(stop - first), work[order[first:stop]].sum(axis=0)
    _run_jobs(new_beam(shop, order[:first], 0), root, FRONT)
    _run_jobs(new_beam(shop, order[stop:][::-1], 0), root, BACK)
    return root


def new_beam(shop: Shop, jobs: Ints, width: int) -> Beam:
    """Buffers to order these `jobs` of the `shop`, with up to `width` nodes at each level."""
    durations = shop.option_duration.reshape(shop.jobs, -1)[jobs].T
    return Beam(
        durations=np.array([durations, durations[::-1]], np.float32, order="C"),
        repeats=(shop.sublots[jobs] - 1).astype(np.float32),
        children=np.zeros(width, _CHILD),
        scratch=np.zeros((3, len(jobs)), np.float32),
        guides=np.zeros((2, len(jobs)), np.float32),
        bounds=np.zeros((2, len(jobs)), np.float32),
    )


@kernel
def _run_jobs(beam: Beam, root: Level, side: int) -> None:
    ends = root.ends[0, side]
    for job in range(len(beam.repeats)):
        first = last = _ZERO
        for step in range(len(ends)):
            duration = beam.durations[side, step, job]
            first, last, gap = _pass_machine(first, last, ends[step], duration, beam.repeats[job])
            ends[step] = last
            root.idle[0, side, step] += gap


class Stage(NamedTuple):
    """How far a beam has come, and what guides it."""

    nodes: int
    placed: int
    is_for_makespan: bool
    to_beat: Float
    idle_weight: Float
    makespan_weight: Float  # of its bound, in the guide for the flow time


@kernel
def deepen(beam: Beam, level: Level, deeper: Level, stage: Stage) -> int:
    """Fill `deeper` with the best children of all nodes. Gives their number."""
    jobs, count = len(beam.repeats), 0
    done = np.float32((stage.placed + 1) / jobs)
    for node in range(stage.nodes):
        first = np.int64(level.at_front[node])
        stop, side = first + jobs - stage.placed, FRONT
        if stage.is_for_makespan:
            for end in range(2):
                _guide_for_makespan(beam, level, node, end, done, stage.idle_weight)
            side = _narrower_side(beam, level.order[node, first:stop], stage.to_beat)
        else:
            _guide_for_flow_time(beam, level, node, done, stage)
        for position in range(first, stop):
            job = level.order[node, position]
            guide = beam.guides[side, job]
            has_room = count < len(beam.children)
            if (has_room or guide < beam.children[0].guide) and beam.bounds[
                side, job
            ] < stage.to_beat:
                child = beam.children[_heap_place(beam.children, count, guide)]
                child.guide, child.parent, child.position, child.side = guide, node, position, side
                count += has_room
    for row in range(count):
        _grow(beam, level, deeper, row, stage.placed)
    return count


@inlined
def _guide_for_makespan(
    beam: Beam, level: Level, node: Int, side: Int, done: Float, idle_weight: Float
) -> None:
    """Idle time counts as its share of each machine's time so far, on both sides."""
    first, last, shares = beam.scratch[0], beam.scratch[1], beam.scratch[2]
    steps, bounds, others = level.work_left.shape[1], beam.bounds[side], _ZERO
    for row in (first, last, shares, bounds):
        fill(row, 0)
    for step in range(steps):
        free, idle = level.ends[node, side, step], level.idle[node, side, step]
        opposite = level.ends[node, 1 - side, steps - 1 - step]
        others += level.idle[node, 1 - side, steps - 1 - step] / opposite if opposite else _ONE
        so_far = free + level.work_left[node, steps - 1 - step if side else step] + opposite
        durations = beam.durations[side, step]
        for job in range(len(durations)):
            first[job], last[job], gap = _pass_machine(
                first[job], last[job], free, durations[job], beam.repeats[job]
            )
            bounds[job] = max(bounds[job], so_far + gap)
            shares[job] += (idle + gap) / (last[job] + np.float32(1e-6))
    scale = np.float32((1 - done) * idle_weight)
    for job in range(len(bounds)):
        beam.guides[side, job] = bounds[job] * (done + scale * (shares[job] + others))


@inlined
def _guide_for_flow_time(beam: Beam, level: Level, node: Int, done: Float, stage: Stage) -> None:
    first, last, idle = beam.scratch[0], beam.scratch[1], beam.scratch[2]
    steps, bounds = level.work_left.shape[1], beam.bounds[FRONT]
    for row in (first, last, idle, bounds):
        fill(row, 0)
    for step in range(steps):
        free, durations = level.ends[node, FRONT, step], beam.durations[FRONT, step]
        harm = _harm_of_idling(steps, step, done)
        so_far = free + level.work_left[node, step] + level.ends[node, BACK, steps - 1 - step]
        for job in range(len(durations)):
            first[job], last[job], gap = _pass_machine(
                first[job], last[job], free, durations[job], beam.repeats[job]
            )
            idle[job] += harm * gap
            bounds[job] = max(bounds[job], so_far + gap)
    scale, weight = np.float32((1 - done) * stage.idle_weight), np.float32(stage.makespan_weight)
    for job in range(len(last)):
        guide = done * (level.sums[node, 0] + last[job]) + scale * (level.sums[node, 1] + idle[job])
        beam.guides[FRONT, job] = guide + weight * bounds[job]


@inlined
def _harm_of_idling(steps: Int, step: Int, done: Float) -> Float:
    """Weigh idle time, which is worse on an early machine and early in the order."""
    return np.float32(steps / 2 + 1 + (1 - done) * (steps - step))


@inlined
def _pass_machine(
    first: Float, last: Float, free: Float, duration: Float, repeats: Float
) -> tuple[Float, Float, Float]:
    """The ends of a job's first and last sublot there, and the idle time that it leaves."""
    first = max(first, free) + duration
    last = max(first + repeats * duration, last + duration)
    return first, last, last - free - (repeats + _ONE) * duration


@inlined
def _narrower_side(beam: Beam, jobs: Ints, to_beat: Float) -> Int:
    """The side with fewer children that could beat the best, or else with higher bounds."""
    more_at_front, higher_at_front = 0, _ZERO
    for job in jobs:
        front, back = beam.bounds[FRONT, job], beam.bounds[BACK, job]
        more_at_front += int(front < to_beat) - int(back < to_beat)
        higher_at_front += front * (front < to_beat) - back * (back < to_beat)
    return FRONT if more_at_front < 0 or (more_at_front == 0 and higher_at_front >= 0) else BACK


@routine
def _heap_place(heap: Records, count: Int, guide: Float) -> Int:
    """Make a place for a guide: a new one, or if the heap is full, instead of its worst."""
    place = count if count < len(heap) else 0
    if count < len(heap):
        while place and heap[(place - 1) >> 1].guide < guide:
            heap[place] = heap[(place - 1) >> 1]
            place = (place - 1) >> 1
        return place
    while 2 * place + 1 < count:
        below = 2 * place + 1
        below += below + 1 < count and heap[below + 1].guide > heap[below].guide
        if heap[below].guide <= guide:
            break
        heap[place], place = heap[below], below
    return place


@inlined
def _grow(beam: Beam, level: Level, deeper: Level, row: Int, placed: Int) -> None:
    child, jobs, steps = beam.children[row], len(beam.repeats), level.work_left.shape[1]
    node, side, order = child.parent, child.side, deeper.order[row]
    copy(level.order[node], order)
    at_front, job = level.at_front[node], order[child.position]
    place = at_front if side == FRONT else at_front + jobs - placed - 1
    order[child.position], order[place] = order[place], job
    deeper.at_front[row] = at_front + (side == FRONT)
    copy(level.ends[node, 1 - side], deeper.ends[row, 1 - side])
    copy(level.idle[node, 1 - side], deeper.idle[row, 1 - side])
    first = last = idle = _ZERO
    for step in range(steps):
        duration, machine = beam.durations[side, step, job], steps - 1 - step if side else step
        first, last, gap = _pass_machine(
            first, last, level.ends[node, side, step], duration, beam.repeats[job]
        )
        deeper.ends[row, side, step] = last
        deeper.idle[row, side, step] = level.idle[node, side, step] + gap
        deeper.work_left[row, machine] = level.work_left[node, machine] - duration * (
            beam.repeats[job] + 1
        )
        idle += gap * _harm_of_idling(steps, step, np.float32((placed + 1) / jobs))
    deeper.sums[row, 0], deeper.sums[row, 1] = (
        level.sums[node, 0] + last,
        level.sums[node, 1] + idle,
    )
