"""Routes, lots, transport and what a changeover takes, as kernels see them.

The time of a trip, of a changeover and of a later lot depends on the work around it, and so does
the travel on an arc. Kernels write these into the problem's own durations and lags as soon as they
are known, and keep here what the shop states. All other code then times such work like any other.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Ints, Records, record_type
from solver.encoding.plant import arcs_in_and_out
from solver.model.features import Feature
from solver.model.limits import NO_TIME
from solver.model.resources import NONE
from solver.model.routes import counterparts
from solver.model.shop import Shop
from solver.model.tasks import CHANGEOVER, TRIP, WORK, TaskShop, as_task_shop
from solver.model.transport import AT_STORE, NOWHERE, STORE
from solver.model.travel import starting_points, travelling_arcs
from solver.model.waiting import longest_waits

_TASK = record_type(
    [
        ("kind", "i4"),
        ("step", "i4"),  # the work that it is, or that it prepares for
        ("route", "i4"),  # as in `Shop.route_of`
        ("order_step", "i4"),  # what the lots of one step have in common
        # Of work: its own two tasks, and the trip that takes it on
        ("trip", "i4"),
        ("changeover", "i4"),
        ("next_trip", "i4"),
        ("origin", "i4"),  # a machine or the store; NONE if it comes from the step before
        ("since", "i8"),  # from when it may leave that
        ("earliest", "i8"),  # without that way
    ]
)
_OPTION = record_type(
    [
        ("lane", "i4"),  # the machine whose turn it takes
        ("site", "i4"),
        *((name, "i8") for name in ("teardown", "duration", "setup")),
    ]
)
_ARC = record_type(
    [
        *((name, "i8") for name in ("lag", "max_wait", "twin")),
        ("travels", "?"),
        ("is_implied", "?"),  # by the two arcs of a trip
    ],
    align=True,
)


class Logistics(NamedTuple):
    """What the logistics of a shop add to `WaitTables`."""

    tasks: Records  # by operation, and one more for "no operation"
    options: Records
    arcs: Records  # in the order of `PlantTables.arcs`
    is_unlimited: Flags  # by machine
    nowhere: int  # the machine of all that is left out, or NONE
    place: Ints  # by machine, and one more for the store
    travel: Ints  # [from place, to place]
    parked: Ints  # by machine: where a vehicle is at first, and from when it is free
    forbidden: Flags  # in the shape of `Problem.setup_time`
    counterparts: Ints  # [operation, route]: the work that has its place on that route
    first_holders: Ints  # [operation, need]: who has begun fixed work
    steps: Ints  # the work of each operation of the described shop
    has_arcs: bool  # whose lags or waits depend on the options
    has_routes: bool
    has_travel: bool
    has_tasks: bool  # of other kinds than work
    has_setters: bool
    has_lots: bool
    has_teardown: bool
    has_forbidden: bool
    has_relays: bool


def new_logistics(shop: Shop) -> Logistics:
    """Lay out a `shop` of the last tier for kernels."""
    tasks, features = as_task_shop(shop), shop.features
    source, transport = tasks.described, shop.transport
    place, parked = np.full(shop.machines + 1, NOWHERE), np.zeros((shop.machines, 2), np.int64)
    if transport:
        place[:] = *transport.place, AT_STORE
        vehicles = parked[source.machines :][: len(transport.parked)]
        vehicles[:] = transport.parked
        vehicles[vehicles[:, 0] == STORE, 0] = shop.machines
    forbidden = shop.setup_forbidden
    holders = source.resources.fixed if source.resources else None
    return Logistics(
        tasks=_tasks(tasks),
        options=_options(tasks),
        arcs=_arcs(tasks),
        is_unlimited=shop.is_unlimited.copy(),
        nowhere=shop.machines - 1 if shop.machines > source.machines else NONE,
        place=place,
        travel=transport.time.copy() if transport else np.zeros((2, 2), np.int64),
        parked=parked,
        forbidden=np.zeros((0, 0, 0), bool) if forbidden is None else forbidden.copy(),
        counterparts=tasks.tasks_of_kind(WORK)[counterparts(source)[tasks.task_step]],
        first_holders=np.zeros((0, 0), np.int64) if holders is None else holders[tasks.task_step],
        steps=tasks.tasks_of_kind(WORK),
        has_arcs=bool(features & {Feature.ROUTES, Feature.TRAVEL}),
        has_routes=Feature.ROUTES in features,
        has_travel=transport is not None,
        has_tasks=bool(tasks.task_kind.any()),
        has_setters=bool((tasks.task_kind == CHANGEOVER).any()),
        has_lots=Feature.LOTS in features,
        has_teardown=Feature.TEARDOWN in features,
        has_forbidden=forbidden is not None,
        has_relays=Feature.HANDOVERS in features,
    )


def _tasks(shop: TaskShop) -> Records:
    source, step, is_work = shop.described, shop.task_step, shop.task_kind == WORK
    assert shop.plant
    table = np.full(shop.operations + 1, NONE, _TASK)
    table["kind"], table["route"], own = WORK, 0, table[:-1]
    trips, (origin, since) = shop.tasks_of_kind(TRIP), starting_points(source)
    next_trips = np.where(np.roll(origin, -1) == NO_TIME, np.roll(trips, -1), NONE)
    own["kind"], own["step"] = shop.task_kind, shop.tasks_of_kind(WORK)[step]
    own["route"], own["order_step"] = source.route_of[step], source.order_step[step]
    own["trip"], own["next_trip"] = (np.where(is_work, t[step], NONE) for t in (trips, next_trips))
    own["changeover"] = np.where(is_work, shop.tasks_of_kind(CHANGEOVER)[step], NONE)
    origin = np.select([origin == NO_TIME, origin == STORE], [NONE, shop.machines], origin)
    own["origin"], own["since"] = np.where(is_work, origin[step], NONE), since[step]
    own["earliest"] = np.maximum(shop.plant.earliest, shop.release[shop.job_of])
    return table


def _options(shop: TaskShop) -> Records:
    assert shop.plant
    every, kind = np.arange(len(shop.option_machine)), shop.task_kind[shop.operation_of]
    table = np.zeros(len(every), _OPTION)
    table["lane"] = np.where(kind == CHANGEOVER, shop.machines - 1, shop.option_machine)
    table["site"] = 0 if shop.site is None else shop.site[shop.option_machine] * (kind == WORK)
    table["teardown"], table["setup"] = shop.plant.teardowns_of(every), shop.plant.setups_of(every)
    table["duration"] = shop.option_duration
    return table


def _arcs(shop: TaskShop) -> Records:
    before, after, lag = shop.arcs
    table, order = np.zeros(len(lag), _ARC), arcs_in_and_out(shop)
    are_work = (shop.task_kind[before] == WORK) & (shop.task_kind[after] == WORK)
    table["lag"], table["max_wait"] = lag, longest_waits(shop)
    table["travels"] = travelling_arcs(shop) & are_work
    table["is_implied"] = table["travels"] & bool(shop.vehicle_names)
    table, (inwards, outwards) = table[order], map(np.argsort, np.split(order, 2))
    table["twin"][inwards], table["twin"][len(lag) + outwards] = len(lag) + outwards, inwards
    return table
