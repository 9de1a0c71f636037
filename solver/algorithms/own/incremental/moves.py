"""Drawing a move: an operation goes elsewhere in a lane, alone, into a batch, or in exchange."""

import numpy as np

from solver.algorithms.own.incremental.preparations import is_worth_moving
from solver.algorithms.own.incremental.relocations import Moves, drag_along, plan_relocation
from solver.algorithms.own.incremental.rerouting import draw_route
from solver.algorithms.own.incremental.sites import job_site, take_jobs_along
from solver.algorithms.own.incremental.staffing import find_idle_members
from solver.algorithms.own.incremental.timetable import (
    Timetable,
    is_alone,
    link_before,
    resource_lane,
)
from solver.algorithms.own.incremental.trips import (
    detour,
    exchange_tails,
    is_trip,
    option_beside,
    take_next_steps,
    take_next_trips,
)
from solver.arrays import Int, Ints
from solver.encoding.problem import Problem, is_work, lane_of
from solver.jit.decorators import inlined
from solver.jobshop.rich.decode import can_be_batched
from solver.jobshop.rich.drawing import draw_member, draw_option, quickest_on
from solver.jobshop.rich.placement import resource_gene
from solver.jobshop.rich.routes import route_of
from solver.jobshop.rich.sites import option_at
from solver.jobshop.rich.staffing import is_member
from solver.jobshop.timing import arcs_into, arcs_out_of, follow
from solver.model.resources import NONE
from solver.rng import below, uniform

_MOST_STEPS = 24  # along a lane, in search of the same family

# The odds of each part of a move
_REASSIGN, _RESTAFF, _SEEK_IDLE_MEMBERS = 0.4, 0.3, 0.95
_ALONG_RESOURCE, _FURTHER, _SEEK_FAMILY, _SEEK_BATCH = 0.4, 0.4, 0.1, 0.4
_LEAVE_SITE, _REROUTE = 0.1, 0.1
_EXCHANGE_TAILS, _STAY_BESIDE, _SEEK_SHORT_WAY = 0.05, 0.3, 0.3
_JOIN, _EXCHANGE, _WHOLE_BATCH, _DRAG = 0.7, 0.2, 0.3, 1.0


@inlined
def draw_move(problem: Problem, table: Timetable, moves: Moves, rng: Ints, operation: Int) -> Int:
    """Draw a move that begins with an `operation`. Gives its number of relocations, or 0."""
    if problem.waits and not is_worth_moving(problem, table.genes, operation):
        return 0
    if problem.waits and route_of(problem, operation) and uniform(rng) < _REROUTE:
        planned = draw_route(problem, table, moves, rng, operation)
    elif problem.waits and is_trip(problem, operation) and uniform(rng) < _EXCHANGE_TAILS:
        planned = exchange_tails(problem, table, moves, rng, operation)
    else:
        planned = _draw_relocations(problem, table, moves, rng, operation)
        if problem.waits and planned == 1 and is_trip(problem, operation):
            planned = take_next_trips(problem, table, moves, rng)
    count, is_valid = drag_along(problem, table, moves, rng, planned)
    if problem.waits and is_valid and problem.waits.logistics.has_travel:
        count = take_next_steps(problem, table, moves, rng, count)
    if problem.waits and problem.waits.has_sites and is_valid:
        count, is_valid = take_jobs_along(problem, table, moves, rng, count)
    for own in moves.relocations[:count]:
        table.nodes[own.operation].target = table.nodes[own.operation].slot
    if problem.rich and is_valid and uniform(rng) < _SEEK_IDLE_MEMBERS:
        for index, own in enumerate(moves.relocations[:count]):
            if not can_be_batched(problem, own.option):
                held = moves.resources[index]
                find_idle_members(problem, table, rng, own.operation, own.slot, own.option, held)
    return count if is_valid else 0


