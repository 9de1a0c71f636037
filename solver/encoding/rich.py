"""A rich plant as kernels see it: needs, resources, batch machines and lots."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Ints, Records, record_type
from solver.encoding.plant import arcs_in_and_out
from solver.model.calendars.availability import Availability
from solver.model.feasibility.workable import Workability, units_that_matter
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.plant import Plant
from solver.model.resources import NONE, Resources
from solver.model.schedule import most_needs
from solver.model.shop import Shop
from solver.model.tasks import described

_OPERATION = record_type(
    [
        ("size", "i8"),
        ("share", "i8"),  # a lot is this many
        ("of", "i8"),  # of so many parts of its pieces
        ("done_by_zero", "i8"),  # of fixed work that began before time 0
        ("recipe", "i4"),
        ("last_chain", "i4"),  # of its job, which stands for the job in a tally
    ]
)
_OPTION = record_type(
    [
        ("setup", "i8"),
        ("first_lot", "i8"),  # the work until its first lot moves on; NO_TIME if all move at once
        ("overrun", "i8"),
        ("first_need", "i4"),
        ("needs", "i4"),
        ("first_mode", "i4"),  # of its operation's options on the same machine
        ("modes", "i4"),
    ]
)
_NEED = record_type(
    [
        ("first_member", "i4"),
        ("stop_member", "i4"),
        ("amount", "i4"),
        ("part", "i8"),
    ]
)
_RESOURCE = record_type(
    [
        ("first_unit", "i4"),
        ("units", "i4"),
        ("calendar", "i4"),  # its row of `Hours.machines`, or NONE if it never closes
        ("is_even", "?"),
        # Members that relieve one another share a lane, in which their units lie side by side.
        ("lane", "i4"),
        ("offset", "i4"),
        ("lane_units", "i4"),
        ("first_relieved", "i4"),  # a relay's members in `RichTables.members`; none for others
        ("stop_relieved", "i4"),
        ("first_level", "i8"),
        ("last_level", "i8"),  # which only ends the one before
        ("repeats_from", "i8"),
    ],
    align=True,
)
_LEVEL = record_type([("time", "i8"), ("units", "i8")])
_HOLD = record_type(
    [
        ("resource", "i4"),
        ("calendar", "i4"),
        ("amount", "i4"),
        ("stacked", "i4"),  # with the batch's other holds of the resource that last as long
        ("operation", "i4"),  # the last member to need it,
        ("own_amount", "i4"),  # and how much that one needs
        ("claim", "i8"),  # the first need that names it, as an index into the genes' RESOURCES
        ("need", "i8"),  # likewise, the need that it is for
        ("first_unit", "i8"),  # where `free_at` has its units
        ("part", "i8"),
        ("until", "i8"),
    ]
)
_RESERVATION = record_type([("start", "i8"), ("until", "i8"), ("amount", "i8"), ("earlier", "i8")])

_RELIEF = record_type([(name, "i8") for name in ("need", "resource", "hold", "start", "until")])
_RELIEFS_EACH, _SPARE_RELIEFS = 8, 1000


class Supply(NamedTuple):
    """How many units each resource has at each time."""

    resources: Records
    levels: Records  # each resource's units from each time on
    week: int  # 0 if nothing has shifts
    settled: int  # from this time on, all weeks are alike


class RichTables(NamedTuple):
    """What a rich plant adds to `PlantTables`."""

    operations: Records
    options: Records
    quickest: Ints  # two orders of each operation's options: by duration, and so on each machine
    needs: Records
    members: Ints  # of the needs' pools, with those in least demand first
    workable: Ints  # [option, need]: members that are sure to be there together some day
    fixed: Ints  # [operation, need]
    batch_capacity: Ints  # by machine
    supply: Supply
    may_overlap: Flags  # by arc
    has_overlap: bool
    has_branches: bool
    past: int


class Site(NamedTuple):
    """The batch that is being placed, and the state of the resources around it."""

    members: Ints
    holds: Records
    free_at: Ints  # when each unit is released; those of a resource are in rising order
    first_lot: Ints  # by operation: when its first lot is done, or NO_TIME if all move at once
    reservations: Records  # what fixed work holds, as a linked list for each resource
    last_reservation: Ints  # by resource, as is the next
    reserved_until: Ints
    reliefs: Records  # the stretches for which the members of relays hold work
    relief_count: Ints  # of the work that is placed, and with the batch that was fitted last


def new_rich_tables(shop: Shop, plant: Plant) -> RichTables:
    """Lay out the `shop`'s rich `plant` for kernels."""
    capacity = np.zeros(shop.machines, np.int64) + (
        plant.batching.capacity if plant.batching else 0
    )
    operations = _operations(shop, plant)
    options = _options(shop, plant, operations)
    needs, members = np.zeros(0, _NEED), np.zeros(0, np.int32)
    workable = fixed = np.zeros((0, 0), np.int32)
    if resources := plant.resources:
        needs, members = _needs(resources), _members_by_demand(shop, resources)
        workable = Workability(shop, plant, resources).members()[1].astype(np.int32)
        fixed = resources.fixed.astype(np.int32)
    may_overlap = shop.may_overlap[arcs_in_and_out(shop)]
    by_machine = np.lexsort((shop.option_duration, shop.option_machine, shop.operation_of))
    quickest = np.array(
        [np.lexsort((shop.option_duration, shop.operation_of)), by_machine], np.int32
    )
    tables = (
        operations,
        options,
        quickest,
        needs,
        members,
        workable,
        fixed,
        capacity,
        _supply(shop, plant),
    )
    return RichTables(
        *tables, may_overlap, bool(may_overlap.any()), shop.chains > shop.jobs, plant.past
    )


