"""The log of what a trial has timed anew, and taking that back."""

from solver.algorithms.own.incremental.costs import Costs
from solver.algorithms.own.incremental.timetable import (
    FLIPPED,
    SAVED_TIMES,
    TIMED,
    Timetable,
    mark,
)
from solver.arrays import Int
from solver.encoding.formulas import BILL_SUM, ENERGY_SUM, SETUP_COST_SUM, SETUP_TIME_SUM
from solver.encoding.problem import Problem, job_of
from solver.jit.decorators import inlined
from solver.jobshop.rich.placement import (
    restore_units,
)
from solver.model.limits import NO_TIME


@inlined
def forget_changes(problem: Problem, table: Timetable) -> None:
    """Keep all that has been timed, for good."""
    table.counters[SAVED_TIMES] = table.counters[FLIPPED] = 0
    if problem.waits:
        table.trail.size[0] = 0


@inlined
def bookmark(problem: Problem, table: Timetable) -> tuple[Int, Int, Int]:
    """The present state of a `table` with waits, to which `take_back` can return."""
    return table.counters[SAVED_TIMES], table.counters[FLIPPED], table.trail.size[0]


@inlined
def save(problem: Problem, table: Timetable, costs: Costs, operation: Int) -> None:
    """Note what is known of an `operation`, before that changes."""
    count, job = table.counters[SAVED_TIMES], job_of(problem, operation)
    old, table.saved_times[count] = table.saved[count], table.times[operation]
    old.operation, old.start, old.end = (
        operation,
        table.tally.start[operation],
        table.end[operation],
    )
    old.first_lot = table.site.first_lot[operation] if problem.rich else NO_TIME
    old.job_end, old.job_cost = table.tally.job_end[job], costs.of_job[job]
    table.counters[SAVED_TIMES] = count + 1
    table.counters[TIMED] += 1


@inlined
def take_back(
    problem: Problem, table: Timetable, costs: Costs, since: tuple[Int, Int, Int]
) -> None:
    """Restore all that has been timed `since` a `bookmark`. With waits, it is marked again."""
    tally = table.tally
    for entry in range(table.counters[SAVED_TIMES] - 1, since[0] - 1, -1):
        old, old_times = table.saved[entry], table.saved_times[entry]
        operation = old.operation
        times, job = table.times[operation], job_of(problem, operation)
        tally.load[times.machine] -= times.load
        tally.load[old_times.machine] += old_times.load
        tally.sums[SETUP_TIME_SUM] += old_times.setup_time - times.setup_time
        tally.sums[SETUP_COST_SUM] += old_times.setup_cost - times.setup_cost
        if problem.waits:
            tally.sums[SETUP_TIME_SUM] += old_times.teardown - times.teardown
            tally.sums[ENERGY_SUM] += old_times.energy - times.energy
            tally.sums[BILL_SUM] += old_times.bill - times.bill
        table.times[operation] = old_times
        tally.start[operation], table.end[operation] = old.start, old.end
        if problem.rich:
            table.site.first_lot[operation] = old.first_lot
        tally.job_end[job], costs.of_job[job] = old.job_end, old.job_cost
        if problem.waits:
            mark(table, table.nodes[operation].slot, False)
    for entry in range(since[1], table.counters[FLIPPED]):
        table.links[table.flipped[entry]].side ^= 1
    table.counters[SAVED_TIMES], table.counters[FLIPPED] = since[0], since[1]
    if problem.waits:
        restore_units(table.site, table.trail, since[2])
