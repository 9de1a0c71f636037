"""Schedules as plain arrays, and the size of a solution's genes."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.model.limits import NO_TIME
from solver.model.resources import NONE
from solver.model.shop import Shop
from solver.model.tasks import as_tasks


class Handover(NamedTuple):
    """A member takes over one need of an operation, or before its start one of its changeover."""

    time: int
    need: int
    resource: int


NO_TRIP = (NONE, 0, NO_TIME)


def handover_column(lists: Iterable[Iterable[Handover]]) -> Ints:
    """The `handovers` of a schedule, from `lists` of them by entry."""
    return np.fromiter(map(tuple, lists), object)


class Schedule(NamedTuple):
    """One entry for each task, that is, each sublot of each operation. All count from 0.

    Tasks that take no time and share a start run in the order of their entries. Those that start
    and end together on a batch machine are a batch.
    """

    operation: Ints
    sublot: Ints
    machine: Ints
    start: Ints
    end: Ints
    resources: Ints  # [entry, need], with NONE past an entry's last need
    mode: Ints  # as in `Shop.option_mode`
    # The others are there only in a shop that needs them.
    trip: Ints | None = None  # rows of a vehicle or NONE, its count of trips, and this one's start
    changeover_start: Ints | None = None  # NO_TIME for one that needs no setter
    changeover_resources: Ints | None = None
    handovers: Ints | None = None  # a tuple of `Handover` for each entry, in order of time

    def take(self, entries: Ints | Flags) -> "Schedule":
        """Just these `entries`."""
        return Schedule(*(None if own is None else own[entries] for own in self))  # type: ignore[arg-type]

    def entry_of(self, shop: Shop) -> Ints:
        """The entry of each operation of the `shop`, or -1."""
        entries = np.full(shop.operations, -1)
        entries[self.operation] = np.arange(len(self.operation))
        return entries


# A job shop's genes are blocks with one gene for each operation. The last two kinds are a rich
# plant's, and there is a block of resources for each need of the operation that has the most.
SEQUENCE, OPTIONS, JOINS_BATCH, RESOURCES = range(4)
ANY = -1  # a gene that leaves the choice to the decoder


def most_needs(shop: Shop) -> int:
    """How many needs an operation of the `shop` can have."""
    return shop.resources.most_needs if shop.resources else 0


def gene_count(shop: Shop) -> int:
    """A solution's genes are a sequence of jobs and, in a job shop, an option per operation.

    In a job shop the k-th mention of a job, or of a chain of its steps, is its k-th operation. In a
    flow shop a job is mentioned once. In a rich plant, further genes say whether each operation
    joins the batch of the one before it in the sequence, which resources it holds, and, where work
    is held back, the time before which it does not start. The operations are those of `as_tasks`.
    """
    shop = as_tasks(shop)
    if shop.is_flow_shop:
        return shop.jobs
    return hold_genes(shop).stop if shop.is_rich else shop.operations * JOINS_BATCH


def hold_genes(shop: Shop) -> slice:
    """Where a rich `shop`'s genes hold operations back. It is empty if they do not."""
    first = shop.operations * (RESOURCES + most_needs(shop))
    return slice(first, first + shop.operations * bool(shop.plant and shop.plant.holds_back))


def default_front_size(shop: Shop) -> int:
    """1,000 points, or for large shops as many as keep all schedules within two million rows."""
    return min(1000, max(20, 2_000_000 // shop.tasks))


def completed(shop: Shop, genes: Ints) -> Ints:
    """Rows of `genes` for a `shop`, with ANY for all that they lack after their options."""
    rows = np.full((*genes.shape[:-1], gene_count(shop)), ANY, np.int32)
    rows[..., : genes.shape[-1]] = genes
    return rows


def genes_by(shop: Shop, keys: Floats, options: Ints) -> Ints:
    """A job shop's genes, with the operations in order of their keys."""
    return completed(shop, np.append(shop.chain_of[np.argsort(keys, kind="stable")], options))
