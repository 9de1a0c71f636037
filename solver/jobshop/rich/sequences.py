"""Mending the order in `work.placed` for what changeovers ask of it."""

import numpy as np

from solver.arrays import Int, Ints
from solver.encoding.mutation import shift
from solver.encoding.problem import Problem, is_unlimited, lane_of
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, routine
from solver.jit.loops import copy, fill
from solver.jobshop.rich.decode import can_be_batched, joins_batch
from solver.jobshop.rich.fixed import is_in_fixed_batch
from solver.jobshop.rich.turns import is_forbidden
from solver.jobshop.timing import arcs_into, follow, is_fixed
from solver.model.resources import NONE
from solver.model.tasks import CHANGEOVER

_MOST_HELD = 256  # operations that wait for another family; keeps decoding linear


@routine
def avoid_forbidden_changeovers(problem: Problem, work: Workspace, genes: Ints) -> None:
    """Hold back each operation that may not follow the last on its machine, until it may."""
    order, held, count, size = work.placed, work.reordered, 0, 0
    fill(work.last_on, problem.operations)
    fill(work.marked, False)
    for position in range(problem.operations):
        held[count], count, index = order[position], count + 1, count
        is_last = position == problem.operations - 1
        while count and (index < count or is_last or count > _MOST_HELD):
            if index < count and not _may_go(problem, work, genes, held[index]):
                index += 1
                continue
            index *= index < count  # If none may go, the first has to.
            operation, count = held[index], count - 1
            shift(held, index, count)
            order[size], size, work.marked[operation], index = operation, size + 1, True, 0
            lane = lane_of(problem, genes[problem.operations + operation])
            if not is_unlimited(problem, lane):
                work.last_on[lane] = operation


@inlined
def _may_go(problem: Problem, work: Workspace, genes: Ints, operation: Int) -> bool:
    for arc in arcs_into(problem, operation):
        if not work.marked[follow(problem, arc)[0]]:
            return False
    option = genes[problem.operations + operation]
    lane = lane_of(problem, option)
    last = work.last_on[lane]
    shares_batch = can_be_batched(problem, option) and joins_batch(problem, genes, operation)
    if is_fixed(problem, operation) or (
        shares_batch and problem.family[last] == problem.family[operation]
    ):
        return True
    return not is_forbidden(problem, lane, last, operation)


@routine
def place_changeovers(problem: Problem, work: Workspace, genes: Ints) -> None:
    """Bring each changeover between its step's batch and the one before, and note that one.

    A changeover that is elsewhere goes directly before its step's batch.
    """
    nodes, order, tasks = work.trail.nodes, work.placed, problem.waits.logistics.tasks
    nodes[problem.operations].slot, previous, leader = NONE, np.int64(NONE), np.int64(NONE)
    fill(work.last_on, problem.operations)
    fill(work.marked, False)
    for position, operation in enumerate(order):
        node, option = nodes[operation], genes[problem.operations + operation]
        node.slot, node.next_member, node.predecessor = position, NONE, NONE
        lane, changeover = lane_of(problem, option), tasks[operation].changeover
        if changeover != NONE:
            place = option - problem.option_start[operation]
            genes[problem.operations + changeover] = problem.option_start[changeover] + place
        if tasks[operation].kind == CHANGEOVER:
            continue
        if not _is_in_batch_of(problem, genes, previous, operation):
            leader = np.int64(operation)
            if not is_unlimited(problem, lane):
                node.predecessor, work.last_on[lane] = work.last_on[lane], operation
        previous, before = np.int64(operation), nodes[leader].predecessor
        if changeover == NONE or before == NONE:
            continue
        if not nodes[before].slot < nodes[changeover].slot < nodes[leader].slot:
            nodes[changeover].next_member = nodes[leader].next_member
            nodes[leader].next_member, work.marked[changeover] = changeover, True
    size = 0
    for operation in order:
        member = NONE if work.marked[operation] else nodes[operation].next_member
        while member != NONE:
            work.reordered[size], size, member = member, size + 1, nodes[member].next_member
        if not work.marked[operation]:
            work.reordered[size], size = operation, size + 1
    copy(work.reordered, order)


@inlined
def _is_in_batch_of(problem: Problem, genes: Ints, previous: Int, operation: Int) -> bool:
    """Whether the `genes` ask for an `operation` to join the `previous` one."""
    if previous == NONE or is_fixed(problem, previous) != is_fixed(problem, operation):
        return False
    if is_fixed(problem, operation):
        return is_in_fixed_batch(problem, previous, operation)
    one, other = genes[problem.operations + previous], genes[problem.operations + operation]
    can_share = can_be_batched(problem, one) and can_be_batched(problem, other)
    is_asked = joins_batch(problem, genes, operation)
    return is_asked and can_share and problem.machine[one] == problem.machine[other]
