"""From decoded genes to a timetable, and back to genes for the front."""

from solver.algorithms.evaluate import evaluate
from solver.algorithms.own.incremental.costs import Costs
from solver.algorithms.own.incremental.relocations import Moves
from solver.algorithms.own.incremental.timetable import (
    SLOTS_PER_OPERATION,
    Timetable,
    join_batch,
    link_batch,
)
from solver.arrays import Ints
from solver.encoding.formulas import SETUP_COST_SUM, SETUP_TIME_SUM
from solver.encoding.problem import Problem, is_unlimited, setup_cost, setup_time
from solver.encoding.scoring import score
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, routine
from solver.jit.loops import copy, fill
from solver.jobshop.rich.decode import joins_batch
from solver.jobshop.timing import fixed_count
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.resources import NONE
from solver.model.schedule import JOINS_BATCH
from solver.pareto.front import Front, admit, is_covered


@inlined
def load(problem: Problem, work: Workspace, table: Timetable, genes: Ints) -> None:
    """Lay the decoded `genes` out in slots and lanes, with all free work marked."""
    tally = table.tally
    copy(genes, table.genes)
    copy(work.end, table.end)
    copy(work.tally.start, tally.start)
    copy(work.tally.job_end, tally.job_end)
    lay_out(problem, table, work.placed)


@routine
def lay_out(problem: Problem, table: Timetable, order: Ints) -> None:
    """Give slots to the operations in this `order`, which has the fixed ones first."""
    count, tally, genes = problem.operations, table.tally, table.genes
    table.times[count].latest = UNLIMITED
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
    for position, operation in enumerate(order):
        times, leads = table.times[operation], not joins_batch(problem, genes, operation)
        times.ready, times.latest, times.cost = NO_TIME, UNLIMITED, 0
        times.load = times.setup_time = times.setup_cost = 0
        if problem.waits:
            times.teardown = times.energy = times.bill = 0
        if position >= fixed_count(problem):
            slot = SLOTS_PER_OPERATION * position + SLOTS_PER_OPERATION // 2 if leads else slot
            join_batch(table, operation, slot)
            continue
        table.nodes[operation].slot = table.nodes[operation].target = NONE
        table.nodes[operation].next_member = NONE
        if not leads:
            table.nodes[order[position - 1]].next_member = operation
        else:
            machine = problem.machine[genes[count + operation]]
            last = table.links[table.first_end + 2 * machine]
            tally.sums[SETUP_TIME_SUM] += setup_time(problem, machine, last.operation, operation)
            tally.sums[SETUP_COST_SUM] += setup_cost(problem, machine, last.operation, operation)
            last.operation = count if is_unlimited(problem, machine) else operation
    for slot in range(SLOTS_PER_OPERATION // 2, len(table.leader), SLOTS_PER_OPERATION):
        link_batch(problem, table, slot)


@routine
def offer_timetable(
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
    if problem.waits:
        problem.waits.overstay[0] = 0
    score(problem, table.tally, table.genes[problem.operations :], work.spare_point)
    if not problem.waits:
        row = admit(front, work.spare_point)
        if row >= 0:
            write_genes(problem, table, moves.bounds, front.genes[row])
    elif not is_covered(front, work.spare_point):
        # Tied steps can keep each other late after the cause has gone, so the decoder times them.
        write_genes(problem, table, moves.bounds, work.spare_genes)
        evaluate(problem, work, front, work.spare_genes, work.spare_point, 0.0)
    price = 0.0
    for objective, value in enumerate(work.spare_point):
        price += costs.price[objective] * value
    if price < least:
        write_genes(problem, table, moves.bounds, best)
    return min(price, least)


@routine
def write_genes(problem: Problem, table: Timetable, bounds: Ints, genes: Ints) -> None:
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
