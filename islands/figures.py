"""A schedule's figures in a planner's terms."""

import numpy as np

from islands.overview import can_be_late, deadlines_of, lateness
from solver.arrays import Floats
from solver.model.limits import NO_TIME
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify import completions
from solver.model.verify.queues import (
    batch_durations,
    changeovers,
    open_time,
    teardowns,
)

_BUSIEST = 3


def plain_figures(shop: Shop, schedule: Schedule) -> dict[str, str]:
    """What a planner asks first of a `schedule` of a `shop`, as text under its headings."""
    clock, per_unit, figures = shop.clock, shop.ticks_per_unit, {}
    if can_be_late(shop):
        late = lateness(shop, schedule)
        figures["Orders late"] = f"{(late > 0).sum():,} of {shop.jobs:,}"
        worst = (
            f"{clock.span_words(max(late.max(), 0) / per_unit)}, on {shop.job_names[late.argmax()]}"
        )
        figures["Worst delay"] = worst if late.max() > 0 else "none"
    if (has_deadline := deadlines_of(shop) != NO_TIME).any():
        missed = (completions(shop, schedule) > deadlines_of(shop)) & has_deadline
        figures["Deadlines missed"] = f"{missed.sum():,} of {has_deadline.sum():,}"
    last = max(schedule.end.max(), 0) / per_unit
    figures["Last end"] = clock.moment_words(last) if clock.has_dates else clock.span_words(last)
    setups = changeovers(shop, schedule)
    if count := np.count_nonzero(setups.time | setups.cost):
        time = clock.span_words(setups.time.sum() / per_unit, in_hours=True)
        figures["Changeovers"] = f"{count:,}" + f", taking {time}" * shop.has_setup_times
    elif shop.has_setups:
        figures["Changeovers"] = "none"
    busy = _busy_shares(shop, schedule, setups.time)
    figures["Busiest machines"] = ", ".join(
        f"{shop.machine_names[machine]} {100 * busy[machine]:.0f} %"
        for machine in np.argsort(-busy, kind="stable")[:_BUSIEST]
    )
    return figures


def _busy_shares(shop: Shop, schedule: Schedule, setups: Floats) -> Floats:
    """The share of each machine's open time, until the last end, that goes on work and setups."""
    work = batch_durations(shop, schedule) + teardowns(shop, schedule)
    if schedule.start.min() < 0:
        since_start = open_time(
            shop, schedule.machine, schedule.start.clip(0), schedule.end.clip(0)
        )
        work = np.minimum(work, since_start)
    work = work * ~shop.is_unlimited[schedule.machine]
    ends = np.full(shop.machines, max(schedule.end.max(), 0))
    opened = open_time(shop, np.arange(shop.machines), 0, ends)
    return (np.bincount(schedule.machine, work + setups, shop.machines) / opened.clip(1)).clip(
        max=1
    )
