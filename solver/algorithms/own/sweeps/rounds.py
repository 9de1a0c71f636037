"""Rounds of sweeps over a schedule, or over one segment of its sequence.

Other islands change other segments at the same time. If each spent all the slack that it sees, they
would all move work to the same idle machine and overload it. So a segment sees only a share of the
slack of the lanes that leave it. Their tails are worked out once. As those paths get shorter, the
jobs that end inside the segment are given the same drift, so that both keep their weight in a sum.
"""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.sweeps import Heat
from solver.algorithms.own.sweeps.lanes import (
    NO_PATH,
    Lanes,
    across_machine,
    append,
    machine_link,
    other_links,
    push,
    soft_max,
)
from solver.algorithms.own.sweeps.loading import exact_start, hold_lanes, load, store
from solver.algorithms.own.sweeps.moves import sweep_once
from solver.arrays import Float, Int, Ints, Records
from solver.encoding.problem import Problem, job_of, open_until
from solver.encoding.scoring import score, value_of
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy, fill
from solver.jobshop.decode import decode
from solver.jobshop.timing import set_up_at
from solver.model.limits import NO_TIME, UNLIMITED
from solver.pareto.front import Front, offer

_SWEEPS_PER_ROUND, _SLACK_SHARE = 3, 0.45
_NO_COST = -1e6  # the logarithm of a slope of 0, which leaves room for a path's length


class Sweeps(NamedTuple):
    """The settings of one call of `sweep`."""

    loadings: int
    rounds: int  # for each of those, of a few sweeps and one exact timing
    heat: Heat
    objective: int
    first: int  # the positions in the sequence that may change
    stop: int


@kernel
def sweep(
    problem: Problem,
    work: Workspace,
    graph: Lanes,
    plan: Sweeps,
    front: Front,
    genes: Ints,
    best: Ints,
) -> Int:
    """Carry the `genes` through some sweeps. Gives the least value, whose genes are in `best`."""
    graph.scale[0], least = 1 / plan.heat.softness, UNLIMITED
    is_whole = plan.stop - plan.first == problem.operations
    decode(problem, work, genes, False)
    for _ in range(plan.loadings):
        count = load(problem, work, graph, genes)
        first, stop = _open_segment(problem, work, graph, plan, count)
        at_first = _leaving(problem, graph)
        for turn in range(plan.rounds):
            _time_and_sort(problem, graph, first, stop)
            if is_whole and turn and _estimate(problem, work, graph, plan.objective) < least:
                least = _offer(problem, work, graph, plan, front, genes, best, first, stop, least)
            _price_jobs(problem, graph, plan.objective, _leaving(problem, graph) - at_first)
            for _ in range(_SWEEPS_PER_ROUND):
                for position in range(stop - 1, first - 1, -1):
                    _rewind(problem, graph, graph.order[position])
                    push(problem, graph, graph.order[position])
                sweep_once(problem, work, graph, genes, first, stop, plan.heat)
                copy(graph.swept[first:stop], graph.order[first:stop])
        _time_and_sort(problem, graph, first, stop)
        least = _offer(problem, work, graph, plan, front, genes, best, first, stop, least)
    return least


@routine
def _offer(
    problem: Problem,
    work: Workspace,
    graph: Lanes,
    plan: Sweeps,
    front: Front,
    genes: Ints,
    best: Ints,
    first: Int,
    stop: Int,
    least: Int,
) -> Int:
    """Score the nodes' order by the decoder. Gives the lesser of its value and the `least`."""
    store(problem, graph, first, stop, genes)
    decode(problem, work, genes, False)
    score(problem, work.tally, genes[problem.operations :], work.spare_point)
    offer(front, work.spare_point, genes)
    if work.spare_point[plan.objective] <= least:
        copy(genes, best)
    return min(least, work.spare_point[plan.objective])


@routine
def _open_segment(
    problem: Problem, work: Workspace, graph: Lanes, plan: Sweeps, count: Int
) -> tuple[Int, Int]:
    """Put the cut after the segment, and begin the lanes before it. Gives its nodes' range."""
    first = stop = 0
    for node in graph.nodes[:count]:
        first += node.position < plan.first
        stop += node.position + node.members <= plan.stop
    stop = max(first, stop)
    for lane in graph.lanes:
        lane.head, lane.last = lane.first_head, lane.first_last
    for node in range(count):
        append(problem, graph, node)
    if stop - first == count:
        return first, stop
    _price_jobs(problem, graph, plan.objective, 0.0)
    for node in range(count - 1, -1, -1):
        _rewind(problem, graph, node)
        graph.nodes[node].is_settled = True
        if node >= stop:
            push(problem, graph, node)
    for lane in graph.lanes:
        lane.free = lane.first_free
    for node in range(first):
        last = graph.lanes[graph.links[machine_link(problem, graph, node)].lane].last
        _run(problem, graph, node)
        graph.lanes[graph.links[machine_link(problem, graph, node)].lane].last = last
        append(problem, graph, node)
    for lane in graph.lanes:
        lane.first_head, lane.first_free, lane.first_last = lane.head, lane.free, lane.last
    for node in range(first, stop):
        append(problem, graph, node)
    leaving = _leaving(problem, graph)
    for index, lane in enumerate(graph.lanes):
        if lane.next != len(graph.links) - 1:
            lane.tail += (1 - _SLACK_SHARE) * max(leaving - _across(problem, graph, index), 0.0)
    return first, stop


