"""Moves that hold work back, or let it go earlier. They change the genes of the holds."""

import numpy as np

from solver.algorithms.own.incremental.costs import Costs
from solver.algorithms.own.incremental.relocations import Moves
from solver.algorithms.own.incremental.timetable import Timetable, mark
from solver.arrays import Int, Ints
from solver.encoding.formulas import END, JOB_END
from solver.encoding.meter import price_span
from solver.encoding.problem import Problem, job_of
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.waits import held_until
from solver.jobshop.timing import arcs_into, arcs_out_of, follow
from solver.model.limits import NO_TIME, UNLIMITED
from solver.rng import below, uniform

_LEAST_SHIFT, _MOST_SHIFT = 0.02, 4.0  # in durations


@inlined
def wanted_start(problem: Problem, table: Timetable, costs: Costs, operation: Int) -> Int:
    """When an `operation` would start so as not to be early, or NO_TIME if it cannot be that."""
    end = NO_TIME
    for formula in problem.formulas.rows:
        if formula.subject == END or (
            formula.subject == JOB_END and table.nodes[operation].is_last
        ):
            subject = operation if formula.subject == END else job_of(problem, operation)
            curve = problem.formulas.curves[formula.first + subject]
            if curve.early > 0 and costs.price[formula.owner] > 0:
                end = max(end, curve.origin)
    return end if end == NO_TIME else end - _span(table, operation)


@inlined
def _span(table: Timetable, operation: Int) -> Int:
    return table.end[operation] - table.tally.start[operation]


@routine
def renew_holds(problem: Problem, table: Timetable, costs: Costs) -> None:
    """Hold early work where it is, so that it stays there when the work before it moves."""
    for operation in range(problem.operations):
        start = min(wanted_start(problem, table, costs, operation), table.tally.start[operation])
        gene = problem.waits.first_hold + operation
        table.genes[gene] = max(table.genes[gene], start // problem.waits.hold_ticks)


@routine
def draw_shift(
    problem: Problem, table: Timetable, costs: Costs, moves: Moves, rng: Ints, operation: Int
) -> None:
    """Move an `operation` in time: to its due date, a new price or the next work, or freely."""
    start, wanted = table.tally.start[operation], wanted_start(problem, table, costs, operation)
    scale = max(_span(table, operation), costs.softness)
    step = 1 + int(scale * _LEAST_SHIFT * (_MOST_SHIFT / _LEAST_SHIFT) ** uniform(rng))
    kind = below(rng, 4)
    if len(problem.waits.meter.tariff) > 2 and below(rng, 3) == 0:
        edge = price_span(problem.waits.meter, max(start + step * (below(rng, 3) - 1), 0))[
            below(rng, 2)
        ]
        target = edge - _span(table, operation) * below(rng, 2) if edge < UNLIMITED else 0
    elif wanted != NO_TIME and wanted != start and kind < 2:
        target = (
            wanted
            if kind == 0
            else start + np.sign(wanted - start) * min(step, abs(wanted - start))
        )
    elif kind % 2 == 0 and 0 < _slack(problem, table, operation) < UNLIMITED // 2:
        target = start + _slack(problem, table, operation)
    else:
        target = start + step * (2 * below(rng, 2) - 1)
    if target > start:
        _hold(problem, table, moves, operation, target)
    else:
        advance(problem, table, moves, operation, target)


@inlined
def _slack(problem: Problem, table: Timetable, operation: Int) -> Int:
    link = table.links[table.links[table.leader[table.nodes[operation].slot]].after]
    start = UNLIMITED
    if link.operation < problem.operations:
        start = table.tally.start[link.operation] - table.times[link.operation].setup_time
    for arc in arcs_out_of(problem, operation):
        other, lag = follow(problem, arc)
        start = min(start, table.tally.start[other] - lag)
    return start - table.end[operation]


@routine
def make_room(problem: Problem, table: Timetable, moves: Moves, rng: Ints) -> None:
    """After a relocation, let the one of two neighbours that has become the first go earlier."""
    first = moves.relocations[0].operation
    link, starts = table.links[table.leader[table.nodes[first].slot]], table.tally.start
    second = table.links[link.after].operation
    if moves.relocations[0].slot < link.slot:
        first, second = table.links[link.before].operation, first
    if max(first, second) < problem.operations:
        share = (0.0, 1.0, uniform(rng))[below(rng, 3)]
        advance(problem, table, moves, first, starts[second] - int(share * _span(table, first)))


@routine
def advance(problem: Problem, table: Timetable, moves: Moves, operation: Int, start: Int) -> None:
    """Lower the holds that keep an `operation` from this `start`, its predecessors' too."""
    queue, size, starts = moves.queue, 1, table.tally.start
    queue[0, 0], queue[0, 1] = operation, start
    for index in range(len(queue)):
        if index == size:
            break
        operation, start = queue[index, 0], queue[index, 1]
        slot = table.nodes[operation].slot
        if start >= starts[operation] or slot < moves.bounds[0]:
            continue
        if start < held_until(problem, table.genes, operation):
            _hold(problem, table, moves, operation, start)
        leader = table.leader[slot]
        arcs = arcs_into(problem, operation)
        for arc in range(arcs.start - 1, arcs.stop):
            other, gap = (
                np.int64(table.links[table.links[leader].before].operation),
                table.times[leader].setup_time,
            )
            if arc >= arcs.start:
                other, gap = follow(problem, arc)
            if other < problem.operations and table.end[other] + gap > start and size < len(queue):
                queue[size, 0], queue[size, 1] = other, start - gap - _span(table, other)
                size += 1


@inlined
def _hold(problem: Problem, table: Timetable, moves: Moves, operation: Int, start: Int) -> None:
    gene, count = problem.waits.first_hold + operation, moves.hold_count[0]
    moves.old_holds[count, 0], moves.old_holds[count, 1] = gene, table.genes[gene]
    moves.hold_count[0] = count + 1
    table.genes[gene] = min(max(start, 0) // problem.waits.hold_ticks, problem.waits.last_hold)
    mark(table, table.nodes[operation].slot, True)


@inlined
def restore_holds(table: Timetable, moves: Moves) -> None:
    """Take back the changes to holds that the move in hand has made."""
    for index in range(moves.hold_count[0] - 1, -1, -1):
        table.genes[moves.old_holds[index, 0]] = moves.old_holds[index, 1]
