"""A shop without its logistics: each job on one route and in one lot, with typical times."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.model.feasibility.hard_limits import has_limits
from solver.model.feasibility.workable import Workability
from solver.model.features import LOGISTICS, Feature
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.machines import with_twins
from solver.model.resources import NONE, Resources
from solver.model.routes import route_starts, with_passes
from solver.model.shop import Shop
from solver.model.travel import least_travel

_MOST_TWINS = 16  # of an unlimited machine
_IN_TURNS = 1.25  # the hours of a pool, over those of its longest member
_FORBIDDEN = 50  # what such a changeover takes instead, in typical moves


class Simpler(NamedTuple):
    """A shop, and how it stands for the true one."""

    shop: Shop
    operations: Ints  # its own for each true one, or NONE for one on another route
    options: Ints  # the true one for each of its own, in the first lot


def without_logistics(shop: Shop, routes: Ints | None = None) -> Simpler:
    """A `shop` whose jobs take these `routes`, or else their `usual_routes`."""
    operations, options = np.arange(shop.operations), np.arange(len(shop.option_machine))
    if not shop.features & LOGISTICS:
        return Simpler(shop, operations, options)
    is_taken = shop.route_of == (usual_routes(shop) if routes is None else routes)[shop.job_of]
    first_lots = _first_lots(shop)
    is_kept = is_taken & (first_lots == operations)
    simpler = with_passes(_in_one_lot(_with_typical_times(shop), first_lots), is_kept)
    simpler, twins = _with_twins(simpler)
    own = np.where(is_taken, (is_kept.cumsum() - 1)[first_lots], NONE)
    return Simpler(simpler, own, options[is_kept[shop.operation_of]][twins])


def usual_routes(shop: Shop) -> Ints:
    """For each job of a `shop`, the route that adds least to the squares of the machines' loads.

    A route's own length counts too, since a slow one may load no machine at all.
    """
    routes = np.zeros(shop.jobs, np.int64)
    if Feature.ROUTES not in shop.features:
        return routes
    assert shop.plant
    starts, sizes = route_starts(shop), np.diff(shop.option_start)
    shares = shop.least_work / sizes[shop.operation_of] * ~shop.is_unlimited[shop.option_machine]
    if batching := shop.plant.batching:
        room = batching.capacity[shop.option_machine]
        shares *= np.where(room > 0, batching.size[shop.operation_of] / room.clip(1), 1)
    edges, job = shop.option_start[starts].tolist(), shop.job_of[starts[:-1]]
    lengths = np.add.reduceat(shop.shortest_duration + shop.plant.lag, starts[:-1])
    firsts = np.searchsorted(job, np.arange(shop.jobs + 1))

    def load_of(route: int) -> Floats:
        own = slice(edges[route], edges[route + 1])
        return np.bincount(shop.option_machine[own], shares[own], shop.machines)

    chosen = firsts[:-1].copy()
    loads = np.sum([load_of(route) for route in chosen], axis=0)
    for own in np.flatnonzero(np.diff(firsts) > 1).tolist():
        loads -= load_of(chosen[own])
        rivals = [(route, load_of(route)) for route in range(firsts[own], firsts[own + 1])]
        chosen[own], load = min(
            rivals, key=lambda r: (loads + r[1] / 2) @ r[1] + lengths[r[0]] * loads.mean()
        )
        loads += load
    return shop.route_of[starts[chosen]]


def _first_lots(shop: Shop) -> Ints:
    """For each operation, that of the first lot if all its job's lots are free and alike."""
    assert shop.plant
    operations, (_, firsts) = (
        np.arange(shop.operations),
        np.unique(shop.order_step, return_index=True),
    )
    first, sizes = firsts[shop.order_step], np.diff(shop.option_start)
    options = (shop.option_start[first] - shop.option_start[:-1])[shop.operation_of] + np.arange(
        sizes.sum()
    )
    is_same = shop.option_machine == shop.option_machine[options]
    is_alike = np.logical_and.reduceat(is_same, shop.option_start[:-1]) & (sizes == sizes[first])
    is_alike &= ~shop.plant.is_fixed & (shop.lot_of[first] == 1)
    is_alike &= True if shop.plant.pinned_start is None else shop.plant.pinned_start == NO_TIME
    return np.where(
        np.logical_and.reduceat(is_alike, shop.job_start[:-1])[shop.job_of], first, operations
    )


