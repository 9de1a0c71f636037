"""From genes to nodes on lanes, and back.

Each machine's lane runs in its own open time, and all other lanes in that of the busiest calendar.
A link's entry and hold convert between the two, as of the node's exact times when it was loaded. So
the lanes are exact where one calendar holds for all, and otherwise until work moves far. A wait
that no lane explains, as for an operator's shift, becomes the node's earliest start.
"""

import numpy as np

from solver.algorithms.own.sweeps import most_units_held
from solver.algorithms.own.sweeps.lanes import (
    LANE,
    LINK,
    NO_PATH,
    NODE,
    Lanes,
    claims,
    machine_link,
    other_links,
    setup_between,
)
from solver.arrays import Float, Int, Ints
from solver.encoding.problem import Problem, open_until
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, routine
from solver.jit.loops import copy
from solver.jobshop.rich.decode import joins_batch
from solver.jobshop.rich.placement import gather
from solver.jobshop.timing import arcs_into, arcs_out_of, fixed_count, follow, is_fixed
from solver.model.feasibility.workable import units_that_matter
from solver.model.limits import NO_TIME
from solver.model.resources import NONE
from solver.model.shop import Shop

SPARE_NODES = 2


def new_lanes(shop: Shop) -> Lanes:
    """Room for any schedule of the `shop`."""
    count, units, (before, after, _) = shop.operations, units_that_matter(shop), shop.arcs
    first_chain = shop.machines + int(units.sum())
    is_chained = (after == before + 1) & (shop.chain_of[before] == shop.chain_of[after])
    is_chained[len(shop.step_arcs) :] = False
    by_arc = np.where(is_chained, NONE, first_chain + shop.chains + np.cumsum(~is_chained) - 1)
    first_wait = first_chain + shop.chains + int((~is_chained).sum())
    lanes = np.zeros(first_wait + count * bool(shop.plant), LANE)
    lanes["resource"][shop.machines : first_chain] = np.repeat(np.arange(len(units)), units)
    axis = 0
    if plant := shop.plant:
        work = np.bincount(plant.calendar_of[shop.option_machine], shop.option_duration)
        axis = int(np.argmax(plant.calendar_of == work.argmax()))
    most_claims = most_units_held(shop)
    arc_ends = np.bincount(np.append(before[~is_chained], after[~is_chained]), minlength=1)
    each = 2 + bool(shop.plant) + most_claims
    links = np.zeros(
        each * count + arc_ends.sum() + SPARE_NODES * (each + arc_ends.max()) + 1, LINK
    )
    nodes = np.zeros(count + SPARE_NODES + 1, NODE)
    links[-1]["node"], links[-1]["operation"], nodes[-1]["is_settled"] = len(nodes) - 1, count, True
    spares = np.arange(SPARE_NODES)
    nodes["first_link"][count:-1] = len(links) - 1 - (each + arc_ends.max()) * (spares + 1)
    arc_lane = by_arc[
        np.append(np.argsort(after, kind="stable"), np.argsort(before, kind="stable"))
    ]
    order, swept, sequence = np.zeros((3, count), np.int32)
    return Lanes(
        nodes,
        links,
        lanes,
        order,
        swept,
        np.zeros(count),
        np.zeros(count + 2, np.int32),
        sequence,
        arc_lane,
        np.zeros(len(lanes), np.int32),
        np.zeros(1),
        first_chain,
        first_wait,
        most_claims,
        axis,
    )


