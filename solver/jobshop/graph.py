"""The disjunctive graph that every job-shop local search works on.

It keeps each machine's queue, a topological order, and each operation's earliest end and
its tail (its own duration plus the longest path after it), and repairs them after a move.
"""

from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Flags, Int, Ints
from solver.compiled import fill, inlined, kernel, routine
from solver.encoding.problem import (
    SETUP_COST_SUM,
    SETUP_TIME_SUM,
    Problem,
    Tally,
    new_tally,
    score,
    setup_cost,
    setup_time,
)
from solver.model.shop import Shop
from solver.pareto.front import Front, admit


class Graph(NamedTuple):
    """Node `operations` is "no operation". One more node for each job closes its two ends:
    that node's end is the job's release, and its tail is time due after the job.
    """

    job_before: Ints
    job_after: Ints
    machine_before: Ints
    machine_after: Ints
    option: Ints
    duration: Ints
    setup: Ints  # before the operation, on its machine
    end: Ints
    tail: Ints
    order: Ints
    rank: Ints  # the inverse of `order`
    queue: Ints  # all machines' operations; a machine's are queue_start to queue_stop
    queue_start: Ints
    queue_stop: Ints
    slot: Ints  # the inverse of `queue`
    marked: Flags
    spare: Ints
    point: Ints
    tally: Tally


def new_graph(shop: Shop, objectives: int) -> Graph:
    none, nodes = shop.operations, shop.operations + 1 + shop.jobs
    job_node = np.arange(none + 1, nodes)

    # Unsigned indices spare the hot loops Numba's check for negative ones.
    def node_array(size: int) -> Ints:
        return np.zeros(size, np.uint32)

    job_before, job_after = np.arange(-1, none - 1), np.arange(1, none + 1)
    job_before[shop.job_start[:-1]] = job_after[shop.job_start[1:] - 1] = job_node
    end = np.zeros(nodes, np.int64)
    end[job_node] = shop.release
    capacity = np.bincount(shop.option_machine, minlength=shop.machines)
    queue_start = np.cumsum(capacity) - capacity
    return Graph(
        job_before=job_before.astype(np.uint32),
        job_after=job_after.astype(np.uint32),
        machine_before=node_array(none + 1),
        machine_after=node_array(none + 1),
        option=np.zeros(none, np.int32),
        duration=np.zeros(nodes, np.int64),
        setup=np.zeros(none + 1, np.int64),
        end=end,
        tail=np.zeros(nodes, np.int64),
        order=node_array(none),
        rank=np.zeros(nodes, np.int32),
        queue=node_array(len(shop.option_machine)),
        queue_start=queue_start,
        queue_stop=queue_start.copy(),
        slot=np.zeros(none, np.int32),
        marked=np.zeros(nodes, np.bool_),
        spare=node_array(max(none, shop.jobs)),
        point=np.zeros(objectives, np.int64),
        tally=new_tally(shop),
    )


@kernel
def load_genes(problem: Problem, graph: Graph, genes: Ints) -> None:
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
    update_ends(graph, 0)
    update_tails(graph, problem.operations - 1)


@inlined
def store_genes(problem: Problem, graph: Graph, genes: Ints) -> None:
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
    score(problem, graph.tally, graph.point)
    row = admit(front, graph.point)
    if row >= 0:
        store_genes(problem, graph, front.genes[row])


@inlined
def start_of(graph: Graph, operation: Int) -> Int:
    return graph.end[operation] - graph.duration[operation]


@inlined
def before_slot(graph: Graph, machine: Int, slot: Int) -> Int:
    return graph.queue[slot - 1] if slot > graph.queue_start[machine] else len(graph.order)


@inlined
def at_slot(graph: Graph, machine: Int, slot: Int) -> Int:
    return graph.queue[slot] if slot < graph.queue_stop[machine] else len(graph.order)


