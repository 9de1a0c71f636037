"""Decoding: place a job shop's operations one by one, at the end of a machine or in a gap.

Genes always mean the schedule in which each operation is appended to its machine. A decoder
that fills gaps therefore rewrites the sequence, and any island then reads the same schedule.
"""

from solver.arrays import Int, Ints
from solver.compiled import copy, fill, inlined, largest, routine
from solver.encoding.problem import SETUP_COST_SUM, SETUP_TIME_SUM, Problem, setup_cost, setup_time
from solver.encoding.workspace import Workspace, rewind_jobs, take_operation

_LOOK_BACK = 256  # operations searched for a gap; keeps decoding linear in huge shops


@routine
def decode(problem: Problem, work: Workspace, genes: Ints, fill_gaps: bool) -> None:
    """Time the genes into `work.tally`."""
    if fill_gaps:
        clear_timeline(problem, work)
        for position in range(problem.operations):
            operation = take_operation(work, genes[position])
            option = genes[problem.operations + operation]
            start, successor = earliest_gap(problem, work, operation, option)
            occupy(problem, work, operation, option, start, successor)
            work.placed[position] = operation
        sort_by_start(problem, work, genes)
    # A filled gap changes its neighbours' setups, and may even let them start sooner.
    if problem.has_setups or not fill_gaps:
        clear_timeline(problem, work)
        for position in range(problem.operations):
            operation = take_operation(work, genes[position])
            append(problem, work, operation, genes[problem.operations + operation])


@inlined
def clear_timeline(problem: Problem, work: Workspace) -> None:
    rewind_jobs(problem, work)
    copy(problem.release, work.tally.job_end)
    fill(work.tally.machine_end, 0)
    fill(work.tally.load, 0)
    fill(work.tally.sums, 0)
    fill(work.last_on, problem.operations)


@inlined
def appended_start(problem: Problem, work: Workspace, operation: Int, machine: Int) -> Int:
    setup = setup_time(problem, machine, work.last_on[machine], operation)
    ready = work.tally.job_end[problem.job_of[operation]]
    return max(ready, work.tally.machine_end[machine] + setup)


@inlined
def append(problem: Problem, work: Workspace, operation: Int, option: Int) -> None:
    machine = problem.machine[option]
    last = work.last_on[machine]
    work.tally.sums[SETUP_TIME_SUM] += setup_time(problem, machine, last, operation)
    work.tally.sums[SETUP_COST_SUM] += setup_cost(problem, machine, last, operation)
    start = appended_start(problem, work, operation, machine)
    occupy(problem, work, operation, option, start, problem.operations)


@inlined
def earliest_gap(problem: Problem, work: Workspace, operation: Int, option: Int) -> tuple[Int, Int]:
    """The earliest start on the option's machine, and the operation that would follow there."""
    none, machine, duration = problem.operations, problem.machine[option], problem.duration[option]
    ready = work.tally.job_end[problem.job_of[operation]]
    start = appended_start(problem, work, operation, machine)
    successor: Int = none
    later = work.last_on[machine]
    for _ in range(_LOOK_BACK):
        if later == none or work.start[later] < ready + duration:
            break
        earlier = work.before[later]
        begin = max(ready, work.end[earlier] + setup_time(problem, machine, earlier, operation))
        # Starting strictly earlier keeps the order by start unambiguous at zero durations.
        needed = max(duration + setup_time(problem, machine, operation, later), 1)
        if begin + needed <= work.start[later]:
            start, successor = begin, later
        later = earlier
    return start, successor


@inlined
def occupy(
    problem: Problem, work: Workspace, operation: Int, option: Int, start: Int, successor: Int
) -> None:
    machine, end = problem.machine[option], start + problem.duration[option]
    work.start[operation], work.end[operation] = start, end
    work.tally.job_end[problem.job_of[operation]] = end
    work.tally.load[machine] += problem.duration[option]
    if successor == problem.operations:
        work.before[operation], work.last_on[machine] = work.last_on[machine], operation
        work.tally.machine_end[machine] = end
    else:
        work.before[operation], work.before[successor] = work.before[successor], operation


@routine
def sort_by_start(problem: Problem, work: Workspace, genes: Ints) -> None:
    """Rewrite the sequence in order of start, by a stable radix sort of `work.placed`."""
    source, target, counts = work.placed, work.reordered, work.digit_counts
    horizon, shift = largest(work.tally.job_end), 0
    while shift < 64 and horizon >> shift:
        fill(counts, 0)
        for position in range(problem.operations):
            counts[(work.start[position] >> shift) & 255] += 1
        for digit in range(1, 256):
            counts[digit] += counts[digit - 1]
        for position in range(problem.operations - 1, -1, -1):
            digit = (work.start[source[position]] >> shift) & 255
            counts[digit] -= 1
            target[counts[digit]] = source[position]
        source, target, shift = target, source, shift + 8
    for position in range(problem.operations):
        genes[position] = problem.job_of[source[position]]
