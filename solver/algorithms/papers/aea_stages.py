"""The adaptive EA's two local searches. Both improve the loaded graph, its genes and its point."""

import numpy as np

from solver.arrays import Int, Ints
from solver.compiled import copy, inlined, kernel, largest, routine
from solver.encoding.problem import Problem
from solver.jobshop.graph import Graph, at_slot, before_slot, first_slot_ending_after, start_of
from solver.jobshop.graph_moves import relocate, score_graph, store_genes
from solver.jobshop.graph_times import fits_between, ready_of, update_tails
from solver.pareto.front import Front, covers, dominates
from solver.rng import uniform

_MAX_NODE_VISITS = 10_000_000  # for one search; only huge shops reach it


@routine
def _try_move(
    problem: Problem, graph: Graph, front: Front, operation: Int, option: Int, slot: Int
) -> None:
    """Score a move into `graph.point` and `graph.tally.machine_end`, and take it back."""
    home = np.int64(graph.option[operation]), np.int64(graph.slot[operation])
    relocate(problem, graph, operation, option, slot)
    score_graph(problem, graph, front)
    relocate(problem, graph, operation, home[0], home[1])


@kernel
def close_gaps(
    problem: Problem, graph: Graph, front: Front, last_ends: Ints, genes: Ints, point: Ints
) -> None:
    """LS-I: push operations into earlier idle times, even short ones, where nothing gets worse."""
    attempts = _MAX_NODE_VISITS // problem.operations
    _machine_ends(problem, graph, last_ends)
    for rank in range(problem.operations):
        operation = np.int64(graph.order[rank])
        option = np.int64(graph.option[operation])
        slot = _first_idle_slot(problem, graph, operation)
        if slot == graph.slot[operation] or attempts == 0:
            continue
        attempts -= 1
        _try_move(problem, graph, front, operation, option, slot)
        is_tighter = dominates(graph.tally.machine_end, last_ends)
        if dominates(graph.point, point) or (is_tighter and covers(graph.point, point)):
            copy(graph.point, point)
            copy(graph.tally.machine_end, last_ends)
            update_tails(problem, graph, relocate(problem, graph, operation, option, slot))
    store_genes(problem, graph, genes)


@inlined
def _machine_ends(problem: Problem, graph: Graph, last_ends: Ints) -> None:
    for machine in range(problem.machines):
        last_ends[machine] = graph.end[before_slot(graph, machine, graph.queue_stop[machine])]


@inlined
def _first_idle_slot(problem: Problem, graph: Graph, operation: Int) -> Int:
    """The first earlier slot with idle time after the operation is ready, or else its own."""
    machine = problem.machine[graph.option[operation]]
    ready = ready_of(problem, graph, operation)
    for slot in range(first_slot_ending_after(graph, machine, ready), graph.slot[operation]):
        before, after = before_slot(graph, machine, slot), graph.queue[slot]
        is_idle = max(ready, graph.end[before]) < start_of(graph, after) - graph.setup[after]
        if is_idle and fits_between(problem, graph, operation, before, after):
            return slot
    return np.int64(graph.slot[operation])


@kernel
def shift_or_reassign(
    problem: Problem,
    graph: Graph,
    front: Front,
    rng: Ints,
    last_ends: Ints,
    genes: Ints,
    point: Ints,
) -> None:
    """LS-II: unload a machine that works without a break to the end, else shift critical work."""
    _machine_ends(problem, graph, last_ends)
    makespan, has_full_machine = largest(last_ends), False
    for machine in range(problem.machines):
        has_full_machine |= last_ends[machine] == makespan and _is_full(graph, machine)
    attempts = _MAX_NODE_VISITS // problem.operations
    best: tuple[Int, Int, Int] = (-1, -1, -1)
    for operation in range(problem.operations):
        option = np.int64(graph.option[operation])
        machine = problem.machine[option]
        first = stop = np.int64(graph.slot[operation])
        if has_full_machine:
            if _is_full(graph, machine):
                option, first, stop = _lightest_alternative(problem, graph, rng, operation)
        elif start_of(graph, operation) + graph.tail[operation] == makespan:
            while first > graph.queue_start[machine] and _has_no_wait(graph, graph.queue[first]):
                first -= 1
        machine = problem.machine[option]
        for slot in range(first, stop):
            before, after = before_slot(graph, machine, slot), at_slot(graph, machine, slot)
            if attempts and fits_between(problem, graph, operation, before, after):
                attempts -= 1
                _try_move(problem, graph, front, operation, option, slot)
                if dominates(graph.point, point):
                    copy(graph.point, point)
                    best = (operation, option, slot)
    if best[0] >= 0:
        relocate(problem, graph, best[0], best[1], best[2])
        store_genes(problem, graph, genes)


@inlined
def _has_no_wait(graph: Graph, operation: Int) -> bool:
    machine_free = graph.end[graph.machine_before[operation]] + graph.setup[operation]
    return start_of(graph, operation) == machine_free


@routine
def _is_full(graph: Graph, machine: Int) -> bool:
    slot = graph.queue_start[machine] + 1
    while slot < graph.queue_stop[machine] and _has_no_wait(graph, graph.queue[slot]):
        slot += 1
    return slot == graph.queue_stop[machine]


@inlined
def _lightest_alternative(
    problem: Problem, graph: Graph, rng: Ints, operation: Int
) -> tuple[Int, Int, Int]:
    """The least loaded other machine that is no slower, and one slot on it; or no slots."""
    best: Int = np.int64(graph.option[operation])
    least = np.inf
    for option in range(problem.option_start[operation], problem.option_start[operation + 1]):
        load = graph.tally.load[problem.machine[option]] + uniform(rng)
        is_no_slower = problem.duration[option] <= graph.duration[operation]
        if option != graph.option[operation] and is_no_slower and load < least:
            best, least = option, load
    slot = first_slot_ending_after(graph, problem.machine[best], start_of(graph, operation))
    return best, slot, slot + (least < np.inf)
