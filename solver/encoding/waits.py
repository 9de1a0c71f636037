"""Longest waits, blocking and holding back, sites and power, as kernels see them."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Ints, Records, record_type
from solver.encoding.logistics import Logistics, new_logistics
from solver.encoding.meter import Meter, new_meter
from solver.encoding.plant import arcs_in_and_out
from solver.encoding.rich import widest_lane
from solver.model.feasibility.magnitude import horizon_of
from solver.model.features import RICH_FEATURES, Feature
from solver.model.plant import Plant
from solver.model.schedule import hold_genes, most_needs
from solver.model.shop import Shop
from solver.model.tasks import described
from solver.model.waiting import (
    blocking_options,
    exceeded_waits,
    hold_ticks,
    longest_waits,
    tied_arcs,
)

_ARC = record_type([("max_wait", "i8"), ("travel", "i8"), ("is_in_job", "?")], align=True)
_NODE = record_type(
    [
        ("slot", "i4"),  # the position of its batch's first member
        ("next_member", "i4"),
        ("follower", "i4"),  # the next leader on its machine, if it is a leader
        ("journal_size", "i4"),  # before its batch was placed, as is the next
        ("reliefs", "i4"),
        ("predecessor", "i4"),  # the leader that its changeover follows, or NONE if it has none
    ]
)
_PUSHES_IN_SHIFTS = 4


class WaitTables(NamedTuple):
    """What waits add to `RichTables`. Steps are *tied* by a longest wait or by blocking."""

    arcs: Records  # in the order of `PlantTables.arcs`
    blocks: Flags  # by option
    is_tied: Flags  # by operation, to one before or after it
    next_tied: Ints  # by operation: a ring through all that are tied to it, however indirectly
    overdue: Ints  # operations that have waited too long already
    swap_gap: int  # a tick where jobs may not change places, and else 0
    most_pushes: int  # more for one batch mean a cycle; one is enough where time is uniform
    first_hold: int  # where the genes say until when each operation is held back, or 0
    hold_ticks: int  # for each unit of such a gene
    is_uniform: bool  # work takes as long whenever it starts, and pushes each other tick for tick
    is_simple: bool  # the shop has no other rich feature
    overstay: Ints  # one: by how much the schedule that was decoded last breaks the ties
    last_hold: int  # the largest gene of a hold
    has_sites: bool
    meter: Meter
    logistics: Logistics


class Trail(NamedTuple):
    """What the decoder needs in order to take batches back."""

    nodes: Records
    journal: Ints  # rows of a unit of a resource and its earlier time of release
    size: Ints  # one, as is the next
    restaffed: Ints  # how often work had to take other resources than its genes named


def new_wait_tables(shop: Shop, plant: Plant) -> WaitTables:
    """Lay out the waits of a `shop`'s `plant` for kernels."""
    before, after, _ = shop.arcs
    arcs, blocks = np.zeros(len(before), _ARC), blocking_options(shop)
    arcs["max_wait"], arcs["is_in_job"] = (
        longest_waits(shop),
        shop.job_of[before] == shop.job_of[after],
    )
    ties = tied_arcs(shop, arcs["max_wait"])
    rings = _rings(shop.operations, before[ties], after[ties])
    is_uniform = not shop.features & {Feature.CALENDARS, Feature.RESOURCES}
    overdue = np.append(
        after[exceeded_waits(shop)],
        np.flatnonzero([] if plant.goes_first is None else plant.goes_first),
    )
    return WaitTables(
        arcs=arcs[arcs_in_and_out(shop)],
        blocks=blocks,
        is_tied=np.append(rings != np.arange(shop.operations), False),
        next_tied=rings,
        overdue=np.setdiff1d(overdue, shop.fixed_order),
        swap_gap=int(not plant.may_swap),
        most_pushes=1 if is_uniform else _PUSHES_IN_SHIFTS,
        first_hold=hold_genes(shop).start * plant.holds_back,
        hold_ticks=hold_ticks(shop),
        is_uniform=is_uniform,
        is_simple=not shop.features & RICH_FEATURES,
        overstay=np.zeros(1, np.int64),
        last_hold=min(
            int(horizon_of(described(shop), is_in_open_time=False)) // hold_ticks(shop), 2**31 - 1
        ),
        has_sites=Feature.SITES in shop.features,
        meter=new_meter(shop),
        logistics=new_logistics(shop),
    )


def new_trail(shop: Shop, placings: int) -> Trail:
    """Room for so many `placings` of a `shop`'s operations."""
    units = widest_lane(shop) * most_needs(shop) * placings
    nodes = np.zeros(shop.operations + 1, _NODE)
    return Trail(nodes, np.zeros((units, 2), np.int64), *np.zeros((2, 1), np.int64))


def _rings(count: int, before: Ints, after: Ints) -> Ints:
    """Two rings become one when a member of each takes the other's successor."""
    following, root = list(range(count)), list(range(count))

    def root_of(operation: int) -> int:
        while root[operation] != operation:
            root[operation] = root[root[operation]]
            operation = root[operation]
        return operation

    for one, other in zip(before.tolist(), after.tolist(), strict=True):
        if root_of(one) != root_of(other):
            root[root_of(other)] = root_of(one)
            following[one], following[other] = following[other], following[one]
    return np.array(following)
