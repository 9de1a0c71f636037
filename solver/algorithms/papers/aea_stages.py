"""The adaptive EA's two local searches. Each move changes the genes, and is decoded anew."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.evaluate import evaluate
from solver.arrays import Flags, Int, Ints
from solver.encoding.problem import Problem, setup_time
from solver.encoding.workspace import Workspace, rewind_jobs, take_operation
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy, fill, largest
from solver.jobshop.decode import decode
from solver.jobshop.timing import binding_predecessor, is_fixed, ready_at, set_up_at
from solver.model.shop import Shop
from solver.pareto.front import Front, covers, dominates
from solver.rng import uniform

_MAX_NODE_VISITS = 5_000_000  # for one search; only huge shops reach it


class Chart(NamedTuple):
    """The schedule from which moves are tried, since each trial overwrites the workspace."""

    genes: Ints
    order: Ints
    position: Ints  # the inverse of `order`
    before: Ints  # on its machine
    end: Ints
    start: Ints
    ready: Ints  # when its job lets it start
    free: Ints  # and when its machine does
    is_critical: Flags
    machine_end: Ints
    load: Ints
    is_full: Flags  # by machine: it works without a break


def new_chart(shop: Shop) -> Chart:
    order, position, before = np.zeros((3, shop.operations + 1), np.int32)
    end, start, ready, free = np.zeros((4, shop.operations + 1), np.int64)
    machine_end, load = np.zeros((2, shop.machines), np.int64)
    genes = np.zeros(2 * shop.operations, np.int32)
    is_critical, is_full = np.zeros(len(order), np.bool_), np.zeros(shop.machines, np.bool_)
    times = end, start, ready, free
    return Chart(genes, order, position, before, *times, is_critical, machine_end, load, is_full)


@kernel
def close_gaps(
    problem: Problem, work: Workspace, chart: Chart, front: Front, genes: Ints, point: Ints
) -> bool:
    """LS-I: push operations into earlier idle times, even short ones. Says if any has moved."""
    attempts, has_moved = _MAX_NODE_VISITS // problem.operations, False
    _draw(problem, work, chart, genes)
    for position in range(problem.operations):
        operation = chart.order[position]
        later = chart.before[operation]
        first = _first_idle(problem, chart, operation, later, -1)
        while first != problem.operations and attempts:
            attempts -= 1
            _try_before(problem, work, chart, front, operation, first)
            is_tighter = dominates(work.tally.machine_end, chart.machine_end)
            found = work.spare_point
            if dominates(found, point) or (is_tighter and covers(found, point)):
                _accept(work, genes, point)
                _draw(problem, work, chart, genes)
                has_moved = True
                break
            first = _first_idle(problem, chart, operation, later, chart.position[first])
    return has_moved


@kernel
def shift_or_reassign(
    problem: Problem, work: Workspace, chart: Chart, front: Front, genes: Ints, point: Ints
) -> bool:
    """LS-II: unload a machine that works without a break to the end, else shift critical work."""
    attempts, has_moved = _MAX_NODE_VISITS // problem.operations, False
    _draw(problem, work, chart, genes)
    makespan, ends_full = largest(chart.machine_end), False
    for machine in range(problem.machines):
        ends_full |= chart.is_full[machine] and chart.machine_end[machine] == makespan
    _mark_critical(problem, chart, makespan)
    for operation in range(problem.operations):
        if ends_full:
            option = _lightest_alternative(problem, work, chart, operation)
            if option >= 0 and attempts:
                attempts -= 1
                copy(chart.genes, work.spare_genes)
                work.spare_genes[problem.operations + operation] = option
                evaluate(problem, work, front, work.spare_genes, work.spare_point, 1.0)
                has_moved |= _accept_if_better(work, genes, point)
            continue
        first = np.int64(operation)
        while chart.is_critical[operation] and _follows_at_once(problem, chart, first) and attempts:
            first, attempts = np.int64(chart.before[first]), attempts - 1
            _try_before(problem, work, chart, front, operation, first)
            has_moved |= _accept_if_better(work, genes, point)
    return has_moved


@routine
def _draw(problem: Problem, work: Workspace, chart: Chart, genes: Ints) -> None:
    copy(genes, chart.genes)
    decode(problem, work, chart.genes, False)
    copy(work.end, chart.end)
    copy(work.before, chart.before)
    copy(work.tally.machine_end, chart.machine_end)
    copy(work.tally.load, chart.load)
    fill(chart.is_full, True)
    rewind_jobs(problem, work)
    for position in range(problem.operations):
        job = chart.genes[position]
        operation = chart.order[position] = take_operation(work, job)
        machine, before = _machine_of(problem, chart, operation), chart.before[operation]
        is_first = operation == problem.job_start[job]
        job_ready = problem.release[job] if is_first else chart.end[operation - 1]
        setup = setup_time(problem, machine, before, operation)
        chart.position[operation], chart.start[operation] = position, work.tally.start[operation]
        chart.ready[operation] = ready_at(problem, chart.end, operation, job_ready)
        chart.free[operation] = set_up_at(problem, machine, chart.end[before], setup)
        if before != problem.operations and chart.ready[operation] > chart.free[operation]:
            chart.is_full[machine] = False


@inlined
def _machine_of(problem: Problem, chart: Chart, operation: Int) -> Int:
    return problem.machine[chart.genes[problem.operations + operation]]


@inlined
def _follows_at_once(problem: Problem, chart: Chart, operation: Int) -> bool:
    has_predecessor = chart.before[operation] != problem.operations
    return bool(has_predecessor and chart.ready[operation] <= chart.free[operation])


@inlined
def _mark_critical(problem: Problem, chart: Chart, makespan: Int) -> None:
    fill(chart.is_critical, False)
    for position in range(problem.operations - 1, -1, -1):
        operation = chart.order[position]
        chart.is_critical[operation] |= chart.end[operation] == makespan
        if chart.is_critical[operation]:
            ready, free = chart.ready[operation], chart.free[operation]
            chart.is_critical[chart.before[operation]] |= free >= ready
            chart.is_critical[binding_predecessor(problem, chart.end, operation, ready)] |= (
                ready >= free
            )


@routine
def _first_idle(problem: Problem, chart: Chart, operation: Int, later: Int, passed: Int) -> Int:
    """The first operation past position `passed` before which this one could begin, or none."""
    found, ready = problem.operations, chart.ready[operation]
    while later != problem.operations and chart.position[later] > passed:
        if chart.start[later] <= ready or is_fixed(problem, later):
            break
        if chart.ready[later] > chart.free[later]:
            found = later
        later = np.int64(chart.before[later])
    return found


@routine
def _try_before(
    problem: Problem, work: Workspace, chart: Chart, front: Front, operation: Int, other: Int
) -> None:
    """Score the genes with the operation just before the other, and its job's steps before it."""
    trial, job = work.spare_genes, problem.job_of[operation]
    copy(chart.genes, trial)
    free = np.int64(chart.position[operation])
    for position in range(free, chart.position[other] - 1, -1):
        if chart.genes[position] != job:
            trial[free] = chart.genes[position]
            free -= 1
    for position in range(chart.position[other], free + 1):
        trial[position] = job
    evaluate(problem, work, front, trial, work.spare_point, 1.0)


@inlined
def _lightest_alternative(problem: Problem, work: Workspace, chart: Chart, operation: Int) -> Int:
    """Move work on a full machine to the least loaded one that is no slower. Gives the option, or
    -1.
    """
    own, best, least = chart.genes[problem.operations + operation], -1, np.inf
    for option in range(problem.option_start[operation], problem.option_start[operation + 1]):
        load = chart.load[problem.machine[option]] + uniform(work.rng)
        if option != own and problem.duration[option] <= problem.duration[own] and load < least:
            best, least = option, load
    return best if chart.is_full[problem.machine[own]] else -1


@inlined
def _accept(work: Workspace, genes: Ints, point: Ints) -> None:
    copy(work.spare_genes, genes)
    copy(work.spare_point, point)


@inlined
def _accept_if_better(work: Workspace, genes: Ints, point: Ints) -> bool:
    is_better = dominates(work.spare_point, point)
    if is_better:
        _accept(work, genes, point)
    return is_better
