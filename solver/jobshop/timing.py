"""When can an operation start, and when does it end? The answer for job shops is here.

In a plain shop, each part of it is a sum or a maximum.
`earliest_times` puts the parts together. A search that times work in any other way lists the few
features that it supports.
"""

import numpy as np

from solver.arrays import Int, Ints
from solver.encoding.hours import Hours, clock_at, locate
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined, routine


@inlined
def arcs_into(problem: Problem, operation: Int) -> range:
    """Arcs from the operations that this one waits for, its machine aside."""
    if problem.plant:
        rules = problem.plant.rules
        return range(rules[operation].first_arc_in, rules[operation + 1].first_arc_in)
    is_first = operation == problem.job_start[problem.job_of[operation]]
    return range(np.int64(operation) - 1 + is_first, np.int64(operation))


@inlined
def arcs_out_of(problem: Problem, operation: Int) -> range:
    """Arcs to the operations that wait for this one, its machine aside."""
    if problem.plant:
        rules = problem.plant.rules
        return range(rules[operation].first_arc_out, rules[operation + 1].first_arc_out)
    job_stop = problem.job_start[problem.job_of[operation] + 1]
    return range(np.int64(operation) + 1, min(np.int64(operation) + 2, job_stop))


@inlined
def follow(problem: Problem, arc: Int) -> tuple[Int, Int]:
    """The operation at an arc's other end, and the lag between the two."""
    if problem.plant:
        return problem.plant.arcs[arc].other, problem.plant.arcs[arc].lag
    return arc, 0


@inlined
def is_fixed(problem: Problem, operation: Int) -> bool:
    """Whether an `operation`'s machine and times are given."""
    return problem.plant.rules[operation].is_fixed if problem.plant else False


@inlined
def fixed_count(problem: Problem) -> Int:
    """The number of fixed operations, which come first in every sequence."""
    return len(problem.plant.fixed) if problem.plant else 0


@inlined
def ready_at(problem: Problem, ends: Ints, operation: Int, job_ready: Int) -> Int:
    """When all that the operation waits for is done, its machine aside.

    `job_ready` is the end of the job's previous operation, or else its release.
    """
    if not problem.plant:
        return job_ready
    ready = problem.plant.rules[operation].earliest
    for arc in arcs_into(problem, operation):
        other, lag = follow(problem, arc)
        ready = max(ready, ends[other] + lag)
    return ready


@inlined
def ready_after(problem: Problem, ends: Ints, operation: Int) -> Int:
    """When all that an `operation` waits for is done, by the `ends` alone."""
    job = problem.job_of[operation]
    is_first = operation == problem.job_start[job]
    return ready_at(
        problem, ends, operation, problem.release[job] if is_first else ends[operation - 1]
    )


@inlined
def binding_predecessor(problem: Problem, ends: Ints, operation: Int, ready: Int) -> Int:
    """The operation whose end makes this one ready; none if a date does."""
    for arc in arcs_into(problem, operation):
        other, lag = follow(problem, arc)
        if ends[other] + lag == ready:
            return other
    return problem.operations


@inlined
def setup_begins(problem: Problem, operation: Int, machine: Int, free: Int) -> Int:
    """When the setup for an `operation` may begin, on a `machine` that is `free` from then on."""
    if not problem.plant or free >= problem.plant.setups_from:
        return free
    plant = problem.plant
    is_under_way = plant.changing[machine, 0] == problem.family[operation]
    return max(free, plant.changing[machine, 1]) if is_under_way else plant.setups_from


@inlined
def set_up_at(problem: Problem, machine: Int, free: Int, setup: Int) -> Int:
    """When a setup is over that begins once the machine is free."""
    if not problem.plant:
        return free + setup
    free = max(free, 0)
    if setup == 0 or not problem.plant.hours.machines[machine].ever_closes:
        return free + setup
    return _work(problem.plant.hours, np.int64(machine), free, setup, True)[1]


@inlined
def machine_ready(problem: Problem, operation: Int, machine: Int, free: Int, setup: Int) -> Int:
    """When an `operation`'s `setup` is over, on a `machine` that is `free` from then on."""
    begins = setup_begins(problem, operation, machine, free) if setup else free
    return set_up_at(problem, machine, begins, setup)


@inlined
def run_from(
    problem: Problem, operation: Int, machine: Int, duration: Int, time: Int
) -> tuple[Int, Int]:
    """The start and end of an operation that may begin at this time."""
    if not problem.plant:
        return time, time + duration
    rules = problem.plant.rules[operation]
    if rules.is_fixed:
        return rules.fixed_start, rules.fixed_end
    if duration == 0 or not problem.plant.hours.machines[machine].ever_closes:
        return time, time + duration
    return _work(problem.plant.hours, np.int64(machine), time, duration, rules.is_interruptible)


@inlined
def earliest_times(
    problem: Problem, operation: Int, machine: Int, duration: Int, ready: Int, free: Int, setup: Int
) -> tuple[Int, Int]:
    """The placement step: the start and the end of an operation that comes next on a machine.

    Every decoder and search of a shop without resources or batches places its work with it.

    Args:
        problem: The shop.
        operation: The operation to place.
        machine: The machine that runs it.
        duration: Its processing time there.
        ready: When all that it waits for is done, as `ready_at` gives it.
        free: When the machine's previous operation ends.
        setup: The setup time between that operation and this one.
    """
    set_up = machine_ready(problem, operation, machine, free, setup)
    return run_from(problem, operation, machine, duration, max(ready, set_up))


@inlined
def set_up_by(problem: Problem, machine: Int, start: Int, setup: Int) -> Int:
    """The latest time at which a setup can begin, and be over by this start."""
    if problem.plant:
        return _latest_work(problem.plant.hours, np.int64(machine), start, setup, True)
    return start - setup


@inlined
def latest_start(problem: Problem, operation: Int, machine: Int, duration: Int, end: Int) -> Int:
    """The latest start at which an `operation` is over by this `end`."""
    if not problem.plant:
        return end - duration
    may_pause = problem.plant.rules[operation].is_interruptible
    return _latest_work(problem.plant.hours, np.int64(machine), end, duration, may_pause)


@routine
def _work(hours: Hours, machine: Int, time: Int, work: Int, may_pause: bool) -> tuple[Int, Int]:
    """The first and the last moment of some work."""
    open_time, room = locate(hours, machine, time)
    if room <= 0:
        time, room = clock_at(hours, machine, open_time)
    while work > room:
        if may_pause:
            return time, clock_at(hours, machine, open_time + work - 1)[0] + 1
        open_time += room
        time, room = clock_at(hours, machine, open_time)
    return time, time + work


@routine
def _latest_work(hours: Hours, machine: Int, end: Int, work: Int, may_pause: bool) -> Int:
    """The latest start of work that must be over by the end. Before 0, all time is open."""
    while work > 0 and end > 0:
        open_time = locate(hours, machine, end)[0] - work
        if open_time < 0:
            return open_time
        start, room = clock_at(hours, machine, open_time)
        if may_pause or room >= work:
            return start
        end = start + room
    return end - work
