"""Alternative routes. A shop has the steps of all, and a schedule those of one for each job."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from solver.arrays import Flags, Ints
from solver.model.columns import LINK, OPERATION, taken
from solver.model.description.floor import Floor
from solver.model.features import Feature
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.sources import refusal

Claim: TypeAlias = tuple[Sequence[int], Collection[str], str]  # operations, machines and a source


def route_starts(shop: Shop) -> Ints:
    """The first operation of each route of the `shop`, and one extra entry."""
    keys = [shop.job_of, shop.route_of]
    return np.flatnonzero(np.diff(keys, prepend=-1, append=-1).any(axis=0))


def on_whole_routes(shop: Shop, is_possible: Flags) -> Flags:
    """Whether each operation of a `shop` is on a route with only steps that are `is_possible`."""
    starts = route_starts(shop)
    return np.repeat(np.logical_and.reduceat(is_possible, starts[:-1]), np.diff(starts))


def least_by_route(shop: Shop, values: Ints, combine: np.ufunc) -> Ints:
    """For each job of a `shop`, the least of what `combine` makes of the `values` of a route."""
    firsts = route_starts(shop)[:-1]
    by_route = combine.reduceat(values, firsts)
    return np.minimum.reduceat(by_route, np.searchsorted(firsts, shop.job_start[:-1]))


def routes_taken(shop: Shop, operations: Ints) -> Ints:
    """For each job of a `shop`, the route that has most of these `operations`."""
    counts = np.zeros((shop.jobs, shop.route_of.max() + 1))
    counts[shop.job_of, shop.route_of] = 0.5
    np.add.at(counts, (shop.job_of[operations], shop.route_of[operations]), 1)
    return counts.argmax(axis=1)


def on_its_routes(shop: Shop, schedule: Schedule) -> tuple[Shop, Schedule]:
    """The `shop` with only the routes that a `schedule` takes, and that schedule in its terms."""
    if Feature.ROUTES not in shop.features:
        return shop, schedule
    is_kept = shop.route_of == routes_taken(shop, schedule.operation)[shop.job_of]
    schedule = schedule.take(is_kept[schedule.operation])
    operations = (is_kept.cumsum() - 1)[schedule.operation]
    return with_passes(shop, is_kept), schedule._replace(operation=operations)


def with_passes(shop: Shop, is_kept: Flags) -> Shop:
    """The `shop` with those of its routes and lots whose operations `is_kept` names."""
    assert shop.plant
    new, arcs = is_kept.cumsum() - 1, shop.step_arcs[is_kept[shop.step_arcs].all(axis=1)]
    links = is_kept[shop.plant.link_before] & is_kept[shop.plant.link_after]
    kept = replace(shop.with_options(is_kept[shop.operation_of]), step_numbers=shop.step_number)
    kept = taken(taken(kept, OPERATION, is_kept), LINK, links)
    assert kept.plant
    before, after = new[kept.plant.link_before], new[kept.plant.link_after]
    kept = replace(
        kept,
        job_start=np.append(0, is_kept.cumsum())[shop.job_start].astype(np.int32),
        option_start=kept.option_start[np.append(is_kept, True)],
        plant=replace(kept.plant, link_before=before, link_after=after),
    )
    return with_step_arcs(kept, new[arcs])


def with_step_arcs(shop: Shop, arcs: Ints) -> Shop:
    """A `shop` that has lost steps, with these `arcs` in its jobs and its routes counted anew."""
    assert shop.plant
    firsts = route_starts(shop)
    job, counts = shop.job_of[firsts[:-1]], np.diff(firsts)
    numbers = (np.arange(len(job)) - np.searchsorted(job, job) + 1) * (np.bincount(job)[job] > 1)
    route = np.repeat(numbers, counts) if numbers.any() else None
    shop = replace(shop, plant=(plant := replace(shop.plant, route=route, step_arcs=None)))
    is_plain = np.array_equal(arcs, shop.step_arcs)
    return shop if is_plain else replace(shop, plant=replace(plant, step_arcs=arcs))


def routes_that_fit(shop: Shop, claims: Iterable[Claim]) -> dict[int, set[int]]:
    """The routes of the `shop`'s jobs that have a step for each of their `claims`.

    A claim says that one of its operations is done, on one of its machines if it names any.
    """
    fitting: dict[int, set[int]] = {}
    for operations, machines, source in (own for own in claims if shop.route_of[own[0]].any()):
        numbers = [shop.machine_numbers.get(name, -1) for name in machines]
        able = [
            o for o in operations if np.isin(shop.option_machine[shop.options(o)], numbers).any()
        ]
        job, routes = (
            int(shop.job_of[operations[0]]),
            set(shop.route_of[able or operations].tolist()),
        )
        fitting[job] = fitting.get(job, routes) & routes
        if not fitting[job]:
            cause = f"no one route of job {shop.job_names[job]} has this step and its others"
            raise refusal([source], cause)
    return fitting


def claims_in(shop: Shop, floor: Floor) -> Iterator[Claim]:
    """What the pins of a `shop`'s `floor`, and its reports of work that has begun, say is done."""
    for pin in floor.pins:
        yield pin.operations, [shop.machine_names[own] for own in pin.machines], pin.source
    for report in floor.reports:
        if report.operations and report.shows_work:
            yield report.operations, report.machines, report.source


def counterparts(shop: Shop) -> Ints:
    """[operation, route] of a `shop`: the step that is as far through that route of its job."""
    starts, routes = route_starts(shop), np.arange(shop.route_of.max() + 1)
    operations, sizes = np.arange(shop.operations), np.diff(starts)
    own = np.searchsorted(starts, operations, side="right") - 1
    first, stop = (
        np.searchsorted(starts, shop.job_start[shop.job_of + k])[:, None] for k in (0, 1)
    )
    other = (first + routes - 1).clip(first, stop - 1)
    place = (2 * (operations - starts[own]) + 1)[:, None] * sizes[other] // (2 * sizes[own, None])
    return starts[other] + place
