"""What ties a step to the next: longest waits and blocking. And when work is held back."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.model.feasibility.magnitude import horizon_of
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.objectives import is_relaxable, objective_of, supported_objectives, touching
from solver.model.plant import bare_plant
from solver.model.schedule import hold_genes
from solver.model.shop import Shop
from solver.model.tasks import described
from solver.model.terms import METERED
from solver.model.travel import travel_on_arcs


def stated_waits(shop: Shop) -> Ints:
    """The `max_wait` of each of the `shop`'s arcs, or UNLIMITED."""
    waits, steps = np.full(len(shop.arcs.lag), NO_TIME), shop.step_arcs[:, 0]
    if shop.plant and shop.plant.max_wait is not None:
        waits[: len(steps)] = shop.plant.max_wait[steps]
    if shop.plant and shop.plant.link_max_wait is not None:
        waits[len(steps) :] = shop.plant.link_max_wait
    return np.where(waits == NO_TIME, UNLIMITED, waits)


def exceeded_waits(shop: Shop) -> Flags:
    """Whether the wait of each of the `shop`'s arcs was too long before any planning."""
    if not (plant := shop.plant):
        return np.zeros(len(shop.arcs.lag), bool)
    before, after, _ = shop.arcs
    starts = np.where(plant.is_fixed[after], plant.fixed_start[after], plant.past)
    return plant.is_fixed[before] & (starts - plant.fixed_end[before] > stated_waits(shop))


def longest_waits(shop: Shop) -> Ints:
    """The most time that a schedule may leave on each of the `shop`'s arcs, or UNLIMITED."""
    return np.where(exceeded_waits(shop), UNLIMITED, stated_waits(shop))


def blocking_options(shop: Shop) -> Flags:
    """Whether the work of each of the `shop`'s options stays on its machine until it moves on."""
    blocks = np.zeros(len(shop.option_machine), bool)
    if shop.plant and shop.plant.machine_blocks is not None:
        blocks = shop.plant.machine_blocks[shop.option_machine]
    if shop.plant and shop.plant.blocking is not None:
        own = shop.plant.blocking[shop.operation_of]
        blocks = np.where(own == NO_TIME, blocks, own == 1)
    blocks = blocks & ~shop.is_unlimited[shop.option_machine]
    return blocks & np.isin(shop.operation_of, shop.step_arcs[:, 0])


def tied_arcs(shop: Shop, waits: Ints) -> Flags:
    """Whether each of the `shop`'s arcs has a limit in these `waits`, or can block a machine."""
    is_tied, steps = waits < UNLIMITED, shop.step_arcs[:, 0]
    is_tied[: len(steps)] |= np.isin(steps, shop.operation_of[blocking_options(shop)])
    return is_tied


def rigid_share(shop: Shop, durations: float) -> float:
    """The share of a `shop`'s arcs on which work may wait less than so many mean `durations`."""
    is_rigid = longest_waits(shop) - shop.arcs.lag < durations * shop.mean_duration
    return float(is_rigid.sum() / max(len(is_rigid), 1))


def leaving_times(shop: Shop, options: Ints, starts: Ints, ends: Ints) -> Ints:
    """When each operation of a `shop` leaves its machine, by all `options`, `starts` and `ends`."""
    leaves, (before, after) = ends.copy(), shop.step_arcs.T
    blocks = blocking_options(shop)[options[before]]
    travel = travel_on_arcs(shop, shop.option_machine[options])[: len(before)]
    np.maximum.at(leaves, before[blocks], (starts[after] - travel)[blocks])
    return leaves


def hold_ticks(shop: Shop) -> int:
    """How many ticks a unit of a hold is. It is one unless the `shop`'s dates outgrow a gene."""
    return int(horizon_of(described(shop), is_in_open_time=True)) // 2**30 + 1


def hold_until(shop: Shop, genes: Ints, starts: Ints | Floats) -> None:
    """Let rows of `genes` hold each operation until its entry of `starts`, if the `shop` may."""
    if shop.plant and shop.plant.holds_back:
        genes[..., hold_genes(shop)] = (starts // hold_ticks(shop)).clip(0, 2**31 - 1)


def for_objectives(shop: Shop, objectives: Iterable[str]) -> Shop:
    """The `shop`, held back and metered as these `objectives` and its limits ask."""
    known = supported_objectives(shop)
    names = [name for name in (*objectives, *dict(shop.limits)) if name in known]
    marks: dict[str, Any] = {
        "holds_back": any(objective_of(shop, name).holds_back for name in names),
        "is_metered": bool(touching(shop, names, *METERED)),
    }
    if (shop.is_flow_shop and not shop.has_waits) or not (shop.plant or any(marks.values())):
        return shop
    plant = shop.plant or bare_plant(shop.operations, shop.machines)
    is_marked = all(getattr(plant, name) == mark for name, mark in marks.items())
    return shop if is_marked else replace(shop, plant=replace(plant, **marks))


def without_waits(shop: Shop) -> Shop:
    """The `shop` with no longest wait and no blocking, and with nothing held back or metered."""
    assert shop.plant
    plant = replace(
        shop.plant,
        max_wait=None,
        link_max_wait=None,
        blocking=None,
        machine_blocks=None,
        may_swap=False,
        goes_first=None,
        holds_back=False,
        is_metered=False,
    )
    limits = tuple(own for own in shop.limits if is_relaxable(shop, own[0]))
    return replace(shop, plant=plant if plant.features else None, limits=limits)
