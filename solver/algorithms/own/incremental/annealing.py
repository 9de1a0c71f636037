"""Laps of simulated annealing over a timetable, with a trial at each operation in turn."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.incremental.costs import Costs, Guidance, renew_costs
from solver.algorithms.own.incremental.critical import mark_critical
from solver.algorithms.own.incremental.holding import (
    draw_shift,
    make_room,
    renew_holds,
    restore_holds,
)
from solver.algorithms.own.incremental.loading import load, offer_timetable, write_genes
from solver.algorithms.own.incremental.moves import draw_move
from solver.algorithms.own.incremental.preparations import is_worth_moving, plan_preparations
from solver.algorithms.own.incremental.relocations import Moves, make_move
from solver.algorithms.own.incremental.retiming import Patience, release, retime
from solver.algorithms.own.incremental.timetable import (
    SAVED_TIMES,
    SLOTS_PER_OPERATION,
    Timetable,
    clear_marks,
)
from solver.algorithms.own.incremental.undo import forget_changes, take_back
from solver.arrays import Int, Ints
from solver.encoding.formulas import PEAK_SUM
from solver.encoding.problem import (
    Problem,
)
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy
from solver.jobshop.rich.decode import joins_batch
from solver.jobshop.timing import fixed_count
from solver.model.limits import UNLIMITED
from solver.model.resources import NONE
from solver.pareto.front import Front
from solver.rng import uniform

_TRIAL_EFFORT, _VISIT_EFFORT = 12, 0.5  # in operations timed
_SHIFT_ODDS, _ROOM_ODDS = 0.5, 0.7  # where work is held back


class Stint(NamedTuple):
    """What one call of the kernel does."""

    first: int  # the positions in the sequence that may change
    stop: int
    cursor: int  # where the trials go on
    effort: int  # in operations timed
    temperature: float
    guidance: Guidance
    margin: float  # a trial is given up once it is this far above what would be accepted,
    most_changes: int  # or has moved more operations in time than this
    is_regular: bool  # no delay can lower the cost
    off_path_odds: float  # of a trial at an operation that no critical path runs through
    scores_each: bool  # whether each accepted trial is offered to the front


@kernel
def anneal(
    problem: Problem,
    work: Workspace,
    table: Timetable,
    costs: Costs,
    moves: Moves,
    stint: Stint,
    front: Front,
    genes: Ints,
    best: Ints,
) -> Int:
    """Go on annealing `genes` that were just decoded. Gives the next cursor.

    The `best` genes are those that were offered with the least price.
    """
    load(problem, work, table, genes)
    first = _batch_border(problem, work, genes, max(stint.first, fixed_count(problem)), 1)
    stop = _batch_border(problem, work, genes, stint.stop, -1)
    moves.bounds[0], moves.bounds[1] = first, stop
    slot, operation = max(SLOTS_PER_OPERATION * stint.cursor, first) - 1, np.int64(NONE)
    effort, count, total, is_new_lap, is_valid = 0.0, 0, 0, False, True
    least, is_first_round, moves.hold_count[0] = np.inf, True, 0
    copy(genes, best)
    limit, patience = np.inf, Patience(np.inf, np.inf, 0, UNLIMITED, UNLIMITED)
    # The first round has no move, and times the whole schedule.
    while first < stop:
        forget_changes(problem, table)
        rise = _release_moved(problem, table, costs, moves, count) if problem.waits else 0.0
        rise += retime(problem, table, costs, patience) if is_valid else np.inf
        effort += table.counters[SAVED_TIMES] + _TRIAL_EFFORT
        if is_first_round:
            if rise == np.inf:  # The genes break a tie.
                clear_marks(table)
                return 0
            if problem.waits and problem.waits.first_hold:
                renew_holds(problem, table, costs)
            copy(work.tally.load, table.tally.load)  # with that of fixed work
            copy(work.tally.sums[:PEAK_SUM], table.tally.sums)
            is_new_lap, least = (
                True,
                offer_timetable(problem, work, table, costs, moves, front, best, np.inf),
            )
        elif rise > limit:
            take_back(problem, table, costs, (0, 0, 0))
            if problem.waits and total > count:
                _make_move(problem, table, moves, count, total)
            make_move(problem, table, moves, 0, count)
            restore_holds(table, moves)
        elif stint.scores_each and rise != 0:
            least = offer_timetable(problem, work, table, costs, moves, front, best, least)
        clear_marks(table)
        count, is_first_round, shifts, moves.hold_count[0] = 0, False, False, 0
        while count == 0 and not shifts and effort < stint.effort:
            if is_new_lap:
                renew_costs(problem, costs, stint.guidance, table.tally)
                mark_critical(problem, table, costs, first)
            before = slot
            slot, operation = _next_operation(table, moves, slot, operation)
            is_new_lap, effort = slot < before, effort + _VISIT_EFFORT
            if problem.waits and problem.waits.first_hold:
                shifts = uniform(work.rng) < _SHIFT_ODDS
                shifts &= is_worth_moving(problem, table.genes, operation)
            if not shifts and (
                _is_worth_a_trial(problem, table, operation)
                or uniform(work.rng) < stint.off_path_odds
            ):
                count, effort = draw_move(problem, table, moves, work.rng, operation), effort + 1
        if count == 0 and not shifts:
            break
        make_move(problem, table, moves, 0, count)
        total = count
        if problem.waits:
            if problem.waits.logistics.has_tasks:
                total, is_valid = plan_preparations(problem, table, moves, work.rng, count)
                _make_move(problem, table, moves, count, total)
            if shifts:
                draw_shift(problem, table, costs, moves, work.rng, operation)
            elif problem.waits.first_hold and uniform(work.rng) < _ROOM_ODDS:
                make_room(problem, table, moves, work.rng)
        limit, last_moved = -stint.temperature * np.log(uniform(work.rng)), slot * shifts
        for own in moves.relocations[:total]:
            last_moved = max(last_moved, table.nodes[own.operation].slot)
        sure = limit if stint.is_regular else np.inf
        patience = Patience(sure, limit + stint.margin, last_moved, stint.most_changes, UNLIMITED)
    write_genes(problem, table, moves.bounds, genes)
    if first < stop:
        offer_timetable(problem, work, table, costs, moves, front, best, least)
    return slot // SLOTS_PER_OPERATION


@routine
def _make_move(problem: Problem, table: Timetable, moves: Moves, first: Int, stop: Int) -> None:
    """The rarer calls share one copy of the code."""
    make_move(problem, table, moves, first, stop)


@inlined
def _release_moved(
    problem: Problem, table: Timetable, costs: Costs, moves: Moves, count: Int
) -> float:
    rise = 0.0
    for own in moves.relocations[:count]:
        rise += release(problem, table, costs, own.operation)
    for index in range(moves.hold_count[0]):
        rise += release(problem, table, costs, moves.old_holds[index, 0] - problem.waits.first_hold)
    return rise


@inlined
def _is_worth_a_trial(problem: Problem, table: Timetable, operation: Int) -> bool:
    node = table.nodes[operation]
    is_flexible = problem.option_start[operation + 1] - problem.option_start[operation] > 1
    return node.waits or node.holds_up or (node.is_critical and is_flexible)


@inlined
def _next_operation(table: Timetable, moves: Moves, slot: Int, operation: Int) -> tuple[Int, Int]:
    """The slot and the operation of the next trial, round and round within the moves' bounds."""
    is_there = operation != NONE and table.nodes[operation].slot == slot
    member = table.nodes[operation].next_member if is_there else NONE
    while member == NONE:
        slot = slot + 1 if slot + 1 < moves.bounds[1] else moves.bounds[0]
        member = table.leader[slot]
    return slot, np.int64(member)


@inlined
def _batch_border(problem: Problem, work: Workspace, genes: Ints, position: Int, step: Int) -> Int:
    """The first slot of the next position, by this `step`, that does not cut a batch in two."""
    while position < problem.operations and joins_batch(problem, genes, work.placed[position]):
        position += step
    return SLOTS_PER_OPERATION * position
