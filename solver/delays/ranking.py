"""The causes of lateness by their size, with like machines and like resources taken together."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.delays.analysis import Blame, Delays
from solver.delays.parts import NOBODY, OF_MACHINES, Cause
from solver.model.shop import Shop
from solver.model.verify.queues import options_of


class Ranked(NamedTuple):
    """One cause at one work centre or pool, with its rows of the blame."""

    cause: Cause
    name: str  # of the group, machine or resource; empty where there is none
    share: float
    rows: Blame

    @property
    def subjects(self) -> list[int]:
        """The machines or resources that it is found at, the worst first."""
        known, owner = np.unique(self.rows.subject, return_inverse=True)
        order = np.argsort(-np.bincount(owner, self.rows.amount), kind="stable")
        return [own for own in known[order].tolist() if own != NOBODY]


def ranking(delays: Delays, job: int | None = None) -> list[Ranked]:
    """The causes in the `delays` of one `job` or of all, the greatest first."""
    blame, shop = delays.blame(job), delays.shop
    centres = [
        own or name
        for own, name in zip(
            shop.machine_groups or shop.machine_names, shop.machine_names, strict=True
        )
    ]
    names = np.array([*centres, *_pool_names(delays), ""], object)
    owner = np.select(
        [blame.subject == NOBODY, np.isin(blame.cause, OF_MACHINES), blame.cause == Cause.RESOURCE],
        [NOBODY, blame.subject, shop.machines + blame.subject],
        NOBODY,
    )
    known, number = np.unique(names, return_inverse=True)
    keys = number[owner] * len(Cause) + blame.cause
    order = np.argsort(keys, kind="stable")
    kinds, firsts = np.unique(keys[order], return_index=True)
    found = [
        Ranked(
            Cause(kind % len(Cause)),
            known[kind // len(Cause)],
            float(blame.amount[rows].sum() / blame.amount.sum()),
            Blame(*(column[rows] for column in blame)),
        )
        for kind, rows in zip(kinds.tolist(), np.split(order, firsts)[1:], strict=True)
    ]
    return sorted(found, key=lambda own: -own.share)


def subject_name(shop: Shop, cause: int, subject: int) -> str:
    """What the `shop` calls the `subject` of a `cause`, or nothing."""
    if subject == NOBODY:
        return ""
    if cause == Cause.RESOURCE and shop.resources:
        return shop.resources.names[subject]
    return (shop.job_names if cause == Cause.PREDECESSOR else shop.machine_names)[subject]


def _pool_names(delays: Delays) -> list[str]:
    """Each resource goes by the pool for which the plan takes it most often."""
    shop, schedule = delays.shop, delays.schedule
    if not (resources := shop.resources):
        return []
    pools: Ints = resources.need_pool[resources.needs_of[options_of(shop, schedule)[0]]]
    count, is_held = len(resources.pool_names), schedule.resources >= 0
    pairs, uses = np.unique(
        schedule.resources[is_held].astype(np.int64) * count + pools[is_held], return_counts=True
    )
    names = list(resources.names)
    for pair in pairs[np.argsort(uses, kind="stable")].tolist():
        names[pair // count] = resources.pool_names[pair % count]
    return names
