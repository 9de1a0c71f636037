"""A plant as kernels see it."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Ints, Records, record_type
from solver.encoding.hours import Hours, new_hours
from solver.model.plant import Plant
from solver.model.shop import Shop
from solver.model.tasks import CHANGEOVER, TaskShop

_ARC = record_type([("other", "i8"), ("lag", "i8")])
_RULES = record_type(
    [
        ("earliest", "i8"),
        ("fixed_start", "i8"),
        ("fixed_end", "i8"),
        ("first_arc_in", "i4"),  # up to the next operation's
        ("first_arc_out", "i4"),
        ("is_fixed", "?"),
        ("is_interruptible", "?"),
    ],
    align=True,
)


class PlantTables(NamedTuple):
    """The arrays of a `Plant`, arranged so that placing one operation reads little memory."""

    rules: Records  # by operation, and one more for "no operation"
    arcs: Records  # each twice: among those into an operation, and among those out of one
    fixed: Ints  # operations, in an order in which they can be placed
    first_family: Ints
    hours: Hours
    setups_from: int  # no setup begins before this time,
    changing: Ints  # but by machine: that to a family, and since when


def arcs_in_and_out(shop: Shop) -> Ints:
    """The `shop`'s arcs as kernels number them: by their later end, and again by their earlier."""
    before, after, _ = shop.arcs
    return np.append(np.argsort(after, kind="stable"), np.argsort(before, kind="stable"))


def new_plant_tables(shop: Shop, plant: Plant) -> PlantTables:
    """Lay out a `shop`'s `plant` for kernels."""
    rules = np.zeros(shop.operations + 1, _RULES)
    for name in ("fixed_start", "fixed_end", "is_fixed", "is_interruptible"):
        rules[name][:-1] = getattr(plant, name)
    rules["earliest"][:-1] = np.maximum(plant.earliest, shop.release[shop.job_of])
    if isinstance(shop, TaskShop):  # A changeover needs only its machine.
        rules["earliest"][:-1][shop.task_kind == CHANGEOVER] = 0

    before, after, lag = shop.arcs
    nodes = np.arange(len(rules))
    inwards, outwards = np.split(arcs_in_and_out(shop), 2)
    arcs = np.zeros(2 * len(lag), _ARC)
    arcs["other"] = np.append(before[inwards], after[outwards])
    arcs["lag"] = np.append(lag[inwards], lag[outwards])
    rules["first_arc_in"] = np.searchsorted(after[inwards], nodes)
    rules["first_arc_out"] = np.searchsorted(before[outwards], nodes) + len(lag)

    fixed, first_family = shop.fixed_order.copy(), plant.first_family.copy()
    setups_from, changing = 0, np.zeros((shop.machines, 2), np.int64)
    if plant.changing is not None:
        setups_from, changing[:] = plant.now, plant.changing
    return PlantTables(rules, arcs, fixed, first_family, new_hours(plant), setups_from, changing)
