"""The buffers that decoders and operators share, allocated once for each island."""

from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Int, Ints
from solver.encoding.problem import Problem, Tally, new_tally
from solver.encoding.rich import new_site
from solver.encoding.waits import new_trail
from solver.jit.decorators import inlined
from solver.jit.loops import copy
from solver.model.schedule import gene_count
from solver.model.shop import Shop
from solver.rng import new_rng


class Workspace(NamedTuple):
    """An island's random state for kernels, and buffers that any kernel may overwrite."""

    rng: Ints
    tally: Tally
    next_operation: Ints  # by job
    last_on: Ints  # by machine
    end: Ints  # by operation, as is the next
    before: Ints
    placed: Ints  # operations in the order of placing
    reordered: Ints
    digit_counts: Ints
    keep: Flags  # by position in the sequence
    marked: Flags  # by operation or job
    odds: Floats
    spare_genes: Ints
    spare_point: Ints
    site: Any  # a rich plant's Site, or None
    trail: Any  # a Trail where there are waits, or None


def new_workspace(shop: Shop, objectives: int, seed: int) -> Workspace:
    """Buffers for a `shop` with so many `objectives`, and random numbers from the `seed`."""
    nodes, tally = shop.operations + 1, new_tally(shop)
    return Workspace(
        rng=new_rng(seed),
        tally=tally,
        next_operation=np.zeros(shop.chains, np.int32),
        last_on=np.zeros(shop.machines, np.int32),
        end=tally.end[:nodes],
        before=np.zeros(nodes, np.int32),
        placed=np.zeros(shop.operations, np.int32),
        reordered=np.zeros(shop.operations, np.int32),
        digit_counts=np.zeros(256, np.int32),
        keep=np.zeros(shop.operations, np.bool_),
        marked=np.zeros(shop.operations, np.bool_),
        odds=np.zeros(max(shop.chains, shop.machines, np.diff(shop.option_start).max())),
        spare_genes=np.zeros(gene_count(shop), np.int32),
        spare_point=np.zeros(objectives, np.int64),
        site=new_site(shop) if shop.is_rich else None,
        trail=new_trail(shop, shop.operations) if shop.is_in_last_tier else None,
    )


@inlined
def rewind_jobs(problem: Problem, work: Workspace) -> None:
    """Make each job's next mention stand for its first operation."""
    copy(problem.job_start[: problem.jobs], work.next_operation)


@inlined
def take_operation(work: Workspace, job: Int) -> Int:
    """The operation that this mention of the job stands for."""
    operation = work.next_operation[job]
    work.next_operation[job] = operation + 1
    return operation
