"""Schedules as plain arrays, and the size of a solution's genes."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.model.shop import Shop


class Schedule(NamedTuple):
    """One entry for each task, that is, each sublot of each operation. All count from 0.

    Tasks that take no time and share a start run in the order of their entries.
    """

    operation: Ints
    sublot: Ints
    machine: Ints
    start: Ints
    end: Ints


def gene_count(shop: Shop) -> int:
    """A solution's genes are a sequence of jobs and, in a job shop, an option per operation.

    In a job shop the k-th mention of a job is its k-th operation; in a flow shop a job
    is mentioned once.
    """
    return shop.jobs if shop.is_flow_shop else 2 * shop.operations


def default_front_size(shop: Shop) -> int:
    """1,000 points, or for large shops as many as keep all schedules within two million rows."""
    return min(1000, max(20, 2_000_000 // shop.tasks))


def genes_by(shop: Shop, keys: Floats, options: Ints) -> Ints:
    """A job shop's genes, with the operations in order of their keys."""
    return np.concatenate([shop.job_of[np.argsort(keys, kind="stable")], options]).astype(np.int32)
