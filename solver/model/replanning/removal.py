"""Taking operations out of a shop. What waited for them then waits for what they waited for."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.arrays import Flags, Ints
from solver.model.columns import JOB, OPERATION, taken
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.routes import with_step_arcs
from solver.model.shop import Shop
from solver.model.sources import Sources
from solver.model.waiting import stated_waits


def bridged_arcs(
    shop: Shop, is_kept: Flags, can_wait: Callable[[int, int], bool]
) -> dict[tuple[int, int], int]:
    """The `shop`'s arcs with their lags, between the operations of which `is_kept` says so.

    An arc is passed on to the successors of an operation that is not kept, or that by `can_wait`
    no longer waits for the other. It is not passed through a job and on to a third.
    """
    job, kept = shop.job_of.tolist(), is_kept.tolist()
    arcs: dict[tuple[int, int], int] = {}
    passed: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for before, after, lag in shop.ordered_arcs:
        is_link = job[before] != job[after]
        sources = {
            other: max(own, lag * is_link)
            for other, own in passed.get(before, {}).items()
            if not is_link or job[other] == job[before]
        }
        for source, own in (sources | ({before: lag} if kept[before] else {})).items():
            if kept[after] and can_wait(source, after):
                arcs[source, after] = max(own, arcs.get((source, after), 0))
            else:
                passed[after][source] = max(own, passed[after].get(source, 0))
    return arcs


def with_only(shop: Shop, is_kept: Flags, arcs: dict[tuple[int, int], int]) -> Shop:
    """The `shop` with the operations of which `is_kept` says so, and these `arcs` between them."""
    waits = dict(zip(zip(*shop.arcs[:2], strict=True), stated_waits(shop), strict=True))
    shop = shop.with_options(is_kept[shop.operation_of])
    steps = np.add.reduceat(is_kept.astype(np.int32), shop.job_start[:-1])
    table = np.array([(*pair, lag) for pair, lag in sorted(arcs.items())], np.int64).reshape(-1, 3)
    is_link = shop.job_of[table[:, 0]] != shop.job_of[table[:, 1]]
    wait = np.array([waits.get((a, b), UNLIMITED) for a, b, _ in table[is_link]], np.int64)
    table[:, :2] = new_indices(is_kept)[table[:, :2]]
    shop = replace(shop, step_numbers=shop.step_number)
    shop = taken(taken(shop, JOB, steps > 0), OPERATION, is_kept)
    assert shop.plant
    before, after, lag = table[is_link].T.copy()
    plant = replace(shop.plant, link_before=before, link_after=after, link_lag=lag, step_arcs=None)
    is_limited = wait < UNLIMITED
    plant = replace(
        plant, link_max_wait=np.where(is_limited, wait, NO_TIME) if is_limited.any() else None
    )
    shop = replace(
        shop,
        job_start=np.append(0, steps[steps > 0].cumsum()).astype(np.int32),
        option_start=shop.option_start[np.append(is_kept, True)],
        plant=plant,
    )
    return with_step_arcs(shop, table[~is_link, :2])


def renumbered(sources: Sources, is_kept: Flags) -> Sources:
    """The `sources` of the operations of which `is_kept` says so, under their new indices."""
    new = new_indices(is_kept).tolist()
    operations, fixed, pins = (
        {new[operation]: place for operation, place in own.items() if is_kept[operation]}
        for own in (sources.operations, sources.fixed, sources.pins)
    )
    links = {
        (new[a], new[b]): place for (a, b), place in sources.links.items() if is_kept[[a, b]].all()
    }
    return replace(sources, operations=operations, fixed=fixed, pins=pins, links=links)


def new_indices(is_kept: Flags) -> Ints:
    """Each operation's index among those of which `is_kept` says so, or -1."""
    return np.where(is_kept, is_kept.cumsum() - 1, -1)
