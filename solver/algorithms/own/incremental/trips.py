"""Moves that spare travel. Vehicles are routed as in pickup and delivery."""

import numpy as np

from solver.algorithms.own.incremental.relocations import (
    Moves,
    free_slot,
    is_listed,
    plan_relocation,
)
from solver.algorithms.own.incremental.timetable import Timetable, is_alone, link_before
from solver.arrays import Int, Ints
from solver.encoding.problem import Problem, is_left_out
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.drawing import quickest_on
from solver.jobshop.rich.transport import travel_time, way_of
from solver.jobshop.timing import arcs_into, arcs_out_of, follow, is_fixed
from solver.model.resources import NONE
from solver.model.tasks import TRIP
from solver.rng import below, other_than, uniform

_REACH = 400  # slots from its own, in which a trip looks for a place
_NEXT_TRIP, _NEXT_STEP = 0.3, 0.5  # the odds that one more goes along
_MOST_TRIPS = 4


@inlined
def is_trip(problem: Problem, operation: Int) -> bool:
    """Whether an `operation` is a trip."""
    return problem.waits.logistics.tasks[operation].kind == TRIP


@routine
def empty_travel(problem: Problem, genes: Ints, vehicle: Int, before: Int, after: Int) -> Int:
    """How long a `vehicle` travels between the trips `before` and `after`. Either may be none."""
    if after == problem.operations:
        return 0
    place = np.int64(problem.waits.logistics.parked[vehicle, 0])
    place = place if before == problem.operations else way_of(problem, genes, before)[1]
    return travel_time(problem, place, way_of(problem, genes, after)[0])


@routine
def detour(problem: Problem, table: Timetable, trip: Int, gap: Int) -> Int:
    """The empty travel that a `trip` adds after the link `gap` of a vehicle."""
    links, genes = table.links, table.genes
    before = links[gap].before if gap == trip else gap
    after = links[trip if links[gap].after == trip else gap].after
    one, other = links[before].operation, links[after].operation
    vehicle = (before - table.first_end) // 2 if one == problem.operations else links[before].lane
    added = empty_travel(problem, genes, vehicle, one, trip)
    added += empty_travel(problem, genes, vehicle, trip, other)
    return added - empty_travel(problem, genes, vehicle, one, other)


@routine
def cheapest_place(
    problem: Problem, table: Timetable, moves: Moves, rng: Ints, trip: Int, count: Int
) -> tuple[Int, Int]:
    """The slot and the option with the least detour for a `trip`, between its two steps.

    The slot is its own, or one that none of `count` relocations takes.
    """
    own, low = np.int64(table.nodes[trip].slot), moves.bounds[0]
    for arc in arcs_into(problem, trip):
        low = max(low, table.nodes[follow(problem, arc)[0]].slot + 1)
    high, first = min(table.nodes[trip + 1].slot, moves.bounds[1]), problem.option_start[trip]
    best, best_option, least = own, np.int64(first), np.inf
    for option in range(first, problem.option_start[trip + 1] - 1):
        gap = np.int64(link_before(table, problem.machine[option], max(low, own - _REACH)))
        while table.links[gap].slot < min(high, own + _REACH):
            begin, stop = table.links[gap].slot + 1, table.links[table.links[gap].after].slot
            slot = own
            if own < begin - 1:
                slot = np.int64(free_slot(table, moves, count, begin, 1))
            elif own > stop:
                slot = np.int64(free_slot(table, moves, count, stop - 1, -1))
            if max(low, begin - 1) <= slot < min(high, stop + 1):
                price = detour(problem, table, trip, gap) + uniform(rng)
                if price < least:
                    best, best_option, least = slot, np.int64(option), price
            gap = np.int64(table.links[gap].after)
    return best, best_option


@routine
def exchange_tails(problem: Problem, table: Timetable, moves: Moves, rng: Ints, trip: Int) -> Int:
    """Plan that two vehicles exchange all their trips from about this `trip` on.

    They may as well exchange the earlier ones, where those are fewer. Gives their number, or 0.
    """
    first, slot = problem.option_start[trip], table.nodes[trip].slot
    vehicles, count = problem.option_start[trip + 1] - 1 - first, 0
    if vehicles < 2:
        return 0
    one = table.genes[problem.operations + trip] - first
    other = other_than(rng, vehicles, one)
    is_late = 2 * slot > len(table.leader)
    for giver, taker in ((np.int64(one), np.int64(other)), (np.int64(other), np.int64(one))):
        link = link_before(table, problem.machine[first + giver], slot)
        link = table.links[link].after if is_late else link
        while link < table.first_end:
            place = table.links[link].slot
            if count == len(moves.relocations) or not moves.bounds[0] <= place < moves.bounds[1]:
                return 0
            option = problem.option_start[link] + taker
            plan_relocation(problem, table, moves, rng, count, link, place, option)
            link = table.links[link].after if is_late else table.links[link].before
            count += 1
    return count


@routine
def take_next_trips(problem: Problem, table: Timetable, moves: Moves, rng: Ints) -> Int:
    """Let a few trips that follow the first relocation's go with it. Gives the number of all."""
    first, count = moves.relocations[0], 1
    vehicle = first.option - problem.option_start[first.operation]
    trip, slot = np.int64(table.links[first.operation].after), np.int64(first.slot)
    while trip < table.first_end and count < _MOST_TRIPS and uniform(rng) < _NEXT_TRIP:
        slot = free_slot(table, moves, count, slot + 1, 1)
        if slot == NONE or table.nodes[trip].slot >= moves.bounds[1]:
            break
        option = problem.option_start[trip] + vehicle
        plan_relocation(problem, table, moves, rng, count, trip, slot, option)
        trip, count = np.int64(table.links[trip].after), count + 1
    return count


@routine
def take_next_steps(problem: Problem, table: Timetable, moves: Moves, rng: Ints, count: Int) -> Int:
    """Bring steps next to the first of `count` relocations to its machine, which spares travel."""
    first = moves.relocations[0]
    machine, old = problem.machine[first.option], table.genes[problem.operations + first.operation]
    if (
        machine == problem.machine[old]
        or is_left_out(problem, first.option)
        or is_left_out(problem, old)
    ):
        return count
    for way in (-1, 1):
        step = np.int64(first.operation)
        while count < len(moves.relocations) and uniform(rng) < _NEXT_STEP:
            step = _next_step(problem, step, way)
            if step == NONE or is_listed(moves, count, step) or not is_alone(table, step):
                break
            option, slot = quickest_on(problem, step, machine), table.nodes[step].slot
            if option == NONE or not moves.bounds[0] <= slot < moves.bounds[1]:
                break
            if machine != problem.machine[table.genes[problem.operations + step]]:
                plan_relocation(problem, table, moves, rng, count, step, slot, option)
                count += 1
    return count


@routine
def option_beside(problem: Problem, genes: Ints, rng: Ints, operation: Int, option: Int) -> Int:
    """An `operation`'s option on the machine of a step next to it, or else that `option`."""
    step = _next_step(problem, operation, 2 * below(rng, 2) - 1)
    if step == NONE:
        return option
    found = quickest_on(problem, operation, problem.machine[genes[problem.operations + step]])
    return option if found == NONE or found == genes[problem.operations + operation] else found


@inlined
def _next_step(problem: Problem, step: Int, way: Int) -> Int:
    found = np.int64(NONE)
    arcs = arcs_into(problem, step) if way < 0 else arcs_out_of(problem, step)
    for arc in arcs:
        other = follow(problem, arc)[0]
        if problem.waits.logistics.arcs[arc].travels and not is_fixed(problem, other):
            found = np.int64(other)
    return found
