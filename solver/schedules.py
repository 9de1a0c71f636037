"""From a solution's genes to its schedule."""

from typing import Any

import numpy as np

from solver import jobshop
from solver.arrays import Ints
from solver.errors import InputError
from solver.model.features import FLOW_SHOP, PLAIN_JOB_SHOP, lack_of_support
from solver.model.schedule import (
    JOINS_BATCH,
    OPTIONS,
    RESOURCES,
    Schedule,
    most_needs,
)
from solver.model.shop import Shop
from solver.model.task_genes import blank_blocks, task_genes
from solver.model.tasks import TaskShop, as_tasks
from solver.model.verify.queues import batch_leaders, options_of
from solver.model.waiting import hold_until
from solver.task_schedules import schedule_of_tasks

# NumPy times these shops, so that the driver need not compile anything for them.
_TIMED_HERE = PLAIN_JOB_SHOP | FLOW_SHOP


def build_schedules(shop: Shop, genes: Ints) -> list[Schedule]:
    """Start each task of each solution (a row of genes) as early as its order allows."""
    if not shop.features <= _TIMED_HERE and len(genes):
        return _decoded(shop, genes)[1]
    dispatched = [_dispatch_order(shop, row) for row in genes]
    if not dispatched:
        return []
    operation, sublot, option = (np.stack(part, axis=1) for part in zip(*dispatched, strict=True))
    machine, duration = shop.option_machine[option], shop.option_duration[option]
    family, table = shop.family[operation], shop.setup_table[machine]

    # One pass over the tasks times all solutions at once. Offsets index the flat states.
    solution = np.arange(len(genes))
    lot_start = np.cumsum(shop.sublots) - shop.sublots
    lot = lot_start[shop.job_of[operation]] + sublot + solution * int(shop.sublots.sum())
    resource = machine + solution * shop.machines
    lot_ready = np.tile(np.repeat(shop.release, shop.sublots), len(genes))
    machine_ready = np.zeros(len(genes) * shop.machines, np.int64)
    last_family = np.zeros(len(machine_ready), np.int32)
    end = np.empty_like(duration)
    for task, (lots, machines) in enumerate(zip(lot, resource, strict=True)):
        free = machine_ready[machines]
        if shop.has_setup_times:
            free += shop.setup_time[table[task], last_family[machines], family[task]]
            last_family[machines] = family[task]
        finish = np.maximum(free, lot_ready[lots]) + duration[task]
        end[task] = lot_ready[lots] = machine_ready[machines] = finish
    columns = (operation, sublot, machine, end - duration, end, shop.modes_of(option))
    by_solution = (np.ascontiguousarray(column.T) for column in columns)
    nothing = np.zeros((shop.tasks, 0), np.int32)
    return [
        Schedule(*parts, nothing, mode)  # type: ignore[call-arg]
        for *parts, mode in zip(*by_solution, strict=True)
    ]


def genes_of(shop: Shop, schedule: Schedule) -> Ints:
    """One row of genes with a `schedule`'s order and choices, which the `shop` must all have."""
    leaders = batch_leaders(shop, schedule)
    order = np.lexsort((leaders, schedule.end, schedule.start))
    operations = schedule.operation[order]
    if shop.is_flow_shop:
        is_first = np.isin(operations, shop.job_start) & (schedule.sublot[order] == 0)
        return shop.job_of[operations[is_first]][None]
    blocks, starts = blank_blocks(shop), np.zeros(shop.operations, np.int64)
    blocks[OPTIONS, schedule.operation] = options_of(shop, schedule)[0]
    if shop.is_rich:
        blocks[JOINS_BATCH, operations] = np.diff(leaders[order], prepend=-1) == 0
        blocks[RESOURCES : RESOURCES + most_needs(shop), schedule.operation] = schedule.resources.T
        starts[schedule.operation] = schedule.start
        hold_until(shop, blocks.ravel(), starts)
    return task_genes(shop, blocks, schedule.take(order))[None]


def followable_genes(shop: Shop, genes: Ints) -> Ints:
    """The same solutions, in an order that the `shop` can follow and with every choice made."""
    return genes if shop.features <= _TIMED_HERE else _decoded(shop, genes)[0]


def _decoded(shop: Shop, genes: Ints) -> tuple[Ints, list[Schedule]]:
    """The genes as the decoder rewrites them, and their schedules for the verifier to check."""
    if cause := lack_of_support(shop.features, jobshop.SUPPORTS):
        raise InputError(f"the decoder cannot time {shop.name}: {cause}")
    from solver.jit.cache import surviving_bad_cache
    from solver.jobshop.decode import timed_genes

    genes, shop = np.array(genes, np.int32), as_tasks(shop)
    schedules: list[Schedule] = []

    def decode() -> None:
        timed = zip(genes, timed_genes(shop, genes), strict=True)
        schedules[:] = [_schedule_in(shop, row, work) for row, work in timed]

    surviving_bad_cache(decode)
    return genes, schedules


def _schedule_in(shop: Shop, genes: Ints, work: Any) -> Schedule:
    operation, sublot, option = _dispatch_order(shop, genes)
    blocks = genes.reshape(-1, shop.operations)
    held = blocks[RESOURCES : RESOURCES + most_needs(shop)].T[operation]
    times, mode = (work.tally.start[operation], work.end[operation]), shop.modes_of(option)
    schedule = Schedule(operation, sublot, shop.option_machine[option], *times, held, mode)
    if not isinstance(shop, TaskShop):
        return schedule
    reliefs = work.site.reliefs[: work.site.relief_count[0]]
    return schedule_of_tasks(shop, schedule, reliefs, blocks[JOINS_BATCH, operation] == 1)


def _dispatch_order(shop: Shop, genes: Ints) -> tuple[Ints, Ints, Ints]:
    """The operation, sublot and option of every task, in an order that respects all others."""
    if not shop.is_flow_shop:
        sequence, options = genes[: shop.operations], genes[shop.operations :]
        operation = np.empty(shop.operations, np.int32)
        operation[np.argsort(sequence, kind="stable")] = np.arange(shop.operations)
        return operation, np.zeros_like(operation), options[operation]
    operations = (shop.job_start[genes, None] + np.arange(shop.job_start[1])).ravel()
    sublots = shop.sublots[shop.job_of[operations]]
    operation = np.repeat(operations, sublots).astype(np.int32)
    sublot = np.arange(shop.tasks) - np.repeat(np.cumsum(sublots) - sublots, sublots)
    return operation, sublot.astype(np.int32), operation
