"""Keeping trips and changeovers in step with the work that a move has relocated."""

import numpy as np

from solver.algorithms.own.incremental.relocations import Moves, free_slot, plan_relocation
from solver.algorithms.own.incremental.timetable import Timetable
from solver.algorithms.own.incremental.trips import cheapest_place
from solver.arrays import Int, Ints
from solver.encoding.problem import Problem, is_left_out, is_work
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.transport import is_needed
from solver.model.resources import NONE
from solver.model.tasks import CHANGEOVER


@inlined
def is_worth_moving(problem: Problem, genes: Ints, operation: Int) -> bool:
    """Whether an `operation` is neither left out, nor a changeover of no time."""
    option = genes[problem.operations + operation]
    is_changeover = problem.waits.logistics.tasks[operation].kind == CHANGEOVER
    return not (is_left_out(problem, option) or (is_changeover and not problem.duration[option]))


@routine
def plan_preparations(
    problem: Problem, table: Timetable, moves: Moves, rng: Ints, count: Int
) -> tuple[Int, bool]:
    """Add to `count` relocations that have been made. Gives the total, and whether that worked."""
    tasks, total, is_valid = problem.waits.logistics.tasks, count, True
    for index in range(count):
        step = tasks[moves.relocations[index].operation].step
        for trip in (tasks[step].trip, tasks[step].next_trip):
            if trip != NONE and not _is_planned(moves, count, total, trip):
                total, is_valid = _plan_trip(problem, table, moves, rng, index, total, trip)
                if not is_valid:
                    return total, False
        leader = table.leader[table.nodes[step].slot]
        for member in (leader, table.links[table.links[leader].after].operation):
            while problem.waits.logistics.has_setters and NONE < member < problem.operations:
                total, is_valid = _plan_changeover(problem, table, moves, rng, count, total, member)
                if not is_valid:
                    return total, False
                member = table.nodes[member].next_member
    return total, is_valid


@inlined
def _is_planned(moves: Moves, first: Int, stop: Int, operation: Int) -> bool:
    found = False
    for own in moves.relocations[first:stop]:
        found |= own.operation == operation
    return found


@inlined
def _plan_trip(
    problem: Problem, table: Timetable, moves: Moves, rng: Ints, index: Int, total: Int, trip: Int
) -> tuple[Int, bool]:
    """Leave out a `trip` that a relocation has made needless, or place it for its new way."""
    moved, left_out = moves.relocations[index], np.int64(problem.option_start[trip + 1] - 1)
    old, home = np.int64(table.genes[problem.operations + trip]), np.int64(table.nodes[trip].slot)
    has_new_way = moved.option != table.genes[problem.operations + moved.operation]
    has_new_way &= is_work(problem, moved.operation)
    slot, option = home, old
    if not is_needed(problem, table.genes, trip):
        option = left_out
    elif old == left_out or has_new_way:
        slot, option = cheapest_place(problem, table, moves, rng, trip, total)
    if (slot, option) == (home, old):
        return total, True
    if total == len(moves.relocations) or not moves.bounds[0] <= home < moves.bounds[1]:
        return total, False
    plan_relocation(problem, table, moves, rng, total, trip, slot, option)
    return total + 1, True


@inlined
def _plan_changeover(
    problem: Problem, table: Timetable, moves: Moves, rng: Ints, first: Int, total: Int, step: Int
) -> tuple[Int, bool]:
    """Give the changeover to a `step` its machine, and a slot after the batch before."""
    changeover, slot = problem.waits.logistics.tasks[step].changeover, table.nodes[step].slot
    if changeover == NONE or _is_planned(moves, first, total, changeover):
        return total, True
    place = table.genes[problem.operations + step] - problem.option_start[step]
    option, own = problem.option_start[changeover] + place, np.int64(table.nodes[changeover].slot)
    before = table.links[table.links[table.leader[slot]].before].slot
    if before < own < slot and option == table.genes[problem.operations + changeover]:
        return total, True
    if not before < own < slot:
        own = free_slot(table, moves, total, slot - 1, -1)
    if own <= before or total == len(moves.relocations):
        return total, False
    plan_relocation(problem, table, moves, rng, total, changeover, own, option)
    return total + 1, True
