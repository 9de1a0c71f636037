"""MOMAD's local search: move critical operations into gaps, least added workload first."""

import numpy as np

from solver.arrays import Floats, Int, Ints
from solver.encoding.problem import Problem
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy, largest
from solver.jobshop.graph import Graph, at_slot, before_slot, first_slot_ending_after, start_of
from solver.jobshop.graph_moves import lift, move, place, score_graph, store_genes
from solver.jobshop.graph_times import (
    fits_between,
    path_through,
    ready_of,
    rest_of,
    update_ends,
    update_tails,
)
from solver.pareto.front import Front, covers
from solver.rng import uniform

_MAX_NODE_VISITS = 30_000_000  # for one search; only huge shops reach it
_NOWHERE = -1


@kernel
def walk_critical_moves(
    problem: Problem,
    graph: Graph,
    front: Front,
    rng: Ints,
    costs: Floats,
    genes: Ints,
    point: Ints,
    iterations: int,
) -> None:
    """Algorithm 3, from the loaded graph. Genes and point follow each step they don't cover."""
    attempts = _MAX_NODE_VISITS // problem.operations
    for job in range(problem.jobs):
        graph.tally.job_end[job] = graph.end[problem.job_start[job + 1] - 1]
    for _ in range(iterations):
        makespan = largest(graph.tally.job_end)
        actions, slot = _list_actions(problem, graph, rng, makespan, costs), _NOWHERE
        while slot == _NOWHERE:
            if actions == 0 or attempts == 0:
                return
            operation, option = _pop_cheapest(costs, actions)
            actions, attempts = actions - 1, attempts - 1
            slot = _first_fit(problem, graph, operation, option, makespan)
        move(problem, graph, operation, option, slot)
        score_graph(problem, graph, front)
        if not covers(point, graph.point):
            copy(graph.point, point)
            store_genes(problem, graph, genes)


@inlined
def _list_actions(problem: Problem, graph: Graph, rng: Ints, makespan: Int, costs: Floats) -> Int:
    """A row (Δ total workload, the machine's new load, operation, option) for each action."""
    count = 0
    for operation in range(problem.operations):
        if start_of(graph, operation) + graph.tail[operation] == makespan:
            for option in range(
                problem.option_start[operation], problem.option_start[operation + 1]
            ):
                duration = problem.duration[option]
                costs[count, 0] = duration - graph.duration[operation]
                costs[count, 1] = (
                    graph.tally.load[problem.machine[option]] + duration + uniform(rng)
                )
                costs[count, 2], costs[count, 3] = operation, option
                count += 1
    return count


@inlined
def _pop_cheapest(costs: Floats, count: Int) -> tuple[Int, Int]:
    best = 0
    for row in range(1, count):
        if (costs[row, 0], costs[row, 1]) < (costs[best, 0], costs[best, 1]):
            best = row
    action = np.int64(costs[best, 2]), np.int64(costs[best, 3])
    copy(costs[count - 1], costs[best])
    return action


@routine
def _first_fit(problem: Problem, graph: Graph, operation: Int, option: Int, makespan: Int) -> Int:
    """Find the first slot of Eq. 4 that satisfies Eq. 5 strictly, and is not the present one."""
    machine, rank = problem.machine[option], graph.rank[operation]
    home_option, home_slot = np.int64(graph.option[operation]), np.int64(graph.slot[operation])
    lift(problem, graph, operation)
    first, last = _feasible_slots(problem, graph, operation, machine)
    update_ends(problem, graph, rank)
    update_tails(problem, graph, rank)
    found = _NOWHERE
    for slot in range(first, last + 1):
        before, after = before_slot(graph, machine, slot), at_slot(graph, machine, slot)
        length = path_through(problem, graph, operation, option, before, after)
        is_fit = length < makespan and (option != home_option or slot != home_slot)
        if is_fit and fits_between(problem, graph, operation, before, after):
            found = slot
            break
    place(problem, graph, operation, home_option, home_slot)
    update_ends(problem, graph, rank)
    update_tails(problem, graph, rank)
    return found


@inlined
def _feasible_slots(
    problem: Problem, graph: Graph, operation: Int, machine: Int
) -> tuple[Int, Int]:
    """Eq. 4, by the times of the whole graph: between where R begins and where L ends."""
    begins = first_slot_ending_after(graph, machine, ready_of(problem, graph, operation))
    ends, rest = graph.queue_start[machine], rest_of(problem, graph, operation)
    while ends < graph.queue_stop[machine] and graph.tail[graph.queue[ends]] > rest:
        ends += 1
    return min(begins, ends), max(begins, ends)