def new_site(shop: Shop) -> Site:
    """Room for any batch of the `shop`."""
    count = len(shop.resources.names) if shop.resources else 0
    reliefs = (_RELIEFS_EACH * shop.operations + _SPARE_RELIEFS) * len(_relayed_pools(shop)[:1])
    return Site(
        members=np.zeros(shop.operations, np.int32),
        holds=np.zeros(count + most_needs(shop), _HOLD),
        free_at=np.zeros(units_that_matter(shop).sum(), np.int64),
        first_lot=np.full(shop.operations, NO_TIME),
        reservations=np.zeros(len(shop.fixed_order) * most_needs(shop) + reliefs, _RESERVATION),
        last_reservation=np.full(count, NONE),
        reserved_until=np.zeros(count, np.int64),
        reliefs=np.zeros(reliefs, _RELIEF),
        relief_count=np.zeros(2, np.int64),
    )


def widest_lane(shop: Shop) -> int:
    """The most units that one lane of a `shop`'s resources has."""
    return int(np.bincount(_lanes(shop), units_that_matter(shop)).max(initial=0))


def _relayed_pools(shop: Shop) -> list[int]:
    resources = described(shop).resources
    return resources.relayed_pools if resources else []


def _lanes(shop: Shop) -> Ints:
    lanes = np.arange(len(shop.resources.names) if shop.resources else 0)
    for pool in _relayed_pools(shop):
        assert shop.resources
        joined = lanes[shop.resources.pools[pool]]
        lanes[np.isin(lanes, joined)] = joined.min()
    return lanes


def _operations(shop: Shop, plant: Plant) -> Records:
    table = np.zeros(shop.operations, _OPERATION)
    table["last_chain"] = shop.chain_of[shop.job_start[1:] - 1][shop.job_of]
    table["share"], table["of"] = (1, 1) if plant.transfer_share is None else plant.transfer_share.T
    table["recipe"] = shop.family
    if plant.batching:
        table["size"], table["recipe"] = plant.batching.size, plant.batching.recipe
    fixed = shop.fixed_order
    machines = shop.option_machine[shop.option_start[fixed]]
    table["done_by_zero"][fixed] = -plant.open_until(machines, plant.fixed_start[fixed].clip(max=0))
    return table


