"""Annealing by whole jobs: take a few out, let the rest close up, and put them back elsewhere.

Where steps are tied together, nearly every move of a single one makes a cycle. A job always fits
back in somewhere.
"""

from typing import NamedTuple

import numpy as np

from solver.algorithms.own.incremental.costs import Costs, Guidance, cost_of, is_priced, renew_costs
from solver.algorithms.own.incremental.insertion import Tree, insert_job
from solver.algorithms.own.incremental.loading import lay_out, load, offer_timetable
from solver.algorithms.own.incremental.relocations import Moves
from solver.algorithms.own.incremental.retiming import Patience, retime
from solver.algorithms.own.incremental.timetable import (
    ABSENT,
    SLOTS_PER_OPERATION,
    TIMED,
    Timetable,
    clear_marks,
)
from solver.algorithms.own.incremental.undo import forget_changes
from solver.arrays import Flags, Int, Ints
from solver.encoding.formulas import JOB_START, LOAD
from solver.encoding.problem import Problem, job_of, job_start
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy, fill
from solver.jobshop.rich.decode import joins_batch
from solver.jobshop.timing import fixed_count
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.resources import NONE
from solver.model.schedule import JOINS_BATCH
from solver.model.shop import Shop
from solver.pareto.front import Front
from solver.rng import below, uniform

_MOST_JOBS = 2
_REACH = 30  # positions within which the jobs of one trial meet,
_FAR_ODDS = 0.2  # unless one is from anywhere
_NEAR_ODDS = 0.9  # that a job goes back near where one of them was


class Present(NamedTuple):
    """The schedule that a trial starts from, and the jobs that it takes out."""

    order: Ints  # of its operations, by start
    kept: Ints  # the same, less those jobs
    jobs: Ints
    is_out: Flags  # by job
    holes: Ints  # the slots at which they began
    fixed_load: Ints  # by machine


class Ruin(NamedTuple):
    """What one call of the kernel does."""

    effort: int  # in operations timed
    temperature: float  # for sums, in cost
    leeway: float  # the same for maxima, in ticks


def new_present(shop: Shop) -> Present:
    """Room for a schedule of the `shop`."""
    order, kept = np.zeros((2, shop.operations), np.int32)
    by_job = (
        np.zeros(shop.chains, np.int64),
        np.zeros(shop.chains, np.bool_),
        np.zeros(shop.chains, np.int64),
    )
    return Present(order, kept, *by_job, np.zeros(shop.machines, np.int64))


@kernel
def reinsert_jobs(
    problem: Problem,
    work: Workspace,
    table: Timetable,
    costs: Costs,
    moves: Moves,
    tree: Tree,
    present: Present,
    ruin: Ruin,
    front: Front,
    genes: Ints,
    best: Ints,
) -> None:
    """Go on annealing `genes` that were just decoded, in order of start.

    The `best` genes are those that were offered with the least price.
    """
    first, rng, least = fixed_count(problem), work.rng, np.inf
    load(problem, work, table, genes)
    copy(work.placed, present.order)
    copy(genes, best)
    moves.bounds[0], moves.bounds[1] = SLOTS_PER_OPERATION * first, len(table.leader) - 1
    table.counters[TIMED] = 0
    if first == problem.operations or not _time_all(problem, table, costs):
        return
    for machine in range(problem.machines):
        present.fixed_load[machine] = work.tally.load[machine] - table.tally.load[machine]
    copy(work.tally.load, table.tally.load)
    is_accepted, value, allowed = True, 0.0, 0.0
    while True:
        if is_accepted:
            renew_costs(problem, costs, Guidance(0.0, 0.0, 1), table.tally)
            allowed = 0.0
            value = _total_cost(problem, table, costs, present.order)
            _keep(problem, table, present, genes)
        if table.counters[TIMED] >= ruin.effort:
            return
        table.counters[TIMED] += problem.operations
        count, size = _take_out_jobs(problem, table, costs, present, genes, rng)
        lay_out(problem, table, present.kept[:size])
        copy(present.fixed_load, table.tally.load)
        draw = -np.log(uniform(rng))
        room = value + ruin.temperature * draw
        # A maximum's cost is too steep to have a temperature, so its level makes room instead.
        for row in range(len(costs.level)):
            if problem.formulas.rows[row].subject != LOAD:
                costs.level[row] += ruin.leeway * draw - allowed
        allowed = ruin.leeway * draw
        is_accepted = _time_all(problem, table, costs)
        room -= _total_cost(problem, table, costs, present.kept[:size])
        for job in present.jobs[:count]:
            if is_accepted:
                steps = _list_steps(problem, tree, present, job)
                aim = present.holes[below(rng, count)] if uniform(rng) < _NEAR_ODDS else NONE
                forget_changes(problem, table)
                room -= insert_job(problem, table, costs, tree, steps, room, aim, rng)
                is_accepted = room >= 0
        clear_marks(table)
        if is_accepted:
            least = offer_timetable(problem, work, table, costs, moves, front, best, least)