@routine
def load(problem: Problem, work: Workspace, graph: Lanes, genes: Ints) -> Int:
    """Make nodes of the free work in `genes` that were just decoded. Gives their number."""
    none, scale = len(graph.links) - 1, graph.scale[0]
    for lane in graph.lanes:
        lane.free, lane.last, lane.next, lane.tail = 0.0, problem.operations, none, NO_PATH
    for chain in range(problem.jobs):
        release = open_until(problem, graph.axis, problem.release[chain])
        graph.lanes[graph.first_chain + chain].free = scale * release
    copy(work.placed, graph.sequence)
    count = position = link = 0
    while position < problem.operations:
        if position == fixed_count(problem):
            for lane in graph.lanes:
                lane.first_head = lane.first_free = lane.free
                lane.first_last = lane.last
        operation, node = graph.sequence[position], graph.nodes[count]
        node.operation, node.position, node.first_link = operation, position, link
        node.members, node.is_settled = _members(problem, graph, genes, position), True
        _link_arcs(problem, work, graph, genes, count)
        start, end = work.tally.start[operation], work.end[operation]
        occupy(problem, work, graph, genes, count, count, start, end)
        opened = scale * open_until(problem, problem.machine[node.option], start)
        if is_fixed(problem, operation):  # If it lies ahead, its resources are free until then.
            node.stop_link = node.first_claim
        elif problem.plant:
            _explain_start(problem, graph, count, opened)
        hold_lanes(problem, graph, count, opened)
        position += node.members
        if not is_fixed(problem, operation):
            graph.order[count] = count
            count, link = count + 1, max(node.stop_link, node.first_claim + graph.most_claims)
    return count


@inlined
def _members(problem: Problem, graph: Lanes, genes: Ints, first: Int) -> Int:
    stop = first + 1
    while stop < problem.operations and joins_batch(problem, genes, graph.sequence[stop]):
        stop += 1
    return stop - first


@inlined
def _link_arcs(problem: Problem, work: Workspace, graph: Lanes, genes: Ints, node: Int) -> None:
    if problem.plant:
        own = graph.nodes[node]
        index = own.first_link + 1
        for operation in graph.sequence[own.position : own.position + own.members]:
            chain = graph.links[index]
            chain.lane, chain.lag = graph.first_chain + problem.job_of[operation], 0
            index += 1
            for arc in arcs_into(problem, operation):
                if graph.arc_lane[arc] != NONE:
                    graph.links[index].lane, index = graph.arc_lane[arc], index + 1
            for arc in arcs_out_of(problem, operation):
                link = chain
                if graph.arc_lane[arc] != NONE:
                    link, index = graph.links[index], index + 1
                    link.lane = graph.arc_lane[arc]
                link.lag = _lag(problem, work, genes, operation, arc)
        own.first_claim = own.stop_link = index
    else:
        own, link = graph.nodes[node], graph.links[2 * node + 1]
        link.lane, link.node = graph.first_chain + problem.job_of[own.operation], node
        own.first_claim = own.stop_link = 2 * node + 2


@inlined
def _lag(problem: Problem, work: Workspace, genes: Ints, operation: Int, arc: Int) -> Int:
    if not problem.rich:
        return follow(problem, arc)[1]
    # Where steps overlap, it is negative.
    (other, lag), first_lot = follow(problem, arc), work.site.first_lot[operation]
    if not problem.rich.has_overlap or first_lot == NO_TIME:
        return lag
    own, duration = problem.rich.operations[operation], work.end[other] - work.tally.start[other]
    last_lot = duration * own.share // own.of - duration
    return lag + max(first_lot - work.end[operation], last_lot)


@inlined
def occupy(
    problem: Problem,
    work: Workspace,
    graph: Lanes,
    genes: Ints,
    node: Int,
    like: Int,
    start: Int,
    end: Int,
) -> None:
    """Give a `node` the option and the resources in the `genes`, as from a `start` to an `end`.

    Where it can, it takes the same units as the node that it is `like`.
    """
    own, scale = graph.nodes[node], graph.scale[0]
    own.option = genes[problem.operations + own.operation]
    machine, link = problem.machine[own.option], graph.links[machine_link(problem, graph, node)]
    opened = open_until(problem, machine, start)
    link.lane, link.node, link.operation = machine, node, own.operation
    link.hold = scale * (open_until(problem, machine, end) - opened)
    entry = opened - open_until(problem, graph.axis, start)
    hold = open_until(problem, graph.axis, end) - opened
    own.stop_link = own.first_claim
    for index in other_links(problem, graph, node):
        link = graph.links[index]
        link.node, link.entry, link.hold = node, scale * entry, scale * hold
        if link.lag:
            link.hold = scale * (open_until(problem, graph.axis, end + link.lag) - opened)
    _claim(problem, work, graph, genes, node, like, entry, hold)


