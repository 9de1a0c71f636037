"""What a shift leader needs to know of each operation, and the days on which it is worked on."""

from typing import Any

import numpy as np

from solver.arrays import Ints
from solver.errors import some_of
from solver.model.description.floor import Status
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify.queues import batch_leaders, changeovers, open_time

_DAY = np.timedelta64(1, "D")
_MOST_ROWS = 500_000  # With more, work is listed only on its first day.


def product_columns(shop: Shop, operations: Ints) -> dict[str, Any]:
    """The product and the quantity of these `operations`, if the `shop` has any."""
    labels = {"product": shop.products, "quantity": shop.quantities}
    return {name: [own[o] for o in operations.tolist()] for name, own in labels.items() if own}


def changeover_column(shop: Shop, schedule: Schedule) -> list[str | None]:
    """For each entry of a `schedule` of the `shop`, the setup before it in words."""
    before, time, cost = changeovers(shop, schedule)
    states = ("", *shop.setup_families)
    texts: list[str | None] = [None] * len(before)
    for entry in np.flatnonzero(time | cost).tolist():
        told = [shop.clock.span_words(time[entry] / shop.ticks_per_unit, in_hours=True)] * bool(
            time[entry]
        )
        if shop.family_labels:
            was, now = (
                shop.family_labels[schedule.operation[own]] for own in (before[entry], entry)
            )
            if before[entry] < 0 and shop.plant:
                state = shop.plant.first_family[schedule.machine[entry]]
                was = states[state] if state < len(states) else "?"
            told.insert(0, f"{was} → {now}")
        if shop.resources and schedule.changeover_resources is not None:
            told += [
                f"by {name}"
                for name in shop.resources.names_of(schedule.changeover_resources[entry])
            ]
        texts[entry] = ", ".join(told) or "yes"
    return texts


def route_columns(shop: Shop, schedule: Schedule) -> dict[str, list[str | None]]:
    """For each entry of a `schedule`, the machines that its parts come from and go to."""
    machines = np.zeros(shop.operations, np.int64)
    machines[schedule.operation] = schedule.machine
    names, job = [shop.machine_names[own] for own in machines.tolist()], shop.job_of.tolist()
    arcs = np.array(shop.arcs[:2])
    before, after = arcs[:, (schedule.entry_of(shop)[arcs] >= 0).all(axis=0)].tolist()
    columns = {}
    for title, pairs in (("comes from", (after, before)), ("goes to", (before, after))):
        places: dict[int, dict[str, None]] = {}
        for own, other in zip(*pairs, strict=True):
            whose = f" ({shop.job_names[job[other]]})" * (job[other] != job[own])
            places.setdefault(own, {})[names[other] + whose] = None
        columns[title] = [
            some_of(places.get(own, ()), 4) or None for own in schedule.operation.tolist()
        ]
    return columns


def working_days(shop: Shop, schedule: Schedule, machine_rank: Ints) -> tuple[Ints, Ints]:
    """An entry and a date for each day on which the unfinished work of a `schedule` goes on.

    They are in order of day, of the `machine_rank` in the `shop`, and of start.
    """
    plant, past = shop.plant, shop.plant.past if shop.plant else 0
    entries = np.arange(len(schedule.start))
    if plant and plant.status is not None:
        entries = entries[plant.status[schedule.operation] != Status.DONE]
    start = np.minimum(np.maximum(schedule.start, past), schedule.end)[entries]
    end = schedule.end[entries]
    first, last = (_date_of(shop, own) for own in (start, np.maximum(end - 1, start)))
    counts = (last - first).astype(np.int64) + 1
    counts = counts if counts.sum() <= _MOST_ROWS else counts**0
    rows = np.repeat(np.arange(len(entries)), counts)
    later = np.arange(len(rows)) - np.repeat(counts.cumsum() - counts, counts)
    entries, days = entries[rows], first[rows] + later * _DAY
    hours = (_ticks_at(shop, own).clip(start[rows], end[rows]) for own in (days, days + _DAY))
    is_worked = (later == 0) | (open_time(shop, schedule.machine[entries], *hours) > 0)
    keys = batch_leaders(shop, schedule), schedule.start, machine_rank[schedule.machine]
    order = np.lexsort((*(own[entries] for own in keys), days))
    order = order[is_worked[order]]
    return entries[order], days[order]


def _date_of(shop: Shop, ticks: Ints) -> Ints:
    return shop.clock.timestamps(ticks, shop.ticks_per_unit).astype("datetime64[D]")


def _ticks_at(shop: Shop, days: Ints) -> Ints:
    seconds = (days - np.datetime64(shop.clock.start, "s")).astype(np.int64)
    return seconds * shop.ticks_per_unit // shop.clock.seconds_per_unit
