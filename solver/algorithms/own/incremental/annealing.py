"""Laps of simulated annealing over a timetable, with a trial at each operation in turn."""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.incremental.costs import Costs, Guidance, renew_costs
from solver.algorithms.own.incremental.critical import mark_critical
from solver.algorithms.own.incremental.moves import draw_move
from solver.algorithms.own.incremental.relocations import Moves, make_move
from solver.algorithms.own.incremental.retiming import Patience, retime, take_back
from solver.algorithms.own.incremental.timetable import (
    SAVED_TIMES,
    SLOTS_PER_OPERATION,
    Timetable,
    clear_marks,
    join_batch,
    link_batch,
)
from solver.arrays import Int, Ints
from solver.encoding.problem import (
    SETUP_COST_SUM,
    SETUP_TIME_SUM,
    Problem,
    score,
    setup_cost,
    setup_time,
)
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy, fill
from solver.jobshop.rich.decode import joins_batch
from solver.jobshop.timing import fixed_count
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.resources import NONE
from solver.model.schedule import JOINS_BATCH
from solver.pareto.front import Front, admit
from solver.rng import uniform

_TRIAL_EFFORT, _VISIT_EFFORT = 12, 0.5  # in operations timed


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
    _load(problem, work, table, genes)
    first = _batch_border(problem, work, genes, max(stint.first, fixed_count(problem)), 1)
    stop = _batch_border(problem, work, genes, stint.stop, -1)
    moves.bounds[0], moves.bounds[1] = first, stop
    slot, operation = max(SLOTS_PER_OPERATION * stint.cursor, first) - 1, np.int64(NONE)
    effort, count, is_new_lap = 0.0, 0, False
    least = np.inf
    copy(genes, best)
    limit, patience = np.inf, Patience(np.inf, np.inf, 0, UNLIMITED)
    # The first round has no move, and times the whole schedule.
    while first < stop:
        rise = retime(problem, table, costs, patience)
        effort += table.counters[SAVED_TIMES] + _TRIAL_EFFORT
        if count == 0:
            copy(work.tally.load, table.tally.load)  # with that of fixed work
            is_new_lap, least = (
                True,
                _offer(problem, work, table, costs, moves, front, best, np.inf),
            )
        elif rise > limit:
            take_back(problem, table, costs)
            make_move(problem, table, moves, count)
        elif stint.scores_each and rise != 0:
            least = _offer(problem, work, table, costs, moves, front, best, least)
        clear_marks(table)
        count = 0
        while count == 0 and effort < stint.effort:
            if is_new_lap:
                renew_costs(problem, costs, stint.guidance, table.tally)
                mark_critical(problem, table, costs, first)
            before = slot
            slot, operation = _next_operation(table, moves, slot, operation)
            is_new_lap, effort = slot < before, effort + _VISIT_EFFORT
            if (
                _is_worth_a_trial(problem, table, operation)
                or uniform(work.rng) < stint.off_path_odds
            ):
                count, effort = draw_move(problem, table, moves, work.rng, operation), effort + 1
        if count == 0:
            break
        make_move(problem, table, moves, count)
        limit, last_moved = -stint.temperature * np.log(uniform(work.rng)), 0
        for own in moves.relocations[:count]:
            last_moved = max(last_moved, table.nodes[own.operation].slot)
        sure = limit if stint.is_regular else np.inf
        patience = Patience(sure, limit + stint.margin, last_moved, stint.most_changes)
    _write_genes(problem, table, moves.bounds, genes)
    if first < stop:
        _offer(problem, work, table, costs, moves, front, best, least)
    return slot // SLOTS_PER_OPERATION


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


@inlined
def _load(problem: Problem, work: Workspace, table: Timetable, genes: Ints) -> None:
    """Lay the decoded `genes` out in slots and lanes, with all free work marked."""
    count, tally = problem.operations, table.tally
    copy(genes, table.genes)
    copy(work.end, table.end)
    copy(work.tally.start, tally.start)
    copy(work.tally.job_end, tally.job_end)
    fill(tally.load, 0)
    fill(tally.sums, 0)
    fill(table.leader, NONE)
    for link in table.links:
        link.lane = NONE
    for lane in range(len(table.finger)):
        ends = table.finger[lane] = table.first_end + 2 * lane
        table.links[ends].slot, table.links[ends].after = NONE, ends + 1
        table.links[ends + 1].slot, table.links[ends + 1].before = len(table.leader), ends
        table.links[ends].operation = count
    slot = NONE
    for position in range(count):
        operation = work.placed[position]
        times, leads = table.times[operation], not joins_batch(problem, genes, operation)
        times.ready, times.cost = NO_TIME, 0
        times.load = times.setup_time = times.setup_cost = 0
        if position >= fixed_count(problem):
            slot = SLOTS_PER_OPERATION * position + SLOTS_PER_OPERATION // 2 if leads else slot
            join_batch(table, operation, slot)
            continue
        table.nodes[operation].slot = table.nodes[operation].target = NONE
        if leads:
            machine = problem.machine[genes[count + operation]]
            last = table.links[table.first_end + 2 * machine]
            tally.sums[SETUP_TIME_SUM] += setup_time(problem, machine, last.operation, operation)
            tally.sums[SETUP_COST_SUM] += setup_cost(problem, machine, last.operation, operation)
            last.operation = operation
    for slot in range(SLOTS_PER_OPERATION // 2, len(table.leader), SLOTS_PER_OPERATION):
        link_batch(problem, table, slot)


@routine
def _offer(
    problem: Problem,
    work: Workspace,
    table: Timetable,
    costs: Costs,
    moves: Moves,
    front: Front,
    best: Ints,
    least: float,
) -> float:
    """Score the timetable for the `front`. Gives the lesser of its price and the `least`."""
    for machine in range(problem.machines):
        last = table.links[table.first_end + 2 * machine + 1].before
        table.tally.machine_end[machine] = table.end[table.links[last].operation]
    score(problem, table.tally, work.spare_point)
    row = admit(front, work.spare_point)
    if row >= 0:
        _write_genes(problem, table, moves.bounds, front.genes[row])
    price = 0.0
    for objective, value in enumerate(work.spare_point):
        price += costs.price[objective] * value
    if price < least:
        _write_genes(problem, table, moves.bounds, best)
    return min(price, least)


@routine
def _write_genes(problem: Problem, table: Timetable, bounds: Ints, genes: Ints) -> None:
    """Outside the `bounds` even the order within a batch stays, since other islands work there."""
    copy(table.genes, genes)
    position = bounds[0] // SLOTS_PER_OPERATION
    for leader in table.leader[bounds[0] : bounds[1]]:
        operation = leader
        while operation != NONE:
            genes[position] = problem.job_of[operation]
            if problem.rich:
                genes[JOINS_BATCH * problem.operations + operation] = operation != leader
            position, operation = position + 1, table.nodes[operation].next_member
