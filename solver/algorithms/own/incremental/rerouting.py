"""The move that gives a job another route. Its steps have kept places beside those of the old."""

import numpy as np

from solver.algorithms.own.incremental.relocations import Moves, free_slot, plan_relocation
from solver.algorithms.own.incremental.timetable import Timetable, is_alone, link_before
from solver.arrays import Int, Ints
from solver.encoding.problem import Problem, setup_time, steps_of_job
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.routes import route_of, routes_of_job
from solver.jobshop.rich.sites import option_at, site_of
from solver.model.limits import UNLIMITED
from solver.model.resources import NONE
from solver.rng import below, other_than, uniform

_ANY_MACHINE = 0.15  # the odds that a step takes any, and not the one that ends it soonest


@routine
def draw_route(problem: Problem, table: Timetable, moves: Moves, rng: Ints, operation: Int) -> Int:
    """Plan to leave the route of an `operation`. Gives the number of relocations, or 0."""
    old = route_of(problem, operation)
    new = 1 + other_than(rng, routes_of_job(problem, operation), old - 1)
    count = site = ready = 0
    for step in steps_of_job(problem, operation):
        if old != route_of(problem, step) != new:
            continue
        slot, option = np.int64(table.nodes[step].slot), problem.option_start[step + 1] - 1
        if not is_alone(table, step):
            slot = free_slot(table, moves, count, slot, 1)
        if slot == NONE:
            for own in moves.relocations[:count]:
                table.nodes[own.operation].target = table.nodes[own.operation].slot
            moves.relocations[0].operation = operation
            return 0
        if route_of(problem, step) == new:
            option, ready = _soonest_option(problem, table, rng, step, slot, ready)
            option = option_at(problem, step, option, site)
            site = max(site, site_of(problem, option))
        plan_relocation(problem, table, moves, rng, count, step, slot, option)
        count += 1
    return count


@inlined
def _soonest_option(
    problem: Problem, table: Timetable, rng: Ints, step: Int, slot: Int, ready: Int
) -> tuple[Int, Int]:
    """The option with which a `step` that is `ready` seems to do best in a `slot`, and its end."""
    first, stop = problem.option_start[step], problem.option_start[step + 1] - 1
    if uniform(rng) < _ANY_MACHINE:
        first += below(rng, stop - first)
        stop = first + 1
    best, least, its_end = int(first), UNLIMITED, ready
    for option in range(first, stop):
        machine = problem.machine[option]
        link = table.links[link_before(table, machine, slot)]
        before, after = link.operation, table.links[link.after].operation
        free = table.end[before] + setup_time(problem, machine, before, step)
        end = max(ready, free, problem.plant.rules[step].earliest) + problem.duration[option]
        push = end + setup_time(problem, machine, step, after) - table.tally.start[after]
        price = end + max(push, 0) * (after < problem.operations)
        if price < least:
            best, least, its_end = option, price, end
    return best, its_end
