"""Cheap lower bounds. Each relaxes the shop to its shortest durations, with no setups.

A new feature can make a relaxation wrong: an oven that bakes several operations at once beats any
bound on its load. So each one lists the features under which it holds, and is left out elsewhere.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from solver.arrays import Flags, Int, Ints
from solver.model.calendars.calendar import end_of_work
from solver.model.features import FLOW_SHOP, LAST_TIER, RICH_PLANT, Feature, Features
from solver.model.limits import NO_TIME
from solver.model.objectives import in_user_units, objective_of, supported_objectives
from solver.model.routes import least_by_route
from solver.model.shop import Shop
from solver.model.terms import Basis

# Each group of machines costs one pass over the options; this keeps `info` instant.
_OPTION_VISITS = 10_000_000
_MAX_GROUPS = 500


def lower_bounds(shop: Shop) -> dict[str, int]:
    """A value that no schedule can beat, in ticks, for each objective that the shop supports."""
    best: dict[str, int] = {}
    if valid := [bound for bound, supported in RELAXATIONS.items() if shop.features <= supported]:
        heads, tails = longest_paths(shop)
        for name, value in (item for bound in valid for item in bound(shop, heads, tails).items()):
            best[name] = max(int(value), best.get(name, NO_TIME))
    return {name: best.get(name, _floor(shop, name)) for name in supported_objectives(shop)}


def stated_bounds(shop: Shop, bounds: Mapping[str, int], names: Iterable[str]) -> dict[str, Any]:
    """The `bounds` with these `names` in the `shop`'s units, and None where there is none."""
    return {
        n: None if bounds[n] == NO_TIME else in_user_units(shop, n, bounds[n]).item() for n in names
    }


def _floor(shop: Shop, objective: str) -> int:
    """The bound that needs no knowledge of the shop's constraints."""
    floor = 0
    for factor, term in objective_of(shop, objective).terms(shop):
        is_signed = term.is_signed and Feature.FIXED_WORK in shop.features
        is_paid = term.basis is Basis.BILL and shop.pricing and shop.pricing.prices.min() < 0
        if is_signed or is_paid or term.basis is Basis.FUNCTION:
            return NO_TIME
        if term.basis is Basis.OPTIONS:
            least = np.minimum.reduceat(term.curve(shop).late, shop.option_start[:-1])
            floor += factor * int(least_by_route(shop, least, np.add).sum())
    return floor


def earliest_completions(shop: Shop, heads: Ints) -> Ints:
    """When each job of a `shop` can be complete, given its operations' `heads`."""
    # The other sublots follow the first through the job's slowest step.
    slowest = np.maximum.reduceat(shop.shortest_duration, shop.job_start[:-1])
    ends = heads + _least_span(shop)
    return least_by_route(shop, ends, np.maximum) + (shop.sublots - 1) * slowest


def _jobs_alone(shop: Shop, heads: Ints, tails: Ints) -> dict[str, Int]:
    """Each job runs with no other in its way, after all that it waits for."""
    completion = earliest_completions(shop, heads)
    tardiness = np.where(shop.due == NO_TIME, 0, np.maximum(completion - shop.due, 0))
    return {
        "makespan": completion.max(),
        "total_flow_time": shop.weight @ (completion - shop.release),
        "total_tardiness": shop.weight @ tardiness,
        "max_tardiness": tardiness.max(),
        "tardy_jobs": shop.weight[tardiness > 0].sum(),
    }


