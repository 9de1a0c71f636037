"""From the choices and the order of a shop's own operations to the genes of all its tasks."""

import numpy as np

from solver.arrays import Ints
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.resources import NONE
from solver.model.schedule import (
    ANY,
    JOINS_BATCH,
    OPTIONS,
    RESOURCES,
    SEQUENCE,
    Schedule,
    gene_count,
    most_needs,
)
from solver.model.shop import Shop
from solver.model.tasks import CHANGEOVER, TRIP, WORK, TaskShop, as_tasks, described


def blank_blocks(shop: Shop) -> Ints:
    """[block, operation] for the operations that a `shop` describes, with ANY throughout."""
    count = gene_count(shop) // as_tasks(shop).operations
    return np.full((count, described(shop).operations), ANY, np.int32)


def task_genes(shop: Shop, blocks: Ints, schedule: Schedule) -> Ints:
    """One row of genes for a `shop`, with the choices in its `blocks`.

    The `schedule` has the steps of the routes that are taken, in the order of placing. A trip or a
    changeover goes where that has its start, or else directly before its step's batch.
    """
    order, tasks = schedule.operation, as_tasks(shop)
    if not isinstance(tasks, TaskShop):
        return np.append(shop.chain_of[order], blocks[OPTIONS:]).astype(np.int32)
    source, step, kind = tasks.described, tasks.task_step, tasks.task_kind
    entry, is_work = schedule.entry_of(source)[step], kind == WORK
    genes = np.where(is_work, blocks[:, step], ANY)
    options = tasks.option_start[:-1] + blocks[OPTIONS, step] - source.option_start[step]
    genes[OPTIONS] = np.where((entry < 0) | (kind == TRIP), tasks.option_start[1:] - 1, options)
    times, numbers = np.full(len(step), NO_TIME), np.zeros(len(step), np.int64)
    if schedule.trip is not None:
        own = np.flatnonzero((kind == TRIP) & (entry >= 0) & (schedule.trip[entry, 0] != NONE))
        vehicles, numbers[own], times[own] = schedule.trip[entry[own]].T
        genes[OPTIONS, own] = tasks.option_start[own] + vehicles
    if schedule.changeover_start is not None and schedule.changeover_resources is not None:
        own = np.flatnonzero((kind == CHANGEOVER) & (entry >= 0))
        times[own] = schedule.changeover_start[entry[own]]
        genes[RESOURCES : RESOURCES + most_needs(shop), own] = schedule.changeover_resources[
            entry[own]
        ].T
    _give_to_relays(tasks, genes, schedule)
    positions = np.arange(len(order))
    leaders = np.maximum.accumulate(positions * (blocks[JOINS_BATCH, order] != 1))[entry]
    times = np.where(times == NO_TIME, UNLIMITED, times)
    timed = np.searchsorted(np.maximum.accumulate(schedule.start), times, side="right")
    position = np.where(entry < 0, -1, np.where(is_work, entry, np.minimum(leaders, timed)))
    genes[SEQUENCE] = tasks.chain_of[np.lexsort((numbers, times, is_work, position))]
    return genes.ravel().astype(np.int32)


def _give_to_relays(shop: TaskShop, genes: Ints, schedule: Schedule) -> None:
    """In blocks of `genes`, give each need that the `schedule` hands over to its relay."""
    if schedule.handovers is None or not (resources := shop.resources):
        return
    of_kind = shop.tasks_of_kind(CHANGEOVER), shop.tasks_of_kind(WORK)
    for operation, start, listed in zip(
        schedule.operation, schedule.start, schedule.handovers, strict=True
    ):
        for time, need, _ in listed:
            if (task := of_kind[int(time >= start)][operation]) != NONE:
                for pool in resources.pools_of(genes[OPTIONS, task])[need : need + 1]:
                    genes[RESOURCES + need, task] = resources.pools[pool][-1]