def _in_one_lot(shop: Shop, first: Ints) -> Shop:
    """Give each of the `first` lots the work of the others, as if those followed it directly."""
    plant, operation, every = shop.plant, shop.operation_of, np.arange(len(shop.option_machine))
    assert plant
    if plant.lot is None:
        return shop
    option = every + (shop.option_start[first] - shop.option_start[:-1])[operation]
    duration, is_later = shop.option_duration.copy(), option != every
    adds = is_later & ~plant.takes_batches(shop.option_machine)
    np.add.at(duration, option[adds], shop.least_work[adds])
    has_others = np.bincount(first, minlength=shop.operations) > 1
    plant = replace(plant, lot=None, is_interruptible=plant.is_interruptible | has_others)
    if batching := plant.batching:
        room = np.where(
            plant.takes_batches(shop.option_machine),
            batching.capacity[shop.option_machine],
            UNLIMITED,
        )
        size = np.bincount(first, batching.size, shop.operations).astype(np.int64)
        size = np.where(
            has_others,
            size.clip(max=np.minimum.reduceat(room, shop.option_start[:-1])),
            batching.size,
        )
        plant = replace(plant, batching=replace(batching, size=size))
    merged = replace(shop, option_duration=duration, plant=plant)
    if plant.resources:  # So much work in one piece may never find its resources.
        is_workable = Workability(merged, plant, plant.resources).members()[0]
        merged = replace(
            merged, option_duration=np.where(is_workable, duration, shop.option_duration)
        )
    return merged


def _with_typical_times(shop: Shop) -> Shop:
    """Travel becomes a lag, a teardown part of its work, and a forbidden changeover a long one."""
    plant, travel = shop.plant, np.zeros(shop.operations, np.int64)
    assert plant
    np.maximum.at(travel, shop.step_arcs[:, 0], least_travel(shop))
    duration = shop.option_duration + plant.teardowns_of(np.arange(len(shop.option_machine)))
    resources = plant.resources and _with_merged_shifts(shop, plant.resources)
    if resources and (resources.need_pool[resources.needs_of] == NONE).all():
        resources = None
    is_longer = np.logical_or.reduceat(duration > shop.option_duration, shop.option_start[:-1])
    may_pause = plant.is_interruptible | is_longer | (Feature.HANDOVERS in shop.features)
    plant = replace(
        plant,
        lag=plant.lag + travel,
        is_interruptible=may_pause,
        resources=resources,
        teardown=None,
        transport=None,
    )
    simpler = replace(shop, plant=plant, option_duration=duration, setup_forbidden=None)
    if resources:  # With no relief, it may never be done.
        is_workable = Workability(simpler, plant, resources).members()[0]
        simpler = replace(
            simpler, option_duration=duration * (is_workable | plant.is_fixed[shop.operation_of])
        )
    if (forbidden := shop.setup_forbidden) is not None:
        time = shop.setup_time.max() + int(_FORBIDDEN * shop.mean_duration)
        cost = _FORBIDDEN * shop.setup_cost.max()
        simpler = replace(
            simpler,
            setup_time=np.where(forbidden, time, shop.setup_time),
            setup_cost=np.where(forbidden, cost, shop.setup_cost),
        )
    return simpler if has_limits(shop) else replace(simpler, penalty=0)


def _with_merged_shifts(shop: Shop, resources: Resources) -> Resources:
    """A pool that hands over has only its relay if its members work in turns, and else only them.

    Where their hours mostly coincide, it is better to pause with one than to wait for a second.
    """
    grown, count = resources.with_relays, len(resources.names)
    kinds, pools = grown.availability_of, list(resources.pools)
    # The work ends about then, if the machines are open for a quarter of the time.
    horizon = int(max(shop.release.max(), 0) + 4 * shop.shortest_duration.sum() / shop.machines)
    opened = [own.calendar.open_until(horizon) for own in grown.availabilities]
    fixed = resources.fixed
    for relay, pool in enumerate(resources.relayed_pools, count):
        if opened[kinds[relay]] > _IN_TURNS * max(opened[kinds[own]] for own in pools[pool]):
            fixed, pools[pool] = np.where(np.isin(fixed, pools[pool]), NONE, fixed), [relay]
    return replace(
        grown,
        pool_start=np.cumsum([0, *map(len, pools)]),
        pool_members=np.concatenate(pools),
        fixed=fixed,
        changeover_needs_of=None,
    )


def _with_twins(shop: Shop) -> tuple[Shop, Ints]:
    """Each unlimited machine becomes a few ordinary ones, with no changeovers."""
    assert shop.plant
    is_unlimited, options = shop.is_unlimited, np.arange(len(shop.option_machine))
    if not is_unlimited.any():
        return shop, options
    work = np.bincount(shop.option_machine, shop.option_duration, shop.machines)
    horizon = max(shop.shortest_duration.sum() / shop.machines, 1)
    counts = np.minimum(
        2 * work / horizon, np.bincount(shop.option_machine, minlength=shop.machines) - 1
    )
    machines = np.repeat(
        np.arange(shop.machines), counts.clip(0, _MOST_TWINS).astype(int) * is_unlimited
    )
    tables: dict[str, Any] = {
        name: np.pad(getattr(shop, name), ((0, 1), (0, 0), (0, 0)))
        for name in ("setup_time", "setup_cost")
    }
    table = np.where(is_unlimited, len(shop.setup_time), shop.setup_table).astype(np.int32)
    shop = replace(shop, **tables, setup_table=table, plant=replace(shop.plant, is_unlimited=None))
    return with_twins(shop, machines, ~shop.plant.is_fixed)  # type: ignore[union-attr]