@inlined
def first_slot_ending_after(graph: Graph, machine: Int, time: Int) -> Int:
    low, count = graph.queue_start[machine], graph.queue_stop[machine] - graph.queue_start[machine]
    while count > 1:
        half = count >> 1
        low += half * (graph.end[graph.queue[low + half - 1]] <= time)
        count -= half
    return low + (count == 1 and graph.end[graph.queue[low]] <= time)


@inlined
def may_reach(graph: Graph, source: Int, target: Int) -> Any:
    """False only where no path can lead from source to target, so an arc back is safe."""
    if source >= len(graph.order) or target >= len(graph.order):
        return False
    return source == target or (
        graph.end[source] <= start_of(graph, target)
        and graph.tail[source] - graph.duration[source] >= graph.tail[target]
        and graph.rank[source] < graph.rank[target]
    )


@inlined
def fits_between(graph: Graph, operation: Int, before: Int, after: Int) -> bool:
    """Whether the operation can go between two others on a machine without closing a cycle."""
    return not (
        may_reach(graph, graph.job_after[operation], before)
        or may_reach(graph, after, graph.job_before[operation])
    )


@inlined
def path_through(
    problem: Problem, graph: Graph, operation: Int, option: Int, before: Int, after: Int
) -> Int:
    """The longest path through the operation if it stood between two others, by present times."""
    machine = problem.machine[option]
    machine_free = graph.end[before] + setup_time(problem, machine, before, operation)
    machine_tail = graph.tail[after] + setup_time(problem, machine, operation, after)
    start = max(graph.end[graph.job_before[operation]], machine_free)
    rest = max(graph.tail[graph.job_after[operation]], machine_tail)
    return start + problem.duration[option] + rest


@inlined
def added_setups(
    problem: Problem, machine: Int, before: Int, operation: Int, after: Int
) -> tuple[Int, Int]:
    """The setup time and cost that an operation adds by standing between two others."""
    time = setup_time(problem, machine, before, operation) - setup_time(
        problem, machine, before, after
    )
    cost = setup_cost(problem, machine, before, operation) - setup_cost(
        problem, machine, before, after
    )
    return (
        time + setup_time(problem, machine, operation, after),
        cost + setup_cost(problem, machine, operation, after),
    )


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
        _drag(graph, operation, graph.rank[before], 1, graph.job_before, graph.machine_before)
    elif after != none and graph.rank[after] < graph.rank[operation]:
        _drag(graph, operation, graph.rank[after], -1, graph.job_after, graph.machine_after)
    rank = np.int64(graph.rank[operation])
    update_ends(graph, rank if old_after == none else min(rank, graph.rank[old_after]))
    return rank if old_before == none else max(rank, graph.rank[old_before])


@inlined
def move(problem: Problem, graph: Graph, operation: Int, option: Int, slot: Int) -> None:
    stale = relocate(problem, graph, np.int64(operation), np.int64(option), np.int64(slot))
    update_tails(graph, stale)


@inlined
def _drag(
    graph: Graph, operation: Int, limit: Int, step: Int, job_link: Ints, machine_link: Ints
) -> None:
    """Repair the order: carry the operation past rank `limit`, with all that must follow it."""
    free, dragged = np.int64(graph.rank[operation]), 0
    for rank in range(free, limit + step, step):
        node = graph.order[rank]
        if node == operation or graph.marked[job_link[node]] or graph.marked[machine_link[node]]:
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
def update_ends(graph: Graph, first_rank: Int) -> None:
    end = graph.end
    for rank in range(max(first_rank, 0), len(graph.order)):
        node = graph.order[rank]
        machine_free = end[graph.machine_before[node]] + graph.setup[node]
        end[node] = max(end[graph.job_before[node]], machine_free) + graph.duration[node]


@inlined
def update_tails(graph: Graph, last_rank: Int) -> None:
    tail = graph.tail
    for rank in range(last_rank, -1, -1):
        node = graph.order[np.uint32(rank)]
        after = graph.machine_after[node]
        machine_tail = tail[after] + graph.setup[after]
        tail[node] = max(tail[graph.job_after[node]], machine_tail) + graph.duration[node]
