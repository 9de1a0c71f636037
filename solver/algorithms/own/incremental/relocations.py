"""A move as a short list of relocations: planning them, completing them and making them.

Making a move swaps each relocation with the present state of its operation, so making it a second
time takes it back.
"""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.incremental.timetable import (
    Timetable,
    join_batch,
    leave_batch,
    link_batch,
    unlink_batch,
)
from solver.arrays import Int, Ints, Records, record_type
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined
from solver.jobshop.rich.drawing import draw_member
from solver.jobshop.rich.placement import resource_gene
from solver.jobshop.rich.staffing import is_member
from solver.jobshop.timing import arcs_into, arcs_out_of, follow
from solver.model.resources import NONE
from solver.model.schedule import ANY, most_needs
from solver.model.shop import Shop
from solver.model.tasks import TaskShop
from solver.rng import below

_RELOCATION = record_type([("operation", "i8"), ("slot", "i8"), ("option", "i8")])
_MOST_RELOCATIONS = 64


class Moves(NamedTuple):
    """The move in hand."""

    relocations: Records
    resources: Ints  # [relocation, need]
    bounds: Ints  # the first slot that may change, and the one after the last
    old_holds: Ints  # rows of a gene that the move has changed, and its value before
    hold_count: Ints  # one
    queue: Ints  # rows of an operation that is to start earlier, and when


def new_moves(shop: Shop) -> Moves:
    """Room for the moves in a `shop`."""
    most = _MOST_RELOCATIONS + 2 * np.diff(shop.job_start).max() * isinstance(shop, TaskShop)
    return Moves(
        np.zeros(most, _RELOCATION),
        np.zeros((most, most_needs(shop)), np.int32),
        np.zeros(2, np.int64),
        np.zeros((_MOST_RELOCATIONS, 2), np.int64),
        np.zeros(1, np.int64),
        np.zeros((_MOST_RELOCATIONS, 2), np.int64),
    )


@inlined
def make_move(problem: Problem, table: Timetable, moves: Moves, first: Int, stop: Int) -> None:
    """Make the relocations from `first` to `stop`, and mark what they touch."""
    for index in range(2 * first, 2 * stop):
        own = moves.relocations[index >> 1]
        unlink_batch(problem, table, own.slot if index & 1 else table.nodes[own.operation].slot)
    for index in range(first, stop):
        own = moves.relocations[index]
        operation, slot, gene = own.operation, own.slot, problem.operations + own.operation
        own.slot = table.nodes[operation].slot
        leave_batch(table, operation)
        join_batch(table, operation, slot)
        own.option, table.genes[gene] = table.genes[gene], own.option
        for need in range(moves.resources.shape[1]):
            gene, resource = resource_gene(problem, operation, need), moves.resources[index, need]
            moves.resources[index, need], table.genes[gene] = table.genes[gene], resource
    for index in range(2 * first, 2 * stop):
        own = moves.relocations[index >> 1]
        link_batch(problem, table, own.slot if index & 1 else table.nodes[own.operation].slot)


@inlined
def plan_relocation(
    problem: Problem,
    table: Timetable,
    moves: Moves,
    rng: Ints,
    index: Int,
    operation: Int,
    slot: Int,
    option: Int,
) -> None:
    """Write one relocation. It keeps those of the operation's resources that suit the `option`."""
    own = moves.relocations[index]
    own.operation, own.slot, own.option = operation, slot, option
    table.nodes[operation].target = slot
    if not problem.rich:
        return
    rich = problem.rich
    for need in range(moves.resources.shape[1]):
        resource: Int = table.genes[resource_gene(problem, operation, need)]
        if need >= rich.options[option].needs:
            resource = ANY
        elif option != table.genes[problem.operations + operation]:
            wanted = rich.needs[rich.options[option].first_need + need]
            if not is_member(problem, wanted, resource):
                resource = draw_member(problem, rng, wanted)
        moves.resources[index, need] = resource


@inlined
def drag_along(
    problem: Problem, table: Timetable, moves: Moves, rng: Ints, count: Int
) -> tuple[Int, bool]:
    """Add relocations until every operation is again between those that it is linked to by arcs.

    Gives their number, and whether that worked.
    """
    if count == 0:
        return 1, False
    index = 0
    while index < count:
        own = moves.relocations[index]
        for step in (-1, 1):
            arcs = (
                arcs_into(problem, own.operation)
                if step < 0
                else arcs_out_of(problem, own.operation)
            )
            for arc in arcs:
                other = follow(problem, arc)[0]
                node = table.nodes[other]
                if (node.target - own.slot) * step > 0:
                    continue
                if problem.waits and problem.waits.logistics.arcs[arc].is_implied:
                    continue
                distance = 1 + below(rng, abs(node.slot - table.nodes[own.operation].slot))
                slot = free_slot(table, moves, count, own.slot + step * distance, step)
                if (
                    slot == NONE
                    or count == len(moves.relocations)
                    or is_listed(moves, count, other)
                ):
                    return count, False
                plan_relocation(
                    problem,
                    table,
                    moves,
                    rng,
                    count,
                    other,
                    slot,
                    table.genes[problem.operations + other],
                )
                count += 1
        index += 1
    return count, True


@inlined
def free_slot(table: Timetable, moves: Moves, count: Int, slot: Int, step: Int) -> Int:
    """The next slot from this one on, by a `step`, that is empty and that no relocation takes."""
    while moves.bounds[0] <= slot < moves.bounds[1]:
        is_free = table.leader[slot] == NONE
        for index in range(count):
            is_free &= moves.relocations[index].slot != slot
        if is_free:
            return slot
        slot += step
    return NONE


@inlined
def is_listed(moves: Moves, count: Int, operation: Int) -> bool:
    """Whether one of the first `count` relocations is of this `operation`."""
    found = False
    for index in range(count):
        found |= moves.relocations[index].operation == operation
    return found
