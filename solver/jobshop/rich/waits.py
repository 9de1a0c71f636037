"""The terms that waits add to the placement step.

A longest wait and blocking both let a later step's start hold up work that is placed before it. So
these terms read the `starts` of work that is yet to come, as far as those are known. Whoever places
a step and finds a tie broken places the earlier work again, until nothing moves.

The `nodes` give each operation's `slot` in the order of placing, and its batch's `next_member`.
"""

from solver.arrays import Int, Ints, Records
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined
from solver.jobshop.timing import arcs_out_of, follow
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.resources import NONE


@inlined
def is_simple(problem: Problem) -> bool:
    """Whether waits are all that makes a plant rich, so that no batch has to be gathered."""
    return problem.waits.is_simple if problem.waits else False


@inlined
def held_until(problem: Problem, genes: Ints, operation: Int) -> Int:
    """The time before which the `genes` do not let an `operation` start."""
    waits = problem.waits
    return genes[waits.first_hold + operation] * waits.hold_ticks if waits.first_hold else 0


@inlined
def least_end(problem: Problem, starts: Ints, operation: Int) -> Int:
    """How late an `operation` must end, so that no step waits too long after it."""
    end = NO_TIME
    for arc in arcs_out_of(problem, operation):
        wait = problem.waits.arcs[arc].max_wait
        if wait < UNLIMITED:
            end = max(end, starts[follow(problem, arc)[0]] - wait)
    return end


@inlined
def blocks_along(problem: Problem, genes: Ints, operation: Int, arc: Int) -> bool:
    """Whether an `operation` stays on its machine until the other end of its `arc` starts."""
    waits = problem.waits
    return bool(waits.blocks[genes[problem.operations + operation]] & waits.arcs[arc].is_in_job)


@inlined
def blocked_until(
    problem: Problem, nodes: Records, starts: Ints, genes: Ints, leader: Int, slot: Int, setup: Int
) -> Int:
    """When the batch of a `leader` lets the one in a `slot` have its machine, for a `setup`.

    A ring of jobs that change places has a member that is placed before the step that makes room
    for it. Where swaps are forbidden, that one waits a tick more, so no ring can close.
    """
    time, member = NO_TIME, leader
    while member != NONE and member < problem.operations:
        for arc in arcs_out_of(problem, member):
            other = follow(problem, arc)[0]
            theirs = nodes[other].slot
            if blocks_along(problem, genes, member, arc) and (theirs != slot or setup > 0):
                time = max(time, leaves_at(problem, arc, starts[other], theirs > slot))
        member = nodes[member].next_member
    return time


@inlined
def leaves_at(problem: Problem, arc: Int, start: Int, may_swap: bool) -> Int:
    """When a machine is cleared for the `start` at an `arc`'s end; later if that `may_swap`."""
    travel = problem.waits.arcs[arc].travel
    return start - travel + problem.waits.swap_gap * (may_swap and not travel)