@inlined
def _time_all(problem: Problem, table: Timetable, costs: Costs) -> bool:
    rise = retime(problem, table, costs, Patience(np.inf, np.inf, 0, UNLIMITED, UNLIMITED))
    clear_marks(table)
    return rise < np.inf


@routine
def _total_cost(problem: Problem, table: Timetable, costs: Costs, operations: Ints) -> float:
    """What the rises in cost add up to, for a timetable that has these `operations`."""
    total, tally = 0.0, table.tally
    for operation in operations[fixed_count(problem) :]:
        total += table.times[operation].cost
    for job in range(problem.jobs):
        total += costs.of_job[job]
        if is_priced(costs, JOB_START):
            start = job_start(problem, tally, table.genes[problem.operations :], job)
            total += cost_of(problem, costs, JOB_START, job, max(start, 0))
    for machine in range(problem.machines):
        total += cost_of(problem, costs, LOAD, machine, tally.load[machine])
    return total


@routine
def _keep(problem: Problem, table: Timetable, present: Present, genes: Ints) -> None:
    """Make the timetable the present schedule. It is nearly in order of start already."""
    order, starts, first = present.order, table.tally.start, fixed_count(problem)
    position = first
    copy(table.genes, genes)
    for leader in table.leader:
        operation = leader
        while operation != NONE:
            place = position
            while place > first and starts[order[place - 1]] > starts[operation]:
                order[place], place = order[place - 1], place - 1
            order[place], position = operation, position + 1
            genes[JOINS_BATCH * problem.operations + operation] = operation != leader
            operation = table.nodes[operation].next_member
    for position in range(problem.operations):
        genes[position] = problem.job_of[order[position]]


@routine
def _take_out_jobs(
    problem: Problem,
    table: Timetable,
    costs: Costs,
    present: Present,
    genes: Ints,
    rng: Ints,
) -> tuple[Int, Int]:
    """Choose jobs that are in the shop at about the same time, and forget all free work's times.

    Gives the number of those jobs, and that of the operations that stay.
    """
    order, first, count = present.order, fixed_count(problem), 0
    free = problem.operations - first
    centre = below(rng, free)
    fill(present.is_out, False)
    for _ in range(1 + below(rng, _MOST_JOBS)):
        centre = below(rng, free) if uniform(rng) < _FAR_ODDS else centre
        job = job_of(problem, order[first + (centre + below(rng, _REACH)) % free])
        if not present.is_out[job]:
            present.is_out[job], present.jobs[count], count = True, job, count + 1
    copy(genes, table.genes)
    size, leads = first, True
    fill(present.holes[:count], NONE)
    copy(order[:first], present.kept[:first])
    for operation in order[first:]:
        job, times = job_of(problem, operation), table.times[operation]
        table.tally.start[operation], table.end[operation] = NO_TIME, 0
        table.tally.job_end[job], costs.of_job[job] = NO_TIME, 0.0
        leads |= not joins_batch(problem, genes, operation)
        if present.is_out[job]:
            for index in range(count):
                if present.jobs[index] == job and present.holes[index] == NONE:
                    present.holes[index] = size * SLOTS_PER_OPERATION
            table.nodes[operation].slot, times.ready, times.cost = ABSENT, NO_TIME, 0
            times.load = times.setup_time = times.setup_cost = 0
            times.teardown = times.energy = times.bill = 0
        else:
            table.genes[JOINS_BATCH * problem.operations + operation] = not leads
            present.kept[size], size, leads = operation, size + 1, False
    return count, size


@inlined
def _list_steps(problem: Problem, tree: Tree, present: Present, job: Int) -> Int:
    steps = 0
    for operation in present.order[fixed_count(problem) :]:
        if job_of(problem, operation) == job:
            tree.levels[steps].operation, steps = operation, steps + 1
    return steps
