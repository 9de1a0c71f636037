"""The attributes of each operation that dispatching rules weigh. No schedule changes them."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Records
from solver.model.feasibility.bounds import longest_paths
from solver.model.feasibility.hard_limits import deadlines, pinned
from solver.model.limits import NO_TIME
from solver.model.shop import Shop

_FIRMNESS = 10  # the weight of work with a deadline or a pin, over the heaviest job's
_LOOK_AHEAD = 2  # mean durations before its release at which a machine sees a job


class Attributes(NamedTuple):
    """What lies before and after each operation, such as the work left and the due date."""

    operations: Records  # by operation
    arrivals: Records  # the operations that wait for no free one, in order of time
    fixed: Ints
    far_future: int  # the due date of work that has none


def new_attributes(shop: Shop) -> Attributes:
    """Work out the attributes of the `shop`'s operations."""
    duration, options = shop.shortest_duration, np.diff(shop.option_start)
    is_fixed = shop.plant.is_fixed if shop.plant else np.zeros(shop.operations, bool)
    before, after, _ = shop.arcs
    heads, tails = longest_paths(shop)
    left = duration + tails
    far_future = int(max(shop.due.max(), 0) + 2 * (heads + left).max() + 1)
    due, weight = _urgency(shop, far_future)
    next_machine = np.full(shop.operations, shop.machines)
    next_machine[before] = shop.option_machine[shop.option_start[after]]
    waits = np.bincount(after[~is_fixed[before]], minlength=shop.operations)
    nowhere = np.full(shop.operations, -1)
    by_operation = _records(
        duration=duration,
        left=left,
        busy_left=_left_in_job(shop, duration * _busyness(shop)),
        due=due,
        log_weight=np.log(weight + 1e-3),
        log_left=np.log(left + 1e-3),
        log_duration=np.log(duration + 1e-3),
        share=1 / options,
        next_machine=next_machine,
        waits=waits,
        planned_start=shop.plant.planned_start if shop.plant else nowhere,
        planned_machine=shop.plant.planned_machine if shop.plant else nowhere,
    )
    first = np.flatnonzero((waits == 0) & ~is_fixed)
    first = first[np.lexsort(((left / (weight + 1e-3))[first], due[first], heads[first]))]
    seen_from = heads[first] - int(_LOOK_AHEAD * duration.mean())
    return Attributes(
        by_operation,
        _records(operation=first, seen_from=seen_from),
        shop.fixed_order.copy(),
        far_future,
    )


def _records(**columns: Ints | Floats) -> Records:
    fields = [(name, values.dtype) for name, values in columns.items()]
    return np.asarray(np.rec.fromarrays(list(columns.values()), fields))


def _urgency(shop: Shop, far_future: int) -> tuple[Ints, Floats]:
    """Each operation's due date and weight. A part takes on those of what it goes into."""
    due = np.where(shop.due == NO_TIME, far_future, shop.due)[shop.job_of]
    weight = (shop.weight / max(shop.weight.mean(), 1e-9))[shop.job_of]
    if shop.penalty:
        ends, (operations, starts) = deadlines(shop)[shop.job_of], pinned(shop)
        ends[operations] = starts + shop.shortest_duration[operations]
        weight[ends < far_future], due = _FIRMNESS * max(weight.max(), 1), np.minimum(due, ends)
    if shop.penalty or (shop.plant and len(shop.plant.link_lag)):
        for before, after, _ in reversed(shop.ordered_arcs):
            due[before] = min(due[before], due[after])
            weight[before] = max(weight[before], weight[after])
    return due, weight


def _busyness(shop: Shop) -> Floats:
    """How loaded each operation's least loaded machine is, from 0 to 1; and steeply so."""
    share = (shop.shortest_duration / np.diff(shop.option_start))[shop.operation_of]
    load = np.bincount(shop.option_machine, share, shop.machines)
    own = np.minimum.reduceat(load[shop.option_machine], shop.option_start[:-1])
    return (own / max(own.max(), 1e-9)) ** 8


def _left_in_job(shop: Shop, amounts: Floats) -> Floats:
    done = np.cumsum(amounts)
    return done[shop.job_start[1:] - 1][shop.job_of] - done