@inlined
def _draw_relocations(
    problem: Problem, table: Timetable, moves: Moves, rng: Ints, operation: Int
) -> Int:
    slot = table.nodes[operation].slot
    old = option = np.int64(table.genes[problem.operations + operation])
    if uniform(rng) < _REASSIGN:
        option = draw_option(problem, rng, operation, old)
        if problem.waits and problem.waits.logistics.has_travel and uniform(rng) < _STAY_BESIDE:
            option = option_beside(problem, table.genes, rng, operation, option)
        if problem.waits and lane_of(problem, option) == problem.waits.logistics.nowhere:
            option = old
        if problem.waits and problem.waits.has_sites and uniform(rng) > _LEAVE_SITE:
            option = option_at(
                problem, operation, option, job_site(problem, table.genes, operation)
            )
    plan_relocation(problem, table, moves, rng, 0, operation, slot, option)
    lane, is_changed = np.int64(lane_of(problem, option)), option != old
    if problem.rich:
        if not is_changed and uniform(rng) < _RESTAFF:
            is_changed = _restaff(problem, table, moves, rng, option)
        needs = problem.rich.options[option].needs
        if needs and (uniform(rng) < _ALONG_RESOURCE or not is_work(problem, operation)):
            lane = resource_lane(problem, max(moves.resources[0, below(rng, needs)], 0))
    node = table.nodes[operation]
    is_later = below(rng, 2) == 1 if is_changed or node.waits == node.holds_up else node.holds_up
    passed, gap = _walk(problem, table, moves, rng, operation, lane, is_later, is_changed)
    partner = table.links[passed].operation if NONE < passed < table.first_end else NONE
    if partner != NONE and moves.bounds[0] <= table.nodes[partner].slot < moves.bounds[1]:
        theirs = table.genes[problem.operations + partner]
        if (
            problem.rich
            and _is_alike(problem, operation, option, partner, theirs)
            and uniform(rng) < _JOIN
        ):
            return _join(problem, table, moves, rng, table.nodes[partner].slot)
        if uniform(rng) < _EXCHANGE and is_alone(table, operation) and is_alone(table, partner):
            return _exchange(problem, table, moves, rng, partner, lane)
    if partner == NONE and not is_changed and is_alone(table, operation):
        return 0
    target = _slot_in_gap(problem, table, moves, rng, operation, gap)
    if target == NONE:
        return 0
    moves.relocations[0].slot = table.nodes[operation].target = target
    if problem.rich and not is_alone(table, operation) and uniform(rng) < _WHOLE_BATCH:
        return _with_batch(problem, table, moves, rng, slot)
    return 1


@inlined
def _restaff(problem: Problem, table: Timetable, moves: Moves, rng: Ints, option: Int) -> bool:
    """Draw another member for one need of the first relocation. Gives whether it differs."""
    own = problem.rich.options[option]
    if not own.needs:
        return False
    need = below(rng, own.needs)
    old = moves.resources[0, need]
    moves.resources[0, need] = draw_member(problem, rng, problem.rich.needs[own.first_need + need])
    return moves.resources[0, need] != old


@inlined
def _walk(
    problem: Problem,
    table: Timetable,
    moves: Moves,
    rng: Ints,
    operation: Int,
    lane: Int,
    is_later: bool,
    may_stay: bool,
) -> tuple[Int, Int]:
    """Pass a few batches of a `lane`. Gives the last or NONE, and the link before the gap."""
    links, slot = table.links, table.nodes[operation].slot
    gap, passed = np.int64(link_before(table, lane, slot + is_later)), np.int64(NONE)
    odds = _SEEK_FAMILY * (lane < problem.machines)
    if problem.rich and odds and problem.rich.batch_capacity[lane]:
        odds = _SEEK_BATCH
    if problem.waits and is_trip(problem, operation):
        odds = _SEEK_SHORT_WAY
    seeks_family = uniform(rng) < odds
    if may_stay and not seeks_family and uniform(rng) > _FURTHER:
        return passed, gap
    for _ in range(_MOST_STEPS):
        link = np.int64(links[gap].after) if is_later else gap
        if link >= table.first_end:
            break
        passed, gap = link, link if is_later else np.int64(links[link].before)
        is_alike = _recipe(problem, links[link].operation) == _recipe(problem, operation)
        if problem.waits and seeks_family and is_trip(problem, operation):
            added = detour(problem, table, operation, gap)
            is_alike = added <= detour(problem, table, operation, operation)
        if (is_alike or not seeks_family) and uniform(rng) > _FURTHER:
            break
    return passed, gap


@inlined
def _recipe(problem: Problem, operation: Int) -> Int:
    return problem.rich.operations[operation].recipe if problem.rich else problem.family[operation]


@inlined
def _slot_in_gap(
    problem: Problem, table: Timetable, moves: Moves, rng: Ints, operation: Int, gap: Int
) -> Int:
    """A free slot after the link `gap`, if possible one that keeps the job's order; or NONE."""
    slot, link = table.nodes[operation].slot, table.links[gap]
    low = max(link.slot + 1, moves.bounds[0])
    high = min(table.links[link.after].slot, moves.bounds[1]) - 1
    first, last = low, high
    for arc in arcs_into(problem, operation):
        first = max(first, table.nodes[follow(problem, arc)[0]].slot + 1)
    for arc in arcs_out_of(problem, operation):
        last = min(last, table.nodes[follow(problem, arc)[0]].slot - 1)
    if first > last:
        if uniform(rng) > _DRAG:
            return NONE
        first, last = low, high
    if first > last:
        return NONE
    start = min(max(slot, first), last) if below(rng, 2) else first + below(rng, last - first + 1)
    for target in range(start, last + 1):
        if table.leader[target] == NONE:
            return target
    for target in range(start - 1, first - 1, -1):
        if table.leader[target] == NONE:
            return target
    return NONE


