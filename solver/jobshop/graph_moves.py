"""Changing the graph: loading and storing genes, moving operations, and scoring the result."""

from typing import Any

import numpy as np

from solver.arrays import Int, Ints
from solver.encoding.formulas import SETUP_COST_SUM, SETUP_TIME_SUM
from solver.encoding.problem import Problem, setup_time
from solver.encoding.scoring import score
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import fill
from solver.jobshop.graph import Graph, added_setups, at_slot, before_slot
from solver.jobshop.graph_times import update_ends, update_tails
from solver.jobshop.timing import arcs_into, arcs_out_of, follow
from solver.pareto.front import Front, admit


@kernel
def load_genes(problem: Problem, graph: Graph, genes: Ints) -> None:
    """Make the `graph` that of the `genes`, with its ends and tails."""
    for machine in range(problem.machines):
        graph.queue_stop[machine] = graph.queue_start[machine]
    fill(graph.tally.load, 0)
    graph.tally.sums[SETUP_TIME_SUM] = graph.tally.sums[SETUP_COST_SUM] = 0
    next_operation = graph.spare
    for job in range(problem.jobs):
        next_operation[job] = problem.job_start[job]
    for rank in range(problem.operations):
        operation = np.int64(next_operation[genes[rank]])
        next_operation[genes[rank]] = operation + 1
        graph.order[rank], graph.rank[operation] = operation, rank
        option = np.int64(genes[problem.operations + operation])
        place(problem, graph, operation, option, graph.queue_stop[problem.machine[option]])
    update_ends(problem, graph, 0)
    update_tails(problem, graph, problem.operations - 1)


@inlined
def store_genes(problem: Problem, graph: Graph, genes: Ints) -> None:
    """Write the `graph`'s schedule into the `genes`."""
    for rank in range(problem.operations):
        genes[rank] = problem.job_of[graph.order[rank]]
        genes[problem.operations + rank] = graph.option[rank]


@routine
def score_graph(problem: Problem, graph: Graph, front: Front) -> None:
    """Write the objective vector to `graph.point`, and offer the schedule to the front."""
    for job in range(problem.jobs):
        graph.tally.job_end[job] = graph.end[problem.job_start[job + 1] - 1]
    for machine in range(problem.machines):
        last = before_slot(graph, machine, graph.queue_stop[machine])
        graph.tally.machine_end[machine] = graph.end[last]
    score(problem, graph.tally, graph.option, graph.point)
    row = admit(front, graph.point)
    if row >= 0:
        store_genes(problem, graph, front.genes[row])


@inlined
def lift(problem: Problem, graph: Graph, operation: Int) -> None:
    """Take an operation off its machine. It stays in its job, with no duration."""
    machine = problem.machine[graph.option[operation]]
    before, after = graph.machine_before[operation], graph.machine_after[operation]
    graph.queue_stop[machine] -= 1
    for slot in range(graph.slot[operation], graph.queue_stop[machine]):
        graph.queue[slot] = graph.queue[slot + 1]
        graph.slot[graph.queue[slot]] = slot
    graph.machine_after[before], graph.machine_before[after] = after, before
    graph.machine_before[operation] = graph.machine_after[operation] = problem.operations
    graph.tally.load[machine] -= graph.duration[operation]
    graph.duration[operation] = 0
    if problem.has_setups:
        time, cost = added_setups(problem, machine, before, operation, after)
        graph.tally.sums[SETUP_TIME_SUM] -= time
        graph.tally.sums[SETUP_COST_SUM] -= cost
        graph.setup[operation], graph.setup[after] = 0, setup_time(problem, machine, before, after)


@routine
def place(problem: Problem, graph: Graph, operation: Int, option: Int, slot: Int) -> None:
    """Put a lifted operation into a slot of its option's machine."""
    machine = problem.machine[option]
    before, after = before_slot(graph, machine, slot), at_slot(graph, machine, slot)
    for later in range(graph.queue_stop[machine], slot, -1):
        graph.queue[later] = graph.queue[later - 1]
        graph.slot[graph.queue[later]] = later
    graph.queue_stop[machine] += 1
    graph.queue[slot], graph.slot[operation] = operation, slot
    graph.machine_after[before] = graph.machine_before[after] = operation
    graph.machine_before[operation], graph.machine_after[operation] = before, after
    graph.option[operation], graph.duration[operation] = option, problem.duration[option]
    graph.tally.load[machine] += problem.duration[option]
    if problem.has_setups:
        time, cost = added_setups(problem, machine, before, operation, after)
        graph.tally.sums[SETUP_TIME_SUM] += time
        graph.tally.sums[SETUP_COST_SUM] += cost
        graph.setup[operation] = setup_time(problem, machine, before, operation)
        graph.setup[after] = setup_time(problem, machine, operation, after)


@routine
def relocate(problem: Problem, graph: Graph, operation: Int, option: Int, slot: Int) -> Int:
    """Move an operation and update the ends. Gives the rank from which tails are stale.

    The slot counts in the target queue without the operation, and must not close a cycle.
    """
    none = problem.operations
    old_before, old_after = graph.machine_before[operation], graph.machine_after[operation]
    lift(problem, graph, operation)
    place(problem, graph, operation, option, slot)
    before, after = graph.machine_before[operation], graph.machine_after[operation]
    if before != none and graph.rank[before] > graph.rank[operation]:
        _drag(problem, graph, operation, graph.rank[before], 1)
    elif after != none and graph.rank[after] < graph.rank[operation]:
        _drag(problem, graph, operation, graph.rank[after], -1)
    rank = np.int64(graph.rank[operation])
    update_ends(problem, graph, rank if old_after == none else min(rank, graph.rank[old_after]))
    return rank if old_before == none else max(rank, graph.rank[old_before])


@inlined
def move(problem: Problem, graph: Graph, operation: Int, option: Int, slot: Int) -> None:
    """Move an operation as `relocate` does, and update the tails too."""
    stale = relocate(problem, graph, np.int64(operation), np.int64(option), np.int64(slot))
    update_tails(problem, graph, stale)


@inlined
def _drag(problem: Problem, graph: Graph, operation: Int, limit: Int, step: Int) -> None:
    """Repair the order: carry the operation past rank `limit`, with all that must follow it."""
    machine_link = graph.machine_before if step > 0 else graph.machine_after
    free, dragged = np.int64(graph.rank[operation]), 0
    for rank in range(free, limit + step, step):
        node = graph.order[rank]
        if (
            node == operation
            or _is_linked_to_marked(problem, graph, node, step)
            or graph.marked[machine_link[node]]
        ):
            graph.marked[node], graph.spare[dragged] = True, node
            dragged += 1
        else:
            graph.order[free], graph.rank[node] = node, free
            free += step
    for index in range(dragged):
        node = graph.spare[index]
        graph.order[free], graph.rank[node], graph.marked[node] = node, free, False
        free += step


@inlined
def _is_linked_to_marked(problem: Problem, graph: Graph, node: Int, step: Int) -> Any:
    if not problem.plant:
        return graph.marked[graph.job_before[node] if step > 0 else graph.job_after[node]]
    found: Any = False
    for arc in arcs_into(problem, node) if step > 0 else arcs_out_of(problem, node):
        found |= graph.marked[follow(problem, arc)[0]]
    return found
