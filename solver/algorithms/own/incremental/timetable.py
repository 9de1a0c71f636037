"""A schedule that can be changed in place: its slots, its lanes and the marks of changes."""

from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Int, Ints, Records, record_type
from solver.encoding.problem import Problem, Tally, is_unlimited, is_work, lane_of, new_tally
from solver.encoding.rich import widest_lane
from solver.encoding.waits import new_trail
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.placement import gather
from solver.jobshop.rich.transport import settle_arcs
from solver.jobshop.rich.waits import blocks_along, is_simple
from solver.jobshop.timing import arcs_into, arcs_out_of, follow
from solver.model.feasibility.workable import units_that_matter
from solver.model.resources import NONE
from solver.model.schedule import gene_count, most_needs
from solver.model.shop import Shop
from solver.model.tasks import CHANGEOVER

SLOTS_PER_OPERATION = 8
FIRST_MARK, LAST_MARK, LAST_GAIN, SAVED_TIMES, FLIPPED, TIMED, PUSHES, RETURNS = range(8)
ABSENT = -2  # in place of the slot of an operation that has been taken out
_SAVED_WITH_WAITS = 8  # for each operation, since a trial may time it several times

_NODE = record_type(
    [
        ("slot", "i4"),  # NONE for fixed work
        ("next_member", "i4"),  # of its batch, in rising order
        ("target", "i4"),  # its slot after the move in hand
        ("is_last", "?"),  # nothing in its job waits for it
        ("is_critical", "?"),  # as of the lap's start, as are the next two
        ("waits", "?"),  # on a critical path, for the work before it in a lane
        ("holds_up", "?"),  # such an operation
    ],
    align=True,
)
_TIMES = record_type(
    [
        ("ready", "i8"),  # as far as its machine and what it waits for decide
        ("latest", "i8"),  # a later start fails an insertion
        ("cost", "f8"),
        ("load", "i8"),  # 0 but for the leader of a batch, as are the setup's time and cost
        ("setup_time", "i8"),
        ("setup_cost", "i8"),
        ("machine", "i8"),
    ]
)
# The last tier adds when the machine is ready, and what the leader of a batch adds to the sums.
# That has all idle power if it is its machine's last.
_MORE_TIMES = [(name, "i8") for name in ("machine_ready", "teardown", "energy", "bill")]
_METERED_TIMES = record_type([*_TIMES.descr, *_MORE_TIMES])  # type: ignore[list-item]
_SAVED = record_type(
    [
        *((name, "i8") for name in ("operation", "start", "end", "first_lot", "job_end")),
        ("job_cost", "f8"),
    ]
)
_LINK = record_type(
    [
        ("lane", "i4"),  # NONE while it is in none
        ("slot", "i4"),
        ("before", "i4"),
        ("after", "i4"),
        ("operation", "i4"),
        ("side", "i4"),  # which of its two copies of a resource's units is in force
    ]
)


class Timetable(NamedTuple):
    """The schedule that is being annealed."""

    genes: Ints  # whose sequence and joining of batches are as they were loaded
    nodes: Records  # by operation, as are the next two
    times: Records
    end: Ints
    tally: Tally
    site: Any  # a rich plant's, whose `free_at` has a resource's units after each of its links
    leader: Ints  # by slot: the first member of its batch, or NONE
    links: Records  # for each operation's machine, then for each need, then each lane's two ends
    finger: Ints  # by lane: a link near the latest change
    marks: Ints  # a bit for each slot that has to be timed anew
    counters: Ints
    # What a trial has changed
    saved: Records
    saved_times: Records
    flipped: Ints
    trail: Any  # where there are waits, its journal has the copies of units that were overwritten
    first_end: int  # the first link that is a lane's end
    most_units: int


