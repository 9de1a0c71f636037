"""The disjunctive graph that every job-shop local search works on.

It keeps each machine's queue, a topological order, and each operation's earliest end and
its tail (its own duration plus the longest path after it).
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Int, Ints
from solver.encoding.problem import (
    Problem,
    Tally,
    new_tally,
    setup_cost,
    setup_time,
)
from solver.jit.decorators import inlined
from solver.model.shop import Shop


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
    horizon: Ints  # in a plant, a tail is this less the operation's latest start
    plant: bool | None


def job_links(shop: Shop) -> tuple[Ints, Ints]:
    """The node before and the node after each operation, in its job."""
    none = shop.operations
    before, after = np.arange(-1, none - 1), np.arange(1, none + 1)
    before[shop.job_start[:-1]] = after[shop.job_start[1:] - 1] = none + 1 + np.arange(shop.jobs)
    return before.astype(np.uint32), after.astype(np.uint32)


def new_graph(shop: Shop, objectives: int) -> Graph:
    """An empty graph of the `shop`, with room for a point of so many `objectives`."""
    none, nodes = shop.operations, shop.operations + 1 + shop.jobs

    # Unsigned indices spare the hot loops Numba's check for negative ones.
    def node_array(size: int) -> Ints:
        return np.zeros(size, np.uint32)

    job_before, job_after = job_links(shop)
    tally = new_tally(shop)
    end = tally.end
    end[none + 1 :] = shop.release
    capacity = np.bincount(shop.option_machine, minlength=shop.machines)
    queue_start = np.cumsum(capacity) - capacity
    return Graph(
        job_before=job_before,
        job_after=job_after,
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
        tally=tally,
        horizon=np.zeros(1, np.int64),
        plant=True if shop.plant else None,
    )


@inlined
def start_of(graph: Graph, operation: Int) -> Int:
    """When an `operation` starts."""
    if graph.plant:
        return graph.tally.start[operation]
    return graph.end[operation] - graph.duration[operation]


@inlined
def set_times(graph: Graph, operation: Int, start: Int, end: Int) -> None:
    """Store an operation's times. Only in a plant can work pause, so that its start is needed."""
    if graph.plant:
        graph.tally.start[operation], graph.end[operation] = start, end
    else:
        graph.end[operation] = end


@inlined
def before_slot(graph: Graph, machine: Int, slot: Int) -> Int:
    """The operation before a `slot` of a `machine`'s queue, or none."""
    return graph.queue[slot - 1] if slot > graph.queue_start[machine] else len(graph.order)


@inlined
def at_slot(graph: Graph, machine: Int, slot: Int) -> Int:
    """The operation in a `slot` of a `machine`'s queue, or none."""
    return graph.queue[slot] if slot < graph.queue_stop[machine] else len(graph.order)


@inlined
def first_slot_ending_after(graph: Graph, machine: Int, time: Int) -> Int:
    """Find by bisection the first slot of a `machine` whose work ends after this `time`."""
    low, count = graph.queue_start[machine], graph.queue_stop[machine] - graph.queue_start[machine]
    while count > 1:
        half = count >> 1
        low += half * (graph.end[graph.queue[low + half - 1]] <= time)
        count -= half
    return low + (count == 1 and graph.end[graph.queue[low]] <= time)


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