@inlined
def _is_alike(problem: Problem, operation: Int, option: Int, other: Int, theirs: Int) -> bool:
    """Whether two operations, with their options, could be in one batch that has room."""
    operations = problem.rich.operations
    return (
        can_be_batched(problem, option)
        and can_be_batched(problem, theirs)
        and problem.machine[option] == problem.machine[theirs]
        and operations[operation].recipe == operations[other].recipe
    )


@inlined
def _room_in(problem: Problem, table: Timetable, slot: Int) -> tuple[Int, Int]:
    """The room that the batch in a `slot` has left, and its number of members."""
    member, count = table.leader[slot], 0
    machine = problem.machine[table.genes[problem.operations + member]]
    room = problem.rich.batch_capacity[machine]
    while member != NONE:
        room, count = room - problem.rich.operations[member].size, count + 1
        member = table.nodes[member].next_member
    return room, count


@inlined
def _option_for(problem: Problem, table: Timetable, operation: Int, machine: Int) -> Int:
    """An `operation`'s option if that is on the `machine`, else its quickest there, else NONE."""
    option = np.int64(table.genes[problem.operations + operation])
    if problem.machine[option] == machine:
        return option
    return quickest_on(problem, operation, machine)


@inlined
def _join(problem: Problem, table: Timetable, moves: Moves, rng: Ints, slot: Int) -> Int:
    """Put the first relocation into the batch in a `slot`. If that is full, a member makes way."""
    own, operations = moves.relocations[0], problem.rich.operations
    operation, leader = own.operation, table.leader[slot]
    home = table.nodes[operation].slot
    own.slot = table.nodes[operation].target = slot
    _share_resources(problem, table, moves, 0, leader)
    room, members = _room_in(problem, table, slot)
    room -= operations[operation].size
    if room >= 0 and uniform(rng) > _EXCHANGE:
        return 1
    other = leader
    for _ in range(below(rng, members)):
        other = table.nodes[other].next_member
    old = table.genes[problem.operations + operation]
    option = _option_for(problem, table, other, problem.machine[old])
    spare = _room_in(problem, table, home)[0] + operations[operation].size - operations[other].size
    if option == NONE or room + operations[other].size < 0:
        return 0
    if not is_alone(table, operation) and (spare < 0 or not can_be_batched(problem, option)):
        return 0
    plan_relocation(problem, table, moves, rng, 1, other, home, option)
    _share_resources(problem, table, moves, 1, operation)
    return 2


@inlined
def _share_resources(
    problem: Problem, table: Timetable, moves: Moves, index: Int, other: Int
) -> None:
    """Give a relocation those of an `other` operation's resources that suit it."""
    if not problem.rich:
        return
    option = problem.rich.options[moves.relocations[index].option]
    for need in range(option.needs):
        resource = table.genes[resource_gene(problem, other, need)]
        if is_member(problem, problem.rich.needs[option.first_need + need], resource):
            moves.resources[index, need] = resource


@inlined
def _exchange(
    problem: Problem, table: Timetable, moves: Moves, rng: Ints, partner: Int, lane: Int
) -> Int:
    """Swap the first relocation with a `partner` in a `lane`, who gets what the other gives up."""
    own = moves.relocations[0]
    operation, option = own.operation, np.int64(table.genes[problem.operations + partner])
    home = table.nodes[operation].slot
    own.slot = table.nodes[operation].target = table.nodes[partner].slot
    if lane < problem.machines:
        machine = problem.machine[table.genes[problem.operations + operation]]
        option = _option_for(problem, table, partner, machine)
    if option == NONE:
        return 0
    plan_relocation(problem, table, moves, rng, 1, partner, home, option)
    _share_resources(problem, table, moves, 1, operation)
    if lane < problem.machines:
        _share_resources(problem, table, moves, 0, partner)
    return 2


@inlined
def _with_batch(problem: Problem, table: Timetable, moves: Moves, rng: Ints, slot: Int) -> Int:
    """Let the other members of the batch in a `slot` follow the first relocation, if they can."""
    first, operations = moves.relocations[0], problem.rich.operations
    machine, member, count = problem.machine[first.option], table.leader[slot], 1
    room = problem.rich.batch_capacity[machine] - operations[first.operation].size
    while (
        member != NONE and count < len(moves.relocations) and can_be_batched(problem, first.option)
    ):
        option = _option_for(problem, table, member, machine)
        fits = option != NONE and operations[member].size <= room
        if member != first.operation and fits and can_be_batched(problem, option):
            plan_relocation(problem, table, moves, rng, count, member, first.slot, option)
            for need in range(problem.rich.options[option].needs):
                wanted = problem.rich.needs[problem.rich.options[option].first_need + need]
                if is_member(problem, wanted, moves.resources[0, need]):
                    moves.resources[count, need] = moves.resources[0, need]
            count, room = count + 1, room - operations[member].size
        member = table.nodes[member].next_member
    return count