def _options(shop: Shop, plant: Plant, operations: Records) -> Records:
    every = np.arange(len(shop.option_machine))
    table = np.zeros(len(every), _OPTION)
    table["setup"], table["overrun"] = plant.setups_of(every), plant.overruns_of(every)
    keys = shop.operation_of.astype(np.int64) * shop.machines + shop.option_machine
    table["first_mode"] = np.searchsorted(keys, keys)
    table["modes"] = np.searchsorted(keys, keys, side="right") - table["first_mode"]
    share, of = (operations[name][shop.operation_of] for name in ("share", "of"))
    first_lot = table["setup"] - (table["setup"] - shop.option_duration) * share // of
    overlaps = (share < of) & ~plant.takes_batches(shop.option_machine)
    table["first_lot"] = np.where(overlaps, first_lot, NO_TIME)
    if resources := plant.resources:
        table["first_need"] = resources.needs_of * resources.most_needs
        table["needs"] = (resources.need_pool != NONE).sum(axis=1)[resources.needs_of]
    return table


def _needs(resources: Resources) -> Records:
    pools = resources.need_pool.ravel()
    table = np.zeros(len(pools), _NEED)
    table["first_member"], table["stop_member"] = resources.pool_start[[pools, pools + 1]]
    table["amount"], table["part"] = resources.need_amount.ravel(), resources.need_part.ravel()
    return table


def _members_by_demand(shop: Shop, resources: Resources) -> Ints:
    """Where several members would do as well, the decoder spares those that others will need."""
    work = shop.option_duration / np.diff(shop.option_start)[shop.operation_of]
    by_row = np.bincount(resources.needs_of, work, len(resources.need_pool))
    by_need = (by_row[:, None] * resources.need_amount).ravel()
    sizes = np.diff(resources.pool_start)
    by_pool = np.bincount(resources.need_pool.ravel().clip(0), by_need, len(sizes))
    demand = np.bincount(resources.pool_members, np.repeat(by_pool / sizes, sizes))
    demand[len(resources.names) - len(_relayed_pools(shop)) :] = np.inf
    order = np.lexsort((demand[resources.pool_members], np.repeat(np.arange(len(sizes)), sizes)))
    return resources.pool_members[order].astype(np.int32)


def _supply(shop: Shop, plant: Plant) -> Supply:
    week = max(calendar.week for calendar in plant.all_calendars)
    settled = max(calendar.settled for calendar in plant.all_calendars)
    if not (resources := plant.resources):
        return Supply(np.zeros(0, _RESOURCE), np.zeros(0, _LEVEL), week, settled)
    kinds, levels = np.zeros(len(resources.availabilities), _RESOURCE), []
    for kind, own in enumerate(resources.availabilities):
        kinds["repeats_from"][kind], table = _levels(own)
        kinds["calendar"][kind] = NONE if own.calendar.is_always_open else shop.machines + kind
        kinds["is_even"][kind] = own.is_even
        levels.append(table)
    stops = np.cumsum([len(table) for table in levels])
    kinds["first_level"], kinds["last_level"] = np.append(0, stops[:-1]), stops - 1
    table, units = kinds[resources.availability_of], units_that_matter(shop)
    lanes, pools = _lanes(shop), np.array(_relayed_pools(shop), int)
    order, widths = np.argsort(lanes, kind="stable"), np.bincount(lanes, units).astype(int)
    table["first_unit"][order], table["units"] = np.cumsum(units[order]) - units[order], units
    table["lane"], table["lane_units"] = lanes, widths[lanes]
    table["offset"] = table["first_unit"] - (np.cumsum(widths) - widths)[lanes]
    relays = table[len(table) - len(pools) :]
    relays["first_relieved"] = resources.pool_start[pools]
    relays["stop_relieved"] = resources.pool_start[pools + 1] - 1
    week = max(week, int(resources.week.max()))
    settled = max(settled, *(own.settled for own in resources.availabilities))
    return Supply(table, np.concatenate(levels).view(_LEVEL), week, settled)


def _levels(availability: Availability) -> tuple[int, Records]:
    """The time from which all weeks are alike, and the levels up to a week after it."""
    week, last = availability.week, availability.settled
    repeats_from = -(-last // week) * week if week else UNLIMITED
    times = availability.edges(repeats_from + week) if week else availability.edges(last)
    table = np.zeros(len(times) + (not week), _LEVEL)
    table["time"] = times if week else np.append(times, UNLIMITED)
    table["units"][: len(times)] = availability.units_at(times)
    return repeats_from, table