def new_timetable(shop: Shop, work: Workspace) -> Timetable:
    """Room for a schedule of the `shop`. It reads fixed work's reservations from the `work`."""
    count, units = shop.operations, units_that_matter(shop)
    lanes, first_end = shop.machines + len(units), count * (1 + most_needs(shop))
    nodes, links = np.zeros(count + 1, _NODE), np.zeros(first_end + 2 * lanes, _LINK)
    nodes["is_last"][:-1] = ~np.isin(np.arange(count), shop.step_arcs[:, 0])
    links["operation"] = np.append(np.arange(first_end) % count, np.full(2 * lanes, count))
    most_units, slots = widest_lane(shop), SLOTS_PER_OPERATION * count
    free_at = np.zeros(2 * most_units * (len(links) - count), np.int64)
    tally, saved = (
        new_tally(shop),
        (count + 100) * _SAVED_WITH_WAITS if shop.is_in_last_tier else count,
    )
    times = _METERED_TIMES if shop.is_in_last_tier else _TIMES
    return Timetable(
        genes=np.zeros(gene_count(shop), np.int32),
        nodes=nodes,
        times=np.zeros(count + 1, times),
        end=tally.end[: count + 1],
        tally=tally,
        site=work.site and work.site._replace(free_at=free_at, relief_count=np.zeros(2, np.int64)),
        leader=np.full(slots + 1, NONE, np.int32),
        links=links,
        finger=np.zeros(lanes, np.int32),
        marks=np.zeros(slots // 64 + 1, np.uint64),
        counters=np.zeros(RETURNS + 1, np.int64),
        saved=np.zeros(saved, _SAVED),
        saved_times=np.zeros(saved, times),
        flipped=np.zeros(saved * most_needs(shop), np.int32),
        trail=new_trail(shop, saved) if shop.is_in_last_tier else None,
        first_end=first_end,
        most_units=most_units,
    )


@inlined
def mark(table: Timetable, slot: Int, may_gain: bool) -> None:
    """Have a `slot` timed anew. It `may_gain` unless all that has changed for it is a delay."""
    table.marks[slot >> 6] |= np.uint64(1) << np.uint64(slot & 63)
    counters = table.counters
    counters[FIRST_MARK] = min(counters[FIRST_MARK], slot)
    counters[LAST_MARK] = max(counters[LAST_MARK], slot)
    counters[LAST_GAIN] = max(counters[LAST_GAIN], slot * may_gain)


@inlined
def mark_link(table: Timetable, link: Int, may_gain: bool) -> None:
    """Mark the slot of a `link`, unless that is a lane's end."""
    if link < table.first_end:
        mark(table, table.links[link].slot, may_gain)


@inlined
def clear_marks(table: Timetable) -> None:
    counters = table.counters
    for word in range(counters[FIRST_MARK] >> 6, (counters[LAST_MARK] >> 6) + 1):
        table.marks[word] = 0
    counters[FIRST_MARK], counters[LAST_MARK], counters[LAST_GAIN] = len(table.leader), 0, 0


@inlined
def units_after(problem: Problem, table: Timetable, link: Int, side: Int) -> Int:
    """Where the site has one `side` of the units of a resource after a `link`."""
    return (2 * (link - problem.operations) + side) * table.most_units


@inlined
def is_alone(table: Timetable, operation: Int) -> bool:
    """Whether an `operation` has its slot to itself."""
    node = table.nodes[operation]
    return table.leader[node.slot] == operation and node.next_member == NONE


@inlined
def list_members(table: Timetable, slot: Int) -> Int:
    """Make the batch in a `slot` the site's members. Gives their number."""
    count, operation = 0, table.leader[slot]
    while operation != NONE:
        table.site.members[count] = operation
        count, operation = count + 1, table.nodes[operation].next_member
    return count


@inlined
def link_before(table: Timetable, lane: Int, slot: Int) -> Int:
    """The last link of a `lane` that is before a `slot`, which may be the lane's first end."""
    links, link = table.links, table.finger[lane]
    while links[link].slot >= slot:
        link = links[link].before
    while links[links[link].after].slot < slot:
        link = links[link].after
    table.finger[lane] = link
    return link


@inlined
def link_batch(problem: Problem, table: Timetable, slot: Int) -> None:
    """Put the batch in a `slot` into the lanes of its machine and its resources, if it is not."""
    leader = table.leader[slot]
    if leader == NONE or table.links[leader].lane != NONE:
        return
    _link(problem, table, leader, lane_of(problem, table.genes[problem.operations + leader]), slot)
    if problem.waits:
        _renew_surroundings(problem, table, leader)
    if problem.rich and not is_simple(problem):
        batch = gather(problem, table.site, table.genes, list_members(table, slot))
        for hold in table.site.holds[: batch.holds]:
            link = link_of(problem, table, hold)
            if table.links[link].lane == NONE:
                _link(problem, table, link, resource_lane(problem, hold.resource), slot)
    mark(table, slot, True)


@inlined
def resource_lane(problem: Problem, resource: Int) -> Int:
    """The lane of a `resource`."""
    if problem.waits:
        return problem.machines + problem.rich.supply.resources[resource].lane
    return problem.machines + resource


@inlined
def link_of(problem: Problem, table: Timetable, hold: Records) -> Int:
    """The link of one of the site's holds. Those in one lane share the link of the first."""
    if problem.waits and problem.waits.logistics.has_relays:
        for other in table.site.holds:
            if resource_lane(problem, other.resource) == resource_lane(problem, hold.resource):
                return problem.operations + other.claim
    return problem.operations + hold.claim


@routine
def _renew_surroundings(problem: Problem, table: Timetable, leader: Int) -> None:
    """Settle and mark what depends on the machine of a `leader`'s batch, or on its place there."""
    logistics, member = problem.waits.logistics, np.int64(leader)
    while member != NONE:
        mark_changeover(problem, table, member)
        if logistics.has_arcs and is_work(problem, member):
            settle_arcs(problem, table.genes, member)
            for arc in arcs_out_of(problem, member):
                _mark_if_free(table, follow(problem, arc)[0])
            for arc in arcs_into(problem, member):
                other = follow(problem, arc)[0]
                _mark_if_free(table, other)
                if table.nodes[other].slot > NONE:
                    link = table.links[table.leader[table.nodes[other].slot]]
                    is_affected = not is_work(problem, other) or blocks_along(
                        problem, table.genes, other, arc
                    )
                    if is_affected and link.lane != NONE:
                        mark_link(table, link.after, True)
                        mark_changeover(problem, table, table.links[link.after].operation)
        member = table.nodes[member].next_member


@inlined
def mark_changeover(problem: Problem, table: Timetable, operation: Int) -> None:
    """Mark the changeover to an `operation`, if that is a task."""
    if problem.waits and problem.waits.logistics.tasks[operation].changeover != NONE:
        _mark_if_free(table, problem.waits.logistics.tasks[operation].changeover)


@inlined
def _mark_if_free(table: Timetable, operation: Int) -> None:
    if table.nodes[operation].slot > NONE:
        mark(table, table.nodes[operation].slot, True)


@inlined
def batch_before(problem: Problem, table: Timetable, leader: Int) -> Int:
    """The leader that another `leader` follows on its machine, as `begin_turn` takes it."""
    if problem.waits and problem.waits.logistics.tasks[leader].kind == CHANGEOVER:
        leader = problem.waits.logistics.tasks[leader].step
        if table.links[leader].lane == NONE or is_unlimited(problem, table.links[leader].lane):
            return NONE
    return np.int64(table.links[table.links[leader].before].operation)


@inlined
def _link(problem: Problem, table: Timetable, link: Int, lane: Int, slot: Int) -> None:
    own = table.links[link]
    own.lane, own.slot, own.before = lane, slot, link_before(table, lane, slot)
    own.after = table.links[own.before].after
    if problem.waits and lane < problem.machines and is_unlimited(problem, lane):
        return  # Such a lane stays empty, so each of its batches is its first and its last.
    table.links[own.before].after = table.links[own.after].before = link
    _mark_neighbours(problem, table, own)


@inlined
def unlink_batch(problem: Problem, table: Timetable, slot: Int) -> None:
    """Take the batch in a `slot` out of all lanes."""
    operation = table.leader[slot]
    while operation != NONE:
        for link in range(operation, table.first_end, problem.operations):
            own = table.links[link]
            if own.lane != NONE:
                table.links[own.before].after, table.links[own.after].before = own.after, own.before
                table.finger[own.lane] = own.before
                _mark_neighbours(problem, table, own)
                own.lane = NONE
        operation = table.nodes[operation].next_member


@inlined
def _mark_neighbours(problem: Problem, table: Timetable, link: Records) -> None:
    """The last batch on a machine bears the cost of its idle time, so it must know that it is."""
    is_last = link.after >= table.first_end and link.lane < problem.machines
    mark_link(table, link.before if is_last else link.after, True)
    if problem.waits and link.lane < problem.machines:
        mark_changeover(problem, table, table.links[link.after].operation)


@inlined
def leave_batch(table: Timetable, operation: Int) -> None:
    """Take an `operation` out of its slot, whose batch must be in no lane."""
    node = table.nodes[operation]
    member = table.leader[node.slot]
    if member == operation:
        table.leader[node.slot] = node.next_member
        return
    while table.nodes[member].next_member != operation:
        member = table.nodes[member].next_member
    table.nodes[member].next_member = node.next_member


@inlined
def join_batch(table: Timetable, operation: Int, slot: Int) -> None:
    """Put an `operation` into a `slot`, whose batch must be in no lane."""
    node, member = table.nodes[operation], table.leader[slot]
    node.slot = node.target = slot
    if member == NONE or member > operation:
        node.next_member, table.leader[slot] = member, operation
        return
    while NONE < table.nodes[member].next_member < operation:
        member = table.nodes[member].next_member
    node.next_member, table.nodes[member].next_member = table.nodes[member].next_member, operation
