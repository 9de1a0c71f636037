"""A shop's hard limits as kernels see them."""

import numpy as np

from solver.arrays import Records, record_type
from solver.model.feasibility.hard_limits import deadlines, objective_limits, pinned
from solver.model.limits import UNLIMITED
from solver.model.shop import Shop

ON_OBJECTIVE, ON_JOB_END, ON_START = range(3)
_LIMIT = record_type(
    [
        ("kind", "i8"),
        ("subject", "i8"),  # a formula's row, a job's last chain, or an operation
        ("most", "i8"),
        ("excess", "i8"),  # in the schedule that was scored last
    ]
)


def new_limits(shop: Shop, objectives: int) -> Records:
    """A record for each hard limit of the `shop`, with those on objectives first.

    Their formulas come after those of so many `objectives`.
    """
    if not shop.penalty:
        return np.zeros(0, _LIMIT)
    last_chain, ends = shop.chain_of[shop.job_start[1:] - 1], deadlines(shop)
    mosts = objective_limits(shop).values()
    rows = [(ON_OBJECTIVE, row, most, 0) for row, most in enumerate(mosts, objectives)]
    rows += [
        (ON_JOB_END, last_chain[job], ends[job], 0) for job in np.flatnonzero(ends < UNLIMITED)
    ]
    rows += [(ON_START, *pin, 0) for pin in zip(*pinned(shop), strict=True)]
    return np.array(rows, _LIMIT)
