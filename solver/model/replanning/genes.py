"""Genes that follow an earlier plan, for a search to start from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.model.feasibility.bounds import longest_paths
from solver.model.feasibility.fixed_work import in_mode
from solver.model.replanning.plan import PlanRow
from solver.model.replanning.situation import fitting
from solver.model.schedule import JOINS_BATCH, OPTIONS, RESOURCES, completed
from solver.model.shop import Shop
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
    genes = completed(shop, np.array([np.append(shop.chain_of[own], options) for own in orders]))
    if shop.is_rich:
        blocks = genes.reshape(len(orders), -1, shop.operations)
        _keep_resources(shop, plan, machines, blocks)
        hold_until(shop, genes, np.nan_to_num(starts).round())
        for row, order in enumerate(orders):
            keys = np.array([machines, starts, ends])[:, order]
            blocks[row, JOINS_BATCH, order[1:]] = (np.diff(keys) == 0).all(axis=0)
    return genes


def _keep_resources(shop: Shop, plan: Followed, machines: Ints, blocks: Ints) -> None:
    """Write the `plan`'s resources, with the options that go with them, into `blocks` of genes."""
    for operation, row in zip(plan.operation.tolist(), plan.rows, strict=True):
        if row.resources and (way := fitting(shop, operation, machines[operation], row.resources)):
            fits = way[0] * (1 + in_mode(shop, operation, machines[operation], row.mode))
            blocks[:, OPTIONS, operation] = shop.option_start[operation] + fits.argmax()
            blocks[:, RESOURCES : RESOURCES + len(way[1]), operation] = way[1]