@inlined
def _claim(
    problem: Problem,
    work: Workspace,
    graph: Lanes,
    genes: Ints,
    node: Int,
    like: Int,
    entry: Int,
    whole: Int,
) -> None:
    """Link a `node` to the units that it needs."""
    if not problem.rich:
        return
    own, scale = graph.nodes[node], graph.scale[0]
    for member in range(own.members):
        work.site.members[member] = graph.sequence[own.position + member]
    batch = gather(problem, work.site, genes, own.members)
    for hold in work.site.holds[: batch.holds]:
        first = problem.machines + hold.first_unit
        for _ in range(hold.amount):
            best, least = NONE, np.inf
            for unit in range(first, first + problem.rich.supply.resources[hold.resource].units):
                free = graph.lanes[unit].free if like == node else graph.lanes[unit].head
                for index in claims(problem, graph, like):
                    free = NO_PATH if graph.links[index].lane == unit else free
                for index in claims(problem, graph, node):
                    free = np.inf if graph.links[index].lane == unit else free
                if free < least:
                    best, least = unit, free
            if best != NONE:
                link = graph.links[own.stop_link]
                link.lane, link.node, link.entry, link.lag = best, node, scale * entry, 0
                link.hold = scale * (whole if hold.part == batch.duration else hold.part - entry)
                own.stop_link += 1


@inlined
def hold_lanes(problem: Problem, graph: Lanes, node: Int, start: Float) -> None:
    """Note until when a `node` with this exact `start` holds its lanes."""
    own = graph.links[machine_link(problem, graph, node)]
    graph.lanes[own.lane].free, graph.lanes[own.lane].last = start + own.hold, own.operation
    for index in other_links(problem, graph, node):
        graph.lanes[graph.links[index].lane].free = start + graph.links[index].hold


@inlined
def _explain_start(problem: Problem, graph: Lanes, node: Int, start: Float) -> None:
    """Give a `node` a lane of its own, if something off its lanes holds it back."""
    own, scale = graph.nodes[node], graph.scale[0]
    chain = graph.links[own.first_link + 1]
    earliest = problem.plant.rules[own.operation].earliest
    head = scale * open_until(problem, graph.axis, earliest)
    if start > exact_start(problem, graph, node) + 0.5 * scale:
        head = start - chain.entry
    if head > graph.lanes[chain.lane].first_head:
        link = graph.links[own.first_claim]
        graph.links[own.stop_link] = link
        link.lane, link.node, link.lag = graph.first_wait + own.operation, node, 0
        link.entry, link.hold = chain.entry, chain.hold
        graph.lanes[link.lane].first_head = graph.lanes[link.lane].first_free = head
        own.first_claim, own.stop_link = own.first_claim + 1, own.stop_link + 1


@inlined
def exact_start(problem: Problem, graph: Lanes, node: Int) -> Float:
    """When a `node`'s lanes are all free, by the true maximum."""
    first = machine_link(problem, graph, node)
    machine = graph.links[first].lane
    lane = graph.lanes[machine]
    start = lane.free + setup_between(problem, graph, machine, lane.last, first)
    for index in other_links(problem, graph, node):
        link = graph.links[index]
        start = max(start, graph.lanes[link.lane].free + link.entry)
    return start


@inlined
def store(problem: Problem, graph: Lanes, first: Int, stop: Int, genes: Ints) -> None:
    """Write the order of the nodes from `first` to `stop` into the sequence of the `genes`."""
    position = graph.nodes[first].position
    for node in graph.order[first:stop]:
        own = graph.nodes[node]
        for operation in graph.sequence[own.position : own.position + own.members]:
            genes[position], position = problem.job_of[operation], position + 1
