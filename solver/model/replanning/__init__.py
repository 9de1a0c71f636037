"""Planning again: a shop that keeps what an earlier plan has begun, and genes that follow it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.errors import InputError, quoted, suggestion
from solver.model.bounds import longest_paths
from solver.model.draft import Draft
from solver.model.fixed_work import FixedWork, fitting_options
from solver.model.limits import NO_TIME
from solver.model.schedule import JOINS_BATCH, OPTIONS, RESOURCES, completed
from solver.model.shop import Shop
from solver.model.units import Exact, denominator_of


class Plan(NamedTuple):
    """The rows of a schedule that have an operation of the shop. Times are in the shop's unit."""

    source: str
    operation: Ints
    machine: list[str]  # perhaps one that the shop no longer has
    start: Floats
    end: Floats
    resources: Sequence[Sequence[str]] = ()  # by row, if the plan names any

    def held(self, row: int) -> Sequence[str]:
        """The names of the resources of one `row`."""
        return self.resources[row] if self.resources else ()


def replanned(draft: Draft, plan: Plan, now: Exact | None) -> Draft:
    """Give a `draft` the `plan` to measure change by, and fix what began before `now`."""
    fineness = denominator_of(np.append(plan.start, plan.end), draft.shop.ticks_per_unit)
    shop = draft.shop.with_ticks_per_unit(lcm(fineness, Fraction(now or 0).denominator))
    draft = replace(draft, shop=shop)
    starts, ends = (
        np.round(t * shop.ticks_per_unit).astype(np.int64) for t in (plan.start, plan.end)
    )
    planned = np.full((2, shop.operations), NO_TIME)
    planned[:, plan.operation] = starts, ends
    draft = draft.with_plant(
        planned_start=planned[0], planned_end=planned[1], planned_machine=_machines(shop, plan)
    )
    if now is None:
        return draft
    moment = int(now * shop.ticks_per_unit)
    machines = {name: index for index, name in enumerate(shop.machine_names)}
    rows = []
    for row in np.flatnonzero((starts < moment) & ~draft.plant.is_fixed[plan.operation]):
        operation, name = int(plan.operation[row]), plan.machine[row]
        source = f"{plan.source}, which starts {shop.operation_name(operation)} before now"
        if name not in machines:
            raise InputError(
                f"{source}: unknown machine {quoted(name)}{suggestion(name, machines)}"
            )
        held, times = plan.held(int(row)), (int(starts[row]), int(ends[row]))
        if held and ends[row] <= moment and not _fitting(shop, operation, machines[name], held):
            held = ()  # Work that is over holds nothing, so its operator may have left.
        rows.append(FixedWork(operation, machines[name], *times, held, source))
    return draft.with_fixed(rows).with_plant(earliest=draft.plant.earliest.clip(moment), now=moment)


def following_genes(shop: Shop, plan: Plan) -> Ints:
    """Two rows that keep the `plan`'s choices and order. New work comes last, or when ready."""
    starts = np.full(shop.operations, np.nan)
    starts[plan.operation] = plan.start * shop.ticks_per_unit
    ends = np.zeros(shop.operations)
    ends[plan.operation] = plan.end
    is_new, soonest = np.isnan(starts), longest_paths(shop)[0]
    machines = _machines(shop, plan)
    ovens = np.where(shop.plant.takes_batches(machines), machines, -1) if shop.plant else 0 * ends
    orders = [
        np.lexsort((ovens, ends, np.where(is_new, soonest + delay, starts)))
        for delay in (4.0 * np.nanmax(abs(starts)) + 1, 0)
    ]
    if shop.is_flow_shop:
        return np.array([shop.job_of[order[np.isin(order, shop.job_start)]] for order in orders])
    is_other = shop.option_machine != machines[shop.operation_of]
    preferred = np.lexsort((shop.option_duration, is_other, shop.operation_of))
    options = preferred[shop.option_start[:-1]]
    genes = completed(shop, np.array([np.append(shop.chain_of[own], options) for own in orders]))
    if shop.is_rich:
        blocks = genes.reshape(len(orders), -1, shop.operations)
        _keep_resources(shop, plan, machines, blocks)
        for row, order in enumerate(orders):
            keys = np.array([machines, starts, ends])[:, order]
            blocks[row, JOINS_BATCH, order[1:]] = (np.diff(keys) == 0).all(axis=0)
    return genes


def _keep_resources(shop: Shop, plan: Plan, machines: Ints, blocks: Ints) -> None:
    """Write the `plan`'s resources, with the options that go with them, into `blocks` of genes."""
    for row, operation in enumerate(plan.operation.tolist()):
        if (names := plan.held(row)) and (
            way := _fitting(shop, operation, machines[operation], names)
        ):
            blocks[:, OPTIONS, operation] = shop.option_start[operation] + way[0].argmax()
            blocks[:, RESOURCES:, operation] = way[1]


def _fitting(
    shop: Shop, operation: int, machine: int, names: Sequence[str]
) -> tuple[Flags, list[int]] | None:
    with suppress(InputError):
        return fitting_options(shop, operation, machine, names)
    return None


def _machines(shop: Shop, plan: Plan) -> Ints:
    """Each operation's machine in the plan, or -1 if it has none that the shop still has."""
    numbers = {name: index for index, name in enumerate(shop.machine_names)}
    machines = np.full(shop.operations, -1)
    machines[plan.operation] = [numbers.get(name, -1) for name in plan.machine]
    return machines
