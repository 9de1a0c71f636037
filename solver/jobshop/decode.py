"""Decoding: place a job shop's operations one by one, at the end of a machine or in a gap.

Genes always mean the schedule in which each operation is appended to its machine. A decoder
that fills gaps therefore rewrites the sequence, and any island then reads the same schedule.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Int, Ints
from solver.encoding.formulas import SETUP_COST_SUM, SETUP_TIME_SUM
from solver.encoding.problem import Problem, new_problem, setup_cost, setup_time
from solver.encoding.workspace import Workspace, new_workspace, rewind_jobs, take_operation
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy, fill, largest
from solver.jobshop.repair import repair
from solver.jobshop.rich.backtracking import OUT_OF_ORDER, SETTLED, decode_with_waits
from solver.jobshop.rich.decode import decode_batches
from solver.jobshop.rich.metering import read_meter
from solver.jobshop.rich.routes import shadow_routes_taken
from solver.jobshop.timing import arcs_into, earliest_times, follow, is_fixed, ready_at, set_up_at
from solver.model.limits import NO_TIME
from solver.model.shop import Shop

_MOST_ROUNDS = 8
_LOOK_BACK = 256  # operations searched for a gap; keeps decoding linear in huge shops


class Slot(NamedTuple):
    """A place for an operation on a machine."""

    start: Int
    end: Int
    successor: Int  # the operation that would follow on the machine


@routine
def decode(problem: Problem, work: Workspace, genes: Ints, fill_gaps: bool) -> None:
    """Time the genes into `work.tally`. With no gap filled, `work.placed` is then their order."""
    if problem.waits:
        for _ in range(_MOST_ROUNDS):
            outcome = decode_with_waits(problem, work, genes)
            if outcome == SETTLED:
                if problem.waits.meter.is_on:
                    read_meter(problem, work, genes)
                return
            if outcome == OUT_OF_ORDER:
                sort_by_start(problem, work, genes)
        problem.waits.overstay[0] += 1  # These are not the genes' times, so they are no result.
        return
    if problem.rich:
        if fill_gaps:  # Sorting by start closes the gaps that come from the order on a resource.
            decode_batches(problem, work, genes, True)
            sort_by_start(problem, work, genes)
        decode_batches(problem, work, genes, False)
        return
    repair(problem, work, genes)
    if fill_gaps:
        clear_timeline(problem, work)
        for position in range(problem.operations):
            operation = take_operation(work, genes[position])
            option = genes[problem.operations + operation]
            occupy(problem, work, operation, option, earliest_gap(problem, work, operation, option))
            work.placed[position] = operation
        sort_by_start(problem, work, genes)
    # A filled gap changes its neighbours' setups, and may even let them start sooner.
    if problem.has_setups or not fill_gaps:
        clear_timeline(problem, work)
        for position in range(problem.operations):
            operation = take_operation(work, genes[position])
            append(problem, work, operation, genes[problem.operations + operation])
            work.placed[position] = operation


@inlined
def clear_timeline(problem: Problem, work: Workspace) -> None:
    """Empty all machines, as before the first operation."""
    rewind_jobs(problem, work)
    copy(problem.release, work.tally.job_end)
    fill(work.tally.machine_end, 0)
    fill(work.tally.load, 0)
    fill(work.tally.sums, 0)
    fill(work.last_on, problem.operations)


@inlined
def ready_time(problem: Problem, work: Workspace, operation: Int) -> Int:
    """When all that an `operation` waits for is done, of the work placed so far."""
    if not problem.rich:
        return ready_at(problem, work.end, operation, work.tally.job_end[problem.job_of[operation]])
    # Where steps overlap, this is when the first lots are there. It may have to start later.
    ready = problem.plant.rules[operation].earliest
    for arc in arcs_into(problem, operation):
        other, lag = follow(problem, arc)
        has_lots = problem.rich.may_overlap[arc] and work.site.first_lot[other] != NO_TIME
        ready = max(ready, lag + (work.site.first_lot[other] if has_lots else work.end[other]))
    return ready


@inlined
def last_slot(problem: Problem, work: Workspace, operation: Int, option: Int) -> Slot:
    """The place at the end of the option's machine."""
    machine = problem.machine[option]
    setup = setup_time(problem, machine, work.last_on[machine], operation)
    ready, free = ready_time(problem, work, operation), work.tally.machine_end[machine]
    duration = problem.duration[option]
    start, end = earliest_times(problem, operation, machine, duration, ready, free, setup)
    return Slot(start, end, problem.operations)


