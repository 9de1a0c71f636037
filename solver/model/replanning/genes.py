"""Genes that follow an earlier plan, for a search to start from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.model.feasibility.bounds import longest_paths
from solver.model.feasibility.fixed_work import in_mode
from solver.model.replanning.plan import PlanRow, side_columns
from solver.model.replanning.situation import fitting
from solver.model.routes import routes_taken
from solver.model.schedule import JOINS_BATCH, OPTIONS, RESOURCES, Schedule
from solver.model.shop import Shop
from solver.model.task_genes import blank_blocks, task_genes
from solver.model.waiting import hold_until


class Followed(NamedTuple):
    """The rows of a plan that have an operation in the shop."""

    operation: Ints
    rows: Sequence[PlanRow]


def following_genes(shop: Shop, plan: Followed) -> Ints:
    """Two rows that keep the `plan`'s choices and order. New work comes last, or when ready."""
    starts, ends = np.full(shop.operations, np.nan), np.zeros(shop.operations)
    starts[plan.operation] = [row.start * shop.ticks_per_unit for row in plan.rows]
    ends[plan.operation] = [row.end for row in plan.rows]
    machines = np.full(shop.operations, -1)
    machines[plan.operation] = [shop.machine_numbers.get(row.machine, -1) for row in plan.rows]
    is_new, soonest = np.isnan(starts), longest_paths(shop)[0]
    ovens = np.where(shop.plant.takes_batches(machines), machines, -1) if shop.plant else 0 * ends
    orders = [
        np.lexsort((ovens, ends, np.where(is_new, soonest + delay, starts)))
        for delay in (4.0 * np.nanmax(abs(starts), initial=0) + 1, 0)
    ]
    if shop.is_flow_shop:
        return np.array([shop.job_of[order[np.isin(order, shop.job_start)]] for order in orders])
    is_other = shop.option_machine != machines[shop.operation_of]
    modes, numbers = (
        np.zeros(shop.operations, int),
        {n: k for k, n in enumerate(shop.mode_names, 1)},
    )
    modes[plan.operation] = [numbers.get(row.mode, 0) for row in plan.rows]
    is_other_mode = shop.modes_of(np.arange(len(is_other))) != modes[shop.operation_of]
    preferred = np.lexsort((shop.option_duration, is_other_mode, is_other, shop.operation_of))
    options = preferred[shop.option_start[:-1]]
    blocks = blank_blocks(shop)
    blocks[OPTIONS] = options
    if shop.is_rich:
        _keep_resources(shop, plan, machines, blocks)
        hold_until(shop, blocks.ravel(), np.nan_to_num(starts).round())
    routes, rows = routes_taken(shop, plan.operation)[shop.job_of], []
    schedule = _as_schedule(shop, plan, np.where(is_new, soonest, starts).round().astype(np.int64))
    for order in (own[(shop.route_of == routes)[own]] for own in orders):
        if shop.is_rich:
            keys = np.array([machines, starts, ends])[:, order]
            blocks[JOINS_BATCH, order] = (np.diff(keys, prepend=-1) == 0).all(axis=0)
        rows.append(task_genes(shop, blocks, schedule.take(order)))
    return np.array(rows)


def _keep_resources(shop: Shop, plan: Followed, machines: Ints, blocks: Ints) -> None:
    """Write the `plan`'s resources, with the options that go with them, into `blocks` of genes."""
    for operation, row in zip(plan.operation.tolist(), plan.rows, strict=True):
        if row.resources and (way := fitting(shop, operation, machines[operation], row.resources)):
            fits = way[0] * (1 + in_mode(shop, operation, machines[operation], row.mode))
            blocks[OPTIONS, operation] = shop.option_start[operation] + fits.argmax()
            blocks[RESOURCES : RESOURCES + len(way[1]), operation] = way[1]


def _as_schedule(shop: Shop, plan: Followed, starts: Ints) -> Schedule:
    """An entry for each operation, with these `starts` and what the `plan` has beside its work."""
    operations = np.arange(shop.operations)
    rows = [PlanRow("", "", "", 0, 0)] * shop.operations
    for operation, row in zip(plan.operation.tolist(), plan.rows, strict=True):
        rows[operation] = row
    return Schedule(operations, *[starts] * 6, **side_columns(shop, rows))
