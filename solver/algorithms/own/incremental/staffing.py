"""Finding, for an operation that moves, the members that have time for it in its new slot."""

from solver.algorithms.own.incremental.timetable import (
    Timetable,
    link_before,
    resource_lane,
    units_after,
)
from solver.arrays import Int, Ints
from solver.encoding.problem import Problem, setup_time
from solver.jit.decorators import inlined
from solver.jobshop.rich.placement import part_of
from solver.jobshop.rich.supply import NEVER, next_opening
from solver.jobshop.timing import ready_at
from solver.model.resources import NONE
from solver.rng import below


@inlined
def find_idle_members(
    problem: Problem,
    table: Timetable,
    rng: Ints,
    operation: Int,
    slot: Int,
    option: Int,
    held: Ints,
) -> None:
    """Write into `held` the members that least delay the `operation` and their own next work."""
    rich, own, machine = problem.rich, problem.rich.options[option], problem.machine[option]
    ready = NEVER
    for index in range(own.needs):
        need = rich.needs[own.first_need + index]
        count, part = (
            need.stop_member - need.first_member,
            part_of(need, own, problem.duration[option]),
        )
        if count == 1:
            continue
        if ready == NEVER:
            before = table.links[_neighbours(table, machine, slot, operation)[0]].operation
            ready = table.end[before] + setup_time(problem, machine, before, operation)
            ready = max(ready, ready_at(problem, table.end, operation, 0))
            ready = next_opening(problem.plant.hours, machine, ready)[0]
        least, first = NEVER, below(rng, count)
        for turn in range(count):
            member = rich.members[need.first_member + (first + turn) % count]
            resource = rich.supply.resources[member]
            if need.amount > resource.units:
                continue
            before, after = _neighbours(table, resource_lane(problem, member), slot, operation)
            units = units_after(problem, table, before, table.links[before].side) + resource.offset
            start = max(ready, table.site.free_at[units + need.amount - 1])
            if resource.calendar != NONE and start - ready < least:
                start, room = next_opening(problem.plant.hours, resource.calendar, start)
                if room < part:
                    start = (
                        next_opening(problem.plant.hours, resource.calendar, start + room)[0] - room
                    )
            delay = start - ready
            if after < table.first_end and resource.lane_units == 1:
                delay += max(start + part - table.tally.start[table.links[after].operation], 0)
            if delay < least:
                least, held[index] = delay, member
            if least == 0:
                break


@inlined
def _neighbours(table: Timetable, lane: Int, slot: Int, operation: Int) -> tuple[Int, Int]:
    """The links of a `lane` on both sides of a `slot`, but for those of the `operation` itself."""
    links = table.links
    before = link_before(table, lane, slot)
    after = links[before].after
    if links[before].operation == operation:
        before = links[before].before
    while links[after].operation == operation or links[after].slot == slot:
        after = links[after].after
    return before, after
