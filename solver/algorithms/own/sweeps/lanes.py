"""A schedule as a list of nodes on lanes, with soft lengths in which every path counts.

A *node* is an operation or a batch. A *lane* is anything on which nodes follow one another: a
machine, a unit of a resource, a job, or a single arc between jobs. A node has a *link* to each of
its lanes, which it holds for some time from its start.

Times are in units of the softness, and a ⊕ b = log(exp(a) + exp(b)) takes the place of the maximum.
A *cut* through the list gives each lane a *head*, the soft length of the paths that lead there, and
a *tail*, that of the paths that go on. Over the lanes l of a node,

    start = ⊕ (head(l) + setup)        tail = ⊕ (hold(l) + setup + tail(l))

Every path crosses the cut on one lane. So a move among the first nodes after the cut is judged by
the ⊕ of head + tail over just their lanes, in constant time and with no error.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Float, Int, Ints, Records, record_type
from solver.encoding.problem import Problem, setup_time
from solver.jit.decorators import inlined

NO_PATH = -1e18

NODE = record_type(
    [
        ("operation", "i4"),  # or the batch's first
        ("option", "i4"),
        ("first_link", "i4"),  # to its machine. Those to its arcs follow,
        ("first_claim", "i4"),  # and then those to units of resources.
        ("stop_link", "i4"),
        ("position", "i4"),  # of its first member in the sequence that was loaded
        ("members", "i4"),
        ("is_settled", "i4"),
    ]
)
LINK = record_type(
    [
        ("hold", "f8"),
        ("entry", "f8"),  # from the lane's time to the node's, where their calendars differ
        ("tail", "f8"),  # of the lane, just after the node
        ("lane", "i4"),
        ("after", "i4"),  # the lane's next link
        ("node", "i4"),
        ("operation", "i4"),
        ("lag", "i8"),  # in ticks, from the node's end until it lets go of an arc
    ]
)
LANE = record_type(
    [
        ("head", "f8"),
        ("tail", "f8"),
        ("last", "i4"),  # the operation before the cut
        ("next", "i4"),  # the link after it
        ("first_head", "f8"),  # as they are where the sweeps begin
        ("first_free", "f8"),
        ("first_last", "i4"),
        ("resource", "i4"),
        ("free", "f8"),  # its head by the true maximum
        ("key", "f8"),  # its last node's, in sorting
    ]
)
_STEPS_PER_UNIT, _UNITS = 64, 16
_SOFT_EXCESS: Float = np.log1p(np.exp(-np.arange(_STEPS_PER_UNIT * _UNITS + 1) / _STEPS_PER_UNIT))


class Lanes(NamedTuple):
    """The nodes, their links and the lanes. The last node is none, after two for trials."""

    nodes: Records
    links: Records
    lanes: Records  # machines, units, chains, other arcs, and each operation's earliest start
    order: Ints  # of the nodes
    swept: Ints  # the same, as the sweep in hand settles them
    keys: Ints
    buckets: Ints
    sequence: Ints  # of the operations, as they were loaded
    arc_lane: Ints  # by arc of the plant's tables
    used: Ints
    scale: Ints  # one over the softness
    first_chain: int
    first_wait: int
    most_claims: int
    axis: int  # the machine in whose open time all other lanes run


@inlined
def soft_max(one: float, other: float) -> float:
    """Give `one` ⊕ `other`, from a table of what it adds to their maximum."""
    steps = min(abs(one - other), _UNITS) * _STEPS_PER_UNIT
    return max(one, other) + _SOFT_EXCESS[np.uint32(steps + 0.5)]


@inlined
def machine_link(problem: Problem, graph: Lanes, node: Int) -> Int:
    """A `node`'s link to its machine."""
    if problem.plant:
        return np.int64(graph.nodes[node].first_link)
    return 2 * node


