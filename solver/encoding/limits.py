"""A shop's hard limits as kernels see them."""

import numpy as np

from solver.arrays import Ints, Records, record_type
from solver.model.hard_limits import deadlines, objective_limits, pinned
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.objectives import OBJECTIVES
from solver.model.shop import Shop

ON_OBJECTIVE, ON_JOB_END, ON_START = range(3)
# Among prices by objective's code, this one is for each tick past a deadline or a pinned start.
OVERRUN = len(OBJECTIVES)
_LIMIT = record_type(
    [
        ("kind", "i8"),
        ("subject", "i8"),  # an objective's code, a job's last chain, or an operation
        ("most", "i8"),
        ("excess", "i8"),  # in the schedule that was scored last
    ]
)


def new_limits(shop: Shop) -> Records:
    """A record for each hard limit of the `shop`, with those on objectives first."""
    if not shop.penalty:
        return np.zeros(0, _LIMIT)
    last_chain, ends = shop.chain_of[shop.job_start[1:] - 1], deadlines(shop)
    rows = [
        (ON_OBJECTIVE, OBJECTIVES[n].code, most, 0) for n, most in objective_limits(shop).items()
    ]
    rows += [
        (ON_JOB_END, last_chain[job], ends[job], 0) for job in np.flatnonzero(ends < UNLIMITED)
    ]
    rows += [(ON_START, *pin, 0) for pin in zip(*pinned(shop), strict=True)]
    return np.array(rows, _LIMIT)


def latest_ends(shop: Shop) -> Ints:
    """When each job of the `shop` must end, by its deadline and the limits on objectives."""
    limits = objective_limits(shop)
    ends = np.minimum(deadlines(shop), limits.get("makespan", UNLIMITED))
    allows_none = 0 in (limits.get("total_tardiness"), limits.get("tardy_jobs"))
    late = np.where(allows_none & (shop.weight > 0), 0, limits.get("max_tardiness", UNLIMITED // 2))
    is_due = (shop.due != NO_TIME) & (late < UNLIMITED // 2)
    return np.where(is_due, np.minimum(ends, shop.due + late), ends)