def _machine_loads(shop: Shop, heads: Ints, tails: Ints) -> dict[str, Int]:
    """Each set of machines shares evenly the work that can run nowhere else."""
    least = np.minimum.reduceat(_share_of(shop, shop.least_work), shop.option_start[:-1])
    total = least_by_route(shop, least * shop.sublots[shop.job_of], np.add).sum()
    work, plant = least * shop.sublots[shop.job_of] * (shop.route_of == 0), shop.plant
    finishes, critical_workload = [], int(work.max())
    for machines, confined in _machine_groups(shop):
        count = min(len(machines), int(confined.sum()))
        critical_workload = max(critical_workload, -(-int(work[confined].sum()) // count))
        free = confined & ~plant.is_fixed & (shop.route_of == 0) if plant else confined
        if free.any() and not shop.is_unlimited[machines].any():
            finishes.append(_finish(shop, machines, heads[free], work[free], tails[free]))
    bounds = {"total_workload": total, "critical_workload": critical_workload}
    return bounds | ({"makespan": max(finishes)} if finishes else {})


def _resource_loads(shop: Shop, heads: Ints, tails: Ints) -> dict[str, Int]:
    """The units of each pool, and of all resources, share evenly what only they can hold."""
    if not (plant := shop.plant) or not (resources := plant.resources):
        return {}
    options = np.arange(len(shop.option_machine))
    setups = plant.setups_of(options) - (shop.option_duration - shop.least_work)
    parts = plant.parts_of_needs(options, shop.least_work, setups)
    parts *= shop.route_of[shop.operation_of, None] == 0
    held = parts * resources.need_amount[resources.needs_of]
    pools = {frozenset(members) for members in resources.pools}
    widest = sorted(pools | {frozenset().union(*pools)}, key=len, reverse=True)
    finishes = []
    for members in widest[: min(_MAX_GROUPS, 1 + _OPTION_VISITS // held.size)]:
        is_inside = np.array([*map(members.issuperset, resources.pools), False])
        own = held * is_inside[resources.need_pool][resources.needs_of]
        # In a batch, one resource can meet several needs for the longest of their parts.
        own = np.where(plant.takes_batches(shop.option_machine), own.max(axis=1), own.sum(axis=1))
        work = np.minimum.reduceat(_share_of(shop, own), shop.option_start[:-1]) * ~plant.is_fixed
        if work.any():
            units = int(resources.most_units[list(members)].sum())
            finishes.append(heads[work > 0].min() - (-work.sum() // units) + tails[work > 0].min())
    return {"makespan": max(finishes)} if finishes else {}


def _share_of(shop: Shop, work: Ints) -> Ints:
    """Of each option's `work`, the part that is left if it runs in a full batch."""
    if not (plant := shop.plant) or not (batching := plant.batching):
        return work
    room, operation = batching.capacity[shop.option_machine], shop.operation_of
    size = batching.size[operation] * ~plant.is_fixed[operation]  # fixed batches may be too large
    shares = work.astype(object) * size // room.clip(1)
    return np.where(room > 0, shares, work).astype(np.int64)


def _fixed_work(shop: Shop, heads: Ints, tails: Ints) -> dict[str, Int]:
    """Fixed work counts its whole duration as load, though it may have taken less open time."""
    if not (plant := shop.plant) or not plant.is_fixed.any():
        return {}
    machine = shop.option_machine[shop.option_start[:-1]]
    taken = [plant.open_until(machine, t.clip(0)) for t in (plant.fixed_start, plant.fixed_end)]
    longest = np.maximum.reduceat(shop.option_duration, shop.option_start[:-1])
    idle = taken[1] - taken[0] - longest
    idle = np.where(plant.takes_batches(machine), idle.clip(max=0), idle)  # a batch counts once
    return {"idle_time": idle[plant.is_fixed].sum()}


def longest_paths(shop: Shop) -> tuple[Ints, Ints]:
    """The earliest start of each operation, and the least time from its end to the last end."""
    span = _least_span(shop)
    if not (plant := shop.plant):
        done = np.cumsum(span)
        before_job = (done - span)[shop.job_start[:-1]]
        head = (shop.release - before_job)[shop.job_of] + done - span
        return head, done[shop.job_start[1:] - 1][shop.job_of] - done
    earliest = np.maximum(plant.earliest, shop.release[shop.job_of])
    heads = np.where(plant.is_fixed, plant.fixed_start, earliest).tolist()
    tails, is_fixed = [0] * shop.operations, plant.is_fixed.tolist()
    befores, afters, lags = shop.arcs
    # Where steps may overlap, only their starts and their ends are sure to be in order.
    first_lot, last_lot = least_lots(shop)
    leads = lags + np.where(shop.may_overlap, first_lot, span[befores])
    trails = lags + np.where(shop.may_overlap, last_lot, span[afters])
    arcs = np.column_stack([befores, afters, leads, trails])[shop.arc_order]
    if plant.route is not None:  # A link holds only if the routes at its ends are taken.
        is_in_job = shop.job_of[arcs[:, 0]] == shop.job_of[arcs[:, 1]]
        arcs = arcs[is_in_job | ~plant.route[arcs[:, :2]].any(axis=1)]
    arcs = arcs.tolist()
    for before, after, lead, _ in arcs:
        if not is_fixed[after]:
            heads[after] = max(heads[after], heads[before] + lead)
    for before, after, _, trail in reversed(arcs):
        tails[before] = max(tails[before], trail + tails[after])
    return np.array(heads), np.array(tails)


def least_lots(shop: Shop) -> tuple[Int, Int]:
    """For each arc of a `shop`, the least work on one lot in the steps before and after it."""
    if not (plant := shop.plant) or (share := plant.transfer_share) is None:
        return 0, 0
    runs = shop.option_duration - plant.setups_of(np.arange(len(shop.option_machine)))
    run = np.minimum.reduceat(runs, shop.option_start[:-1]) * ~plant.is_fixed
    before, after, _ = shop.arcs
    return tuple(run[side] * share[before, 0] // share[before, 1] for side in (before, after))


def _least_span(shop: Shop) -> Ints:
    if not (plant := shop.plant):
        return shop.shortest_duration
    return np.where(plant.is_fixed, plant.fixed_end - plant.fixed_start, shop.shortest_duration)


def _finish(shop: Shop, machines: Ints, heads: Ints, works: Ints, tails: Ints) -> int:
    """When some machines can be done with work that runs nowhere else, and with what follows."""
    count, load = min(len(machines), len(works)), int(works.sum())
    finish = -(-(load + _sum_of_least(heads, count) + _sum_of_least(tails, count)) // count)
    if shop.plant and shop.plant.has_calendars and load:
        calendars = Counter(map(shop.plant.calendar, machines))
        finish = max(finish, end_of_work(calendars, int(heads.min()), load) + int(tails.min()))
    return finish


def _machine_groups(shop: Shop) -> Iterator[tuple[Ints, Flags]]:
    """Sets of machines, each with the operations that can run nowhere else."""
    yield np.unique(shop.option_machine), np.ones(shop.operations, bool)
    machines, starts = shop.option_machine.tolist(), shop.option_start.tolist()
    shares: Counter[tuple[int, ...]] = Counter()
    for operation, duration in enumerate(shop.shortest_duration.tolist()):
        group = tuple(machines[starts[operation] : starts[operation + 1]])
        shares[group] += duration // len(group)
    for group, _ in shares.most_common(min(_MAX_GROUPS, _OPTION_VISITS // len(machines))):
        inside = np.zeros(shop.machines, bool)
        inside[list(group)] = True
        confined = np.logical_and.reduceat(inside[shop.option_machine], shop.option_start[:-1])
        yield np.array(group), confined


def _sum_of_least(values: Ints, count: int) -> int:
    return int(np.partition(values, count - 1)[:count].sum())


def _flow_line(shop: Shop, head: Ints, tail: Ints) -> dict[str, Int]:
    """Each machine of a flow shop works alone, once the first job has reached it."""
    if not shop.is_flow_shop:
        return {}
    work = shop.shortest_duration * shop.sublots[shop.job_of]
    heads, works, tails, durations = (
        values.reshape(shop.jobs, -1).T for values in (head, work, tail, shop.option_duration)
    )
    last_end = idle_time = flow_time = 0
    for machine, own_work in enumerate(works):
        opens, load = int(heads[machine].min()), int(own_work.sum())
        last_end = max(last_end + int(durations[machine].min()), opens + load)
        idle_time += last_end - load
        order = np.argsort(own_work / np.maximum(shop.weight, 1e-9))  # Smith's rule
        flows = opens + np.cumsum(own_work[order]) + (tails[machine] - shop.release)[order]
        flow_time = max(flow_time, int(shop.weight[order] @ flows))
    return {"idle_time": idle_time, "total_flow_time": flow_time}


# Each relaxation takes a shop with its heads and tails, and holds for these features.
RELAXATIONS: dict[Callable[[Shop, Ints, Ints], dict[str, Int]], Features] = {
    _jobs_alone: RICH_PLANT | LAST_TIER | FLOW_SHOP,
    _machine_loads: RICH_PLANT | LAST_TIER | FLOW_SHOP,
    _resource_loads: RICH_PLANT | LAST_TIER,
    _fixed_work: RICH_PLANT,
    _flow_line: FLOW_SHOP,
}