@inlined
def append(problem: Problem, work: Workspace, operation: Int, option: Int) -> None:
    """Place an `operation` at the end of its `option`'s machine, and count its setup."""
    machine = problem.machine[option]
    last = work.last_on[machine]
    work.tally.sums[SETUP_TIME_SUM] += setup_time(problem, machine, last, operation)
    work.tally.sums[SETUP_COST_SUM] += setup_cost(problem, machine, last, operation)
    occupy(problem, work, operation, option, last_slot(problem, work, operation, option))


@inlined
def earliest_gap(problem: Problem, work: Workspace, operation: Int, option: Int) -> Slot:
    """The earliest place on the `option`'s machine that delays no other operation."""
    none, machine, duration = problem.operations, problem.machine[option], problem.duration[option]
    ready, starts = ready_time(problem, work, operation), work.tally.start
    slot, later = last_slot(problem, work, operation, option), work.last_on[machine]
    for _ in range(_LOOK_BACK):
        if later == none or starts[later] < ready + duration or is_fixed(problem, later):
            break
        earlier = work.before[later]
        free, setup = work.end[earlier], setup_time(problem, machine, earlier, operation)
        start, end = earliest_times(problem, operation, machine, duration, ready, free, setup)
        free = set_up_at(problem, machine, end, setup_time(problem, machine, operation, later))
        # Starting strictly earlier keeps the order by start unambiguous at zero durations.
        if max(free, start + 1) <= starts[later]:
            slot = Slot(start, end, np.int64(later))
        later = earlier
    return slot


@inlined
def occupy(problem: Problem, work: Workspace, operation: Int, option: Int, slot: Slot) -> None:
    """Put an `operation` into a `slot` of its `option`'s machine."""
    machine, successor = problem.machine[option], slot.successor
    work.tally.start[operation], work.end[operation] = slot.start, slot.end
    work.tally.job_end[problem.job_of[operation]] = slot.end
    work.tally.load[machine] += problem.duration[option]
    if successor == problem.operations:
        work.before[operation], work.last_on[machine] = work.last_on[machine], operation
        work.tally.machine_end[machine] = slot.end
    else:
        work.before[operation], work.before[successor] = work.before[successor], operation


@routine
def sort_by_start(problem: Problem, work: Workspace, genes: Ints) -> None:
    """Rewrite the sequence in order of start, by a stable radix sort of `work.placed`."""
    if problem.waits and problem.waits.logistics.has_routes:
        shadow_routes_taken(problem, work.tally.start, genes)
    source, target, counts = work.placed, work.reordered, work.digit_counts
    starts, horizon, shift = work.tally.start, max(largest(work.tally.job_end), 0), 0
    while shift < 64 and horizon >> shift:
        fill(counts, 0)
        for position in range(problem.operations):
            counts[(max(starts[position], 0) >> shift) & 255] += 1
        for digit in range(1, 256):
            counts[digit] += counts[digit - 1]
        for position in range(problem.operations - 1, -1, -1):
            digit = (max(starts[source[position]], 0) >> shift) & 255
            counts[digit] -= 1
            target[counts[digit]] = source[position]
        source, target, shift = target, source, shift + 8
    for position in range(problem.operations):
        genes[position] = problem.job_of[source[position]]


def put_in_order(problem: Problem, work: Workspace, genes: Ints) -> None:
    """Rewrite the sequence in order of start, with fixed work first, and time it into the `work`.

    The schedule is the same, except that work which holds resources may then start earlier.
    """
    _time(problem, work, genes, True)


def decode_as_it_is(problem: Problem, work: Workspace, genes: Ints) -> None:
    """Time the `genes` into the `work`, with no gap filled."""
    _time(problem, work, genes, False)


@kernel
def _time(problem: Problem, work: Workspace, genes: Ints, then_sorts: bool) -> None:
    decode(problem, work, genes, False)
    if then_sorts:
        sort_by_start(problem, work, genes)
        decode(problem, work, genes, False)


def timed_genes(shop: Shop, genes: Ints) -> Iterator[Workspace]:
    """Rewrite each row of a `shop`'s `genes` to say what the decoder makes of it.

    After each, it gives the workspace, which has that row's times.
    """
    problem, work = new_problem(replace(shop, limits=()), ["makespan"]), new_workspace(shop, 1, 0)
    for row in genes:
        (decode_as_it_is if shop.is_rich else put_in_order)(problem, work, row)
        yield work
