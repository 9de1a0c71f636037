"""Random moves in a window's sequence. Each begins with the operation at the cursor.

An operation takes along whatever must stay before or after it, so every move is feasible.
"""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.windows.window import Window, assign
from solver.arrays import Int, Ints
from solver.encoding.mutation import option_on, other_option
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined
from solver.jobshop.timing import arcs_into, arcs_out_of, follow
from solver.rng import below


class Move(NamedTuple):
    """The cursor's operation and a later one, the partner, get these options, and perhaps swap."""

    partner: Int  # a position
    option: Int
    partner_option: Int
    is_pull: bool  # the partner comes forward; otherwise the cursor's operation goes behind it


@inlined
def draw_move(problem: Problem, window: Window, rng: Ints, cursor: Int, stop: Int) -> Move:
    """A move, which changes nothing if its partner is `stop`."""
    operation = window.order[cursor]
    option, machine = np.int64(window.option[operation]), window.steps[operation].machine
    is_flexible = problem.option_start[operation + 1] - problem.option_start[operation] > 1
    kind = below(rng, 8) if is_flexible else 0
    if kind < 3:  # change places with later work on the machine
        partner = _later_on(window, machine, cursor, stop, _steps(rng))
        return Move(partner, option, _option_at(window, partner, stop), below(rng, 2) == 0)
    other = other_option(problem, rng, operation, option)
    if kind == 3:  # change machine, at once or behind later work there
        steps = _steps(rng) - 1
        partner = _later_on(window, problem.machine[other], cursor, stop, steps)
        return Move(partner, other, _option_at(window, partner, stop) if steps else other, False)
    partner = _later_on(window, problem.machine[other], cursor, stop, _steps(rng))
    home = option_on(problem, window.order[partner], machine) if partner < stop else -1
    if home < 0:
        return Move(cursor, other, other, False)
    # Take later work from the other machine, and mostly give it this in return.
    return Move(partner, option if kind == 4 else other, home, kind < 7)


@inlined
def _steps(rng: Ints) -> Int:
    steps = 1
    while below(rng, 5) < 2:
        steps += 1
    return steps


@inlined
def _later_on(window: Window, machine: Int, position: Int, stop: Int, steps: Int) -> Int:
    while steps and position < stop:
        position += 1
        steps -= position < stop and window.steps[window.order[position]].machine == machine
    return position


@inlined
def _option_at(window: Window, position: Int, stop: Int) -> Int:
    return np.int64(window.option[window.order[min(position, stop - 1)]])


@inlined
def make_move(problem: Problem, window: Window, move: Move, cursor: Int, before: Ints) -> Move:
    """Keeps the old order from the cursor to the partner in `before`. Gives the old options."""
    stretch = window.order[cursor : move.partner + 1]
    first, last = stretch[0], stretch[len(stretch) - 1]
    old = Move(move.partner, np.int64(window.option[first]), np.int64(window.option[last]), False)
    assign(problem, window, first, move.option)
    assign(problem, window, last, move.partner_option)
    for index in range(len(stretch)):
        before[index] = stretch[index]
    if move.is_pull:
        _carry_through(problem, window, stretch[::-1], before[len(stretch) :], False)
    else:
        _carry_through(problem, window, stretch, before[len(stretch) :], True)
    return old


@inlined
def undo_move(problem: Problem, window: Window, old: Move, cursor: Int, before: Ints) -> None:
    """Take a move back, from the `old` options and the order `before` it."""
    for index in range(old.partner + 1 - cursor):
        window.order[cursor + index] = before[index]
    assign(problem, window, before[0], old.option)
    assign(problem, window, before[old.partner - cursor], old.partner_option)


@inlined
def _carry_through(
    problem: Problem, window: Window, stretch: Ints, carried: Ints, forwards: bool
) -> None:
    """Carry the stretch's first operation to its end, with all that is tied to it."""
    leader, passed, count = stretch[0], 0, 0
    for operation in stretch:
        if operation == leader or _is_tied(problem, window, operation, leader, forwards):
            carried[count], window.notes[operation].is_carried = operation, True
            count += 1
        else:
            stretch[passed] = operation
            passed += 1
    for index in range(count):
        stretch[passed + index], window.notes[carried[index]].is_carried = carried[index], False


@inlined
def _is_tied(problem: Problem, window: Window, operation: Int, leader: Int, forwards: bool) -> bool:
    if not problem.plant:
        return problem.job_of[operation] == problem.job_of[leader]
    found = False
    for arc in arcs_into(problem, operation) if forwards else arcs_out_of(problem, operation):
        found |= window.notes[follow(problem, arc)[0]].is_carried
    return found
