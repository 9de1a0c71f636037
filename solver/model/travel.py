"""The ways that a shop's work travels."""

import numpy as np

from solver.arrays import Flags, Ints
from solver.model.limits import NO_TIME
from solver.model.shop import Shop
from solver.model.transport import STORE


def travelling_arcs(shop: Shop) -> Flags:
    """Whether work travels along each of the `shop`'s arcs, as it does only within a job."""
    return (np.arange(len(shop.arcs.lag)) < len(shop.step_arcs)) & bool(shop.transport)


def travel_on_arcs(shop: Shop, machines: Ints) -> Ints:
    """The travel on each of the `shop`'s arcs, if its operations are on these `machines`."""
    before, after, lag = shop.arcs
    if not shop.transport:
        return np.zeros_like(lag)
    return shop.transport.between(machines[before], machines[after]) * travelling_arcs(shop)


def starting_points(shop: Shop) -> tuple[Ints, Ints]:
    """From which machine or STORE each operation of a `shop` sets out, and from when it may.

    Both are NO_TIME for one that comes from the step before it.
    """
    is_first = ~np.isin(np.arange(shop.operations), shop.step_arcs[:, 1])
    release = shop.release[shop.job_of]
    points = np.where(is_first, [np.full(shop.operations, STORE), release], NO_TIME)
    if shop.transport and shop.transport.standing is not None:
        standing = shop.transport.standing.T
        points = np.where(standing[1] == NO_TIME, points, standing)
    return points[0], np.where(points[1] == NO_TIME, NO_TIME, np.maximum(points[1], release))


def trip_origins(shop: Shop, machines: Ints) -> Ints:
    """From where each operation of a `shop` is fetched, if all are on these `machines`."""
    origins = starting_points(shop)[0]
    return np.where(origins == NO_TIME, np.roll(machines, 1), origins)


def place_name(shop: Shop, machine: int) -> str:
    """What a `shop` calls a `machine`, which may be STORE."""
    return "store" if machine == STORE else shop.machine_names[machine]


def least_travel(shop: Shop) -> Ints:
    """The least travel on each arc within a job of the `shop`, whichever machines it takes."""
    if not (transport := shop.transport):
        return np.zeros(len(shop.step_arcs), np.int64)
    sizes, (before, after) = np.diff(shop.option_start), shop.step_arcs.T
    counts = sizes[before] * sizes[after]
    arc, firsts = np.repeat(np.arange(len(counts)), counts), counts.cumsum() - counts
    one, other = np.divmod(np.arange(len(arc)) - firsts[arc], sizes[after[arc]])
    options = shop.option_start[before[arc]] + one, shop.option_start[after[arc]] + other
    return np.minimum.reduceat(transport.between(*shop.option_machine[np.array(options)]), firsts)