@inlined
def other_links(problem: Problem, graph: Lanes, node: Int) -> range:
    """A `node`'s links but for that to its machine."""
    if problem.plant:
        return range(
            np.int64(graph.nodes[node].first_link) + 1, np.int64(graph.nodes[node].stop_link)
        )
    return range(2 * node + 1, 2 * node + 2)


@inlined
def claims(problem: Problem, graph: Lanes, node: Int) -> range:
    """A `node`'s links to units of resources, which are the last of its links."""
    if problem.plant:
        return range(np.int64(graph.nodes[node].first_claim), np.int64(graph.nodes[node].stop_link))
    return range(2 * node + 2, 2 * node + 2)


@inlined
def entry_of(problem: Problem, link: Records) -> Float:
    if problem.plant:
        return link.entry
    return -0.0


@inlined
def setup_between(problem: Problem, graph: Lanes, machine: Int, before: Int, after: Int) -> Float:
    """The setup on a `machine` between an operation and a link."""
    if not problem.has_setups:
        return -0.0
    return graph.scale[0] * setup_time(problem, machine, before, graph.links[after].operation)


@inlined
def push(problem: Problem, graph: Lanes, node: Int) -> None:
    """Put a `node` first after the cut."""
    first = machine_link(problem, graph, node)
    own = graph.links[first]
    machine = graph.lanes[own.lane]
    tail = own.hold + setup_between(problem, graph, own.lane, own.operation, machine.next)
    tail += machine.tail
    for index in other_links(problem, graph, node):
        link = graph.links[index]
        tail = soft_max(tail, link.hold + graph.lanes[link.lane].tail)
    own.after, own.tail, machine.next, machine.tail = machine.next, machine.tail, first, tail
    for index in other_links(problem, graph, node):
        link = graph.links[index]
        lane = graph.lanes[link.lane]
        link.after, link.tail = lane.next, lane.tail
        lane.next, lane.tail = index, tail + entry_of(problem, link)


@inlined
def pop(problem: Problem, graph: Lanes, node: Int) -> None:
    """Take out a `node` that is first after the cut."""
    own = graph.links[machine_link(problem, graph, node)]
    graph.lanes[own.lane].next, graph.lanes[own.lane].tail = own.after, own.tail
    for index in other_links(problem, graph, node):
        link = graph.links[index]
        graph.lanes[link.lane].next, graph.lanes[link.lane].tail = link.after, link.tail
    # Like units trade all that follows the cut, so a link learns its unit when it comes first.
    for index in claims(problem, graph, node):
        graph.links[graph.links[index].after].lane = graph.links[index].lane


@inlined
def append(problem: Problem, graph: Lanes, node: Int) -> None:
    """Put a `node` last before the cut."""
    first = machine_link(problem, graph, node)
    own = graph.links[first]
    machine = graph.lanes[own.lane]
    start = machine.head + setup_between(problem, graph, own.lane, machine.last, first)
    for index in other_links(problem, graph, node):
        link = graph.links[index]
        start = soft_max(start, graph.lanes[link.lane].head + entry_of(problem, link))
    machine.head, machine.last = start + own.hold, own.operation
    for index in other_links(problem, graph, node):
        link = graph.links[index]
        graph.lanes[link.lane].head = start + link.hold


@inlined
def across_machine(problem: Problem, graph: Lanes, machine: Int) -> Float:
    """The soft length of the paths that cross the cut on a `machine`."""
    lane = graph.lanes[machine]
    return lane.head + setup_between(problem, graph, machine, lane.last, lane.next) + lane.tail


@inlined
def into(problem: Problem, graph: Lanes, node: Int) -> Float:
    """The soft length of the paths that cross the cut straight into a `node`."""
    first = machine_link(problem, graph, node)
    machine, length = graph.links[first].lane, NO_PATH
    if graph.lanes[machine].next == first:
        length = across_machine(problem, graph, machine)
    for index in other_links(problem, graph, node):
        lane = graph.lanes[graph.links[index].lane]
        if lane.next == index:
            length = soft_max(length, lane.head + lane.tail)
    return length
