"""Calendars for kernels: from clock time to a machine's open time, and back."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Int, Ints, Records, record_type
from solver.jit.decorators import inlined
from solver.model.calendars.calendar import Calendar
from solver.model.limits import UNLIMITED
from solver.model.plant import Plant

_STRETCH = record_type([("opens", "i8"), ("closes", "i8"), ("open_before", "i8")])
_MACHINE = record_type(
    [
        ("first", "i8"),  # its rows of the stretches
        ("stop", "i8"),
        ("repeats_from", "i8"),  # the week from this time on stands for all later ones
        ("open_before_repeats", "i8"),
        ("week", "i8"),
        ("weekly_work", "i8"),
        ("first_bucket", "i8"),  # its entries of the buckets, each for 2^shift ticks
        ("last_bucket", "i8"),
        ("shift", "i8"),
        ("ever_closes", "i8"),
    ]
)
_BUCKETS_PER_STRETCH = 4


class Hours(NamedTuple):
    """Every machine's calendar, with an index that finds the stretch at any time."""

    machines: Records  # and after them, the availabilities of any resources
    stretches: Records  # of open time; each calendar's lie between two empty ones
    buckets: Ints  # the last stretch that opens by the start of each bucket


def new_hours(plant: Plant) -> Hours:
    """Lay out the `plant`'s calendars for kernels."""
    entries, tables, indices = [], [], []
    first = first_bucket = 0
    for calendar in plant.all_calendars:
        repeats_from, spans = _listed(calendar)
        table = np.zeros(len(spans), _STRETCH)
        table["opens"], table["closes"] = spans.T
        table["open_before"][1:] = np.cumsum(np.diff(spans))[:-1]
        reach = int(spans[-2, 0])
        shift = (reach // (_BUCKETS_PER_STRETCH * len(spans))).bit_length()
        buckets = np.arange((reach >> shift) + 1) << shift
        open_before = calendar.open_until(repeats_from) if calendar.week else UNLIMITED
        weekly = repeats_from, open_before, calendar.week, max(calendar.weekly_work, 1)
        index = first_bucket, len(buckets) - 1, shift
        entries.append((first, first + len(spans), *weekly, *index, not calendar.is_always_open))
        tables.append(table)
        indices.append(first - 1 + np.searchsorted(spans[:, 0], buckets, side="right"))
        first, first_bucket = first + len(spans), first_bucket + len(buckets)
    rows = np.append(plant.calendar_of, np.arange(len(plant.calendars), len(entries)))
    machines = np.array(entries, _MACHINE)[rows]
    return Hours(machines, np.concatenate(tables).view(_STRETCH), np.concatenate(indices))


def _listed(calendar: Calendar) -> tuple[int, Ints]:
    """The time from which all weeks are alike, and the stretches up to a week after it."""
    repeats_from = stop = UNLIMITED
    if calendar.week:
        # At a weekly closing time, so that no stretch is cut in two.
        closes = int(calendar.shifts[0, 1]) if len(calendar.shifts) else 0
        weeks = calendar.settled // calendar.week + 1
        repeats_from = weeks * calendar.week + closes
        stop = repeats_from + calendar.week
    return repeats_from, np.vstack([(0, 0), calendar.open_spans(stop), (UNLIMITED, UNLIMITED)])


@inlined
def locate(hours: Hours, machine: Int, time: Int) -> tuple[Int, Int]:
    """The open time from 0 to a time, and how long the machine then stays open, if at all."""
    own, weeks = hours.machines[machine], 0
    if time >= own.repeats_from:
        weeks = (time - own.repeats_from) // own.week
        time -= weeks * own.week
    row = hours.buckets[own.first_bucket + min(time >> own.shift, own.last_bucket)]
    while hours.stretches[row + 1].opens <= time:
        row += 1
    stretch = hours.stretches[row]
    within = min(time, stretch.closes) - stretch.opens
    return weeks * own.weekly_work + stretch.open_before + within, stretch.closes - time


@inlined
def clock_at(hours: Hours, machine: Int, open_time: Int) -> tuple[Int, Int]:
    """When work goes on after so much open time, and how long the machine then stays open."""
    own, weeks = hours.machines[machine], 0
    if open_time >= own.open_before_repeats:
        weeks = (open_time - own.open_before_repeats) // own.weekly_work
        open_time -= weeks * own.weekly_work
    row, count = own.first, own.stop - 1 - own.first
    while count > 1:
        half = count >> 1
        row += half * (hours.stretches[row + half].open_before <= open_time)
        count -= half
    stretch = hours.stretches[row]
    time = stretch.opens + open_time - stretch.open_before
    return weeks * own.week + time, stretch.closes - time