@inlined
def _across(problem: Problem, graph: Lanes, lane: Int) -> Float:
    if lane < problem.machines:
        return across_machine(problem, graph, lane)
    return graph.lanes[lane].head + graph.lanes[lane].tail


@routine
def _leaving(problem: Problem, graph: Lanes) -> Float:
    """The soft length of the paths that go on to a node after the cut."""
    length = NO_PATH
    for index, lane in enumerate(graph.lanes):
        if lane.next != len(graph.links) - 1:
            length = soft_max(length, _across(problem, graph, index))
    return length


@inlined
def _rewind(problem: Problem, graph: Lanes, node: Int) -> None:
    lane = graph.lanes[graph.links[machine_link(problem, graph, node)].lane]
    lane.head, lane.last, graph.nodes[node].is_settled = lane.first_head, lane.first_last, False
    for index in other_links(problem, graph, node):
        lane = graph.lanes[graph.links[index].lane]
        lane.head = lane.first_head


@routine
def _estimate(problem: Problem, work: Workspace, graph: Lanes, objective: Int) -> Int:
    """The `objective`'s value by the lanes' times."""
    ends = work.tally.job_end
    fill(ends, NO_TIME)
    for chain in range(problem.jobs):
        job = job_of(problem, problem.job_start[chain])
        opened = round(graph.lanes[graph.first_chain + chain].free / graph.scale[0])
        ends[job] = max(ends[job], set_up_at(problem, graph.axis, 0, opened))
    return value_of(problem, work.tally, problem.option_start, objective)  # It needs no options.


@routine
def _price_jobs(problem: Problem, graph: Lanes, objective: Int, drift: float) -> None:
    """Give each job that ends before the cut the tail at which its paths weigh as they cost."""
    formula, scale = problem.formulas.rows[objective], graph.scale[0]
    chains, first = graph.lanes[graph.first_chain :], 0
    for job in range(problem.jobs):
        if job_of(problem, problem.job_start[job]) != job:
            continue
        head, end, has_ended = NO_PATH, NO_PATH, True
        for lane in chains[first : job + 1]:
            head, end = soft_max(head, lane.head), max(end, lane.free)
            has_ended &= lane.next == len(graph.links) - 1
        curve = problem.formulas.curves[formula.first + job]
        origin = scale * min(open_until(problem, graph.axis, curve.origin), curve.origin)
        tail = -origin if curve.late else _NO_COST
        if formula.is_sum:
            tail = _log_slope(curve, end - origin, scale) - head + drift
        for lane in chains[first : job + 1 if has_ended else first]:
            lane.tail = tail
        first = job + 1


@inlined
def _log_slope(curve: Records, beyond: float, scale: float) -> Float:
    """The logarithm of a `curve`'s smoothed slope, so many softnesses `beyond` its origin."""
    is_late, is_early, slope = -soft_max(0.0, -beyond), -soft_max(0.0, beyond), _NO_COST
    if curve.late > 0:
        slope = np.log(curve.late) + is_late
    if curve.early < 0:
        slope = soft_max(slope, np.log(-curve.early) + is_early)
    if curve.step > 0:
        slope = soft_max(slope, np.log(curve.step * scale) + is_late + is_early)
    return max(slope, _NO_COST)


@inlined
def _run(problem: Problem, graph: Lanes, node: Int) -> Float:
    """Time a `node` by the true maximum. Gives its start."""
    start = exact_start(problem, graph, node)
    hold_lanes(problem, graph, node, start)
    return start


@routine
def _time_and_sort(problem: Problem, graph: Lanes, first: Int, stop: Int) -> None:
    """Time the nodes by the true maximum, and sort them by start, in each lane's own order."""
    for lane in graph.lanes:
        lane.free, lane.last, lane.key = lane.first_free, lane.first_last, 0.0
    least, most = np.inf, 0.0
    for node in graph.order[first:stop]:
        start, own = _run(problem, graph, node), graph.links[machine_link(problem, graph, node)]
        machine, links = graph.lanes[own.lane], other_links(problem, graph, node)
        key = max(start - graph.links[links.start].entry, machine.key)
        for index in links:
            key = max(key, graph.lanes[graph.links[index].lane].key)
        machine.key = key
        for index in links:
            graph.lanes[graph.links[index].lane].key = key
        graph.keys[node], least, most = key, min(least, key), max(most, key)
    buckets = graph.buckets[: stop - first + 1]
    per_unit = (stop - first - 1) / (most - least + 1e-9)
    fill(buckets, 0)
    for node in range(first, stop):
        buckets[np.uint32((graph.keys[node] - least) * per_unit) + 1] += 1
    for bucket in range(stop - first):
        buckets[bucket + 1] += buckets[bucket]
    copy(graph.order[first:stop], graph.swept[first:stop])
    for node in graph.swept[first:stop]:
        own_bucket = np.uint32((graph.keys[node] - least) * per_unit)
        graph.order[first + buckets[own_bucket]] = node
        buckets[own_bucket] += 1
