"""Sweeps over one segment of a schedule's sequence, while the rest keeps its soft tails.

Other islands change other segments at the same time. If each spent all the slack that it sees, they
would all move work to the same idle machine and overload it. So a segment sees only a share of the
slack of the arcs that leave it.

The tails after the segment are worked out once. As the paths that leave it get shorter, the jobs
that end inside it are given the same drift, so that both keep their weight in a sum.
"""

import numpy as np

from solver.algorithms.own.sweeps.annealing import SWEEPS_PER_TIMING, Sweeps, sweep_once
from solver.algorithms.own.sweeps.soft_paths import (
    SoftGraph,
    across,
    job_tail,
    load_soft,
    soft_max,
    store_soft,
    update_tails,
)
from solver.arrays import Int, Ints
from solver.encoding.problem import Problem, setup_time
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, kernel
from solver.jit.loops import copy, fill
from solver.jobshop.timing import earliest_times

_SLACK_SHARE = 0.45
_NEVER = -1e18


@kernel
def sweep_segment(
    problem: Problem,
    work: Workspace,
    soft: SoftGraph,
    plan: Sweeps,
    genes: Ints,
    first: int,
    stop: int,
) -> None:
    """Carry the operations from position `first` to `stop` of the `genes` through some sweeps."""
    scale, none = 1 / plan.softness, problem.operations
    load_soft(problem, work, soft, genes, scale)
    copy(soft.swept, soft.order)
    _time_exactly(problem, work, soft, 0, none)
    for job in range(problem.jobs):
        soft.nodes[none + 1 + job].tail = job_tail(
            problem, work, soft.nodes, job, scale, plan.objective
        )
    fill(soft.first_on, none)
    update_tails(problem, soft, scale, stop, none)
    copy(soft.first_on, soft.exit)
    fill(soft.is_done, True)
    fill(soft.entry, none)
    for operation in soft.order[:first]:
        soft.entry[soft.nodes[operation].machine] = operation
    _keep_back_slack(problem, soft, first, stop, scale)
    at_first = np.inf
    for _ in range(plan.rounds):
        _time_exactly(problem, work, soft, first, stop)
        _sort_by_end(soft, first, stop)
        leaving = _paths_that_leave(problem, soft, first, stop, scale)
        at_first = leaving if at_first == np.inf else at_first
        drift = leaving - at_first
        for operation in soft.order[first:stop]:
            if soft.nodes[operation].job_after > none:
                job = problem.job_of[operation]
                tail = job_tail(problem, work, soft.nodes, job, scale, plan.objective)
                soft.nodes[none + 1 + job].tail = tail + drift
        for _ in range(SWEEPS_PER_TIMING):
            copy(soft.entry, soft.last_on)
            copy(soft.exit, soft.first_on)
            update_tails(problem, soft, scale, first, stop)
            sweep_once(problem, soft, work.rng, scale, plan.temperature, first, stop)
            copy(soft.swept[first:stop], soft.order[first:stop])
    _time_exactly(problem, work, soft, first, stop)
    _sort_by_end(soft, first, stop)
    store_soft(problem, soft, genes)


@inlined
def _keep_back_slack(
    problem: Problem, soft: SoftGraph, first: Int, stop: Int, scale: float
) -> None:
    """Lengthen the tails after the segment, so that it sees only a share of their slack."""
    nodes, leaving = soft.nodes, _paths_that_leave(problem, soft, first, stop, scale)
    for operation in soft.order[stop:]:
        node, arrival = nodes[operation], _NEVER
        if not soft.is_done[node.job_before]:
            arrival = nodes[node.job_before].end
        if soft.exit[node.machine] == operation:
            setup = setup_time(problem, node.machine, node.machine_before, operation)
            arrival = soft_max(arrival, nodes[node.machine_before].end + scale * setup)
        if arrival > _NEVER:
            node.tail += (1 - _SLACK_SHARE) * max(leaving - arrival - node.tail, 0.0)


@inlined
def _time_exactly(
    problem: Problem, work: Workspace, soft: SoftGraph, first: Int, stop: Int
) -> None:
    end = soft.exact_end
    for operation in soft.order[first:stop]:
        node = soft.nodes[operation]
        setup = setup_time(problem, node.machine, node.machine_before, operation)
        ready, free = end[node.job_before], end[node.machine_before]
        duration = problem.duration[node.option]
        times = earliest_times(problem, operation, node.machine, duration, ready, free, setup)
        end[operation] = times[1]
        work.tally.job_end[problem.job_of[operation]] = end[operation]


@inlined
def _sort_by_end(soft: SoftGraph, first: Int, stop: Int) -> None:
    """An insertion sort, since a few sweeps leave the order nearly right."""
    order, end = soft.order, soft.exact_end
    for position in range(first + 1, stop):
        operation, place = order[position], position
        while place > first and end[order[place - 1]] > end[operation]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = operation


@inlined
def _paths_that_leave(
    problem: Problem, soft: SoftGraph, first: Int, stop: Int, scale: float
) -> float:
    """Mark the segment as not done, and give the soft length of all paths that leave it."""
    nodes, length = soft.nodes, _NEVER
    copy(soft.entry, soft.last_on)
    for operation in soft.order[first:stop]:
        soft.is_done[operation], soft.last_on[nodes[operation].machine] = False, operation
    for operation in soft.order[first:stop]:
        successor = nodes[operation].job_after
        if successor < problem.operations and soft.is_done[successor]:
            length = soft_max(length, nodes[operation].end + nodes[successor].tail)
    for machine in range(problem.machines):
        last, following = soft.last_on[machine], soft.exit[machine]
        length = soft_max(length, across(problem, nodes, machine, last, following, scale))
    return length
