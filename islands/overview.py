"""What a planner asks of one schedule, for the page, the pictures and the workbook alike."""

from collections import Counter
from heapq import heappop, heappush

import numpy as np

from solver.arrays import Ints
from solver.formats.tables.names import natural_order
from solver.model.calendars.calendar import Calendar
from solver.model.features import Feature
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify import completions
from solver.model.verify.holds import ChangeoverUsage
from solver.model.verify.queues import batch_leaders, teardowns
from solver.model.verify.waits import batches_leave


def title_of(name: str) -> str:
    """An objective's `name` as a heading."""
    return name.replace("_", " ").capitalize()


def machine_order(shop: Shop) -> list[int]:
    """Order the `shop`'s machines by group and then by name, with M2 before M10."""
    names = [name.casefold() for name in shop.machine_names]
    groups = [group.casefold() for group in shop.machine_groups] or names
    keys = [
        (natural_order(group or name), natural_order(name))
        for group, name in zip(groups, names, strict=True)
    ]
    return sorted(range(shop.machines), key=keys.__getitem__)


def deadlines_of(shop: Shop) -> Ints:
    """When each job of the `shop` must end, or NO_TIME."""
    return np.full(shop.jobs, NO_TIME) if shop.must_end_by is None else shop.must_end_by


def can_be_late(shop: Shop) -> bool:
    """Whether any job of the `shop` has a due date or a deadline."""
    return shop.has_due_dates or bool((deadlines_of(shop) != NO_TIME).any())


def wanted_by(shop: Shop, ends: Ints) -> Ints:
    """The time by which each job of a `shop` is judged when it has these `ends`, or NO_TIME.

    That is its due date, unless it misses a deadline that comes sooner.
    """
    deadlines = deadlines_of(shop)
    is_missed = (deadlines != NO_TIME) & (ends > deadlines)
    return np.where(
        is_missed & ((shop.due == NO_TIME) | (deadlines < shop.due)), deadlines, shop.due
    )


def lateness(shop: Shop, schedule: Schedule) -> Ints:
    """Each job's end in a `schedule` of the `shop`, less its `wanted_by`; or NO_TIME with none."""
    ends = completions(shop, schedule)
    wanted = wanted_by(shop, ends)
    return np.where(wanted == NO_TIME, NO_TIME, ends - wanted)


def batch_numbers(shop: Shop, schedule: Schedule) -> Ints:
    """The number of each entry's batch, from 1 in order of start; 0 off batch machines."""
    numbers, leaders = np.zeros(len(schedule.start), np.int64), batch_leaders(shop, schedule)
    if shop.plant:
        own = np.unique(leaders[shop.plant.takes_batches(schedule.machine)])
        numbers[own[np.lexsort((schedule.machine[own], schedule.start[own]))]] = range(
            1, len(own) + 1
        )
    return numbers[leaders]


def stripes(shop: Shop, schedule: Schedule) -> tuple[Ints, Ints]:
    """Each entry's stripe of its machine's lane, from 0, and how many stripes that lane has there.

    Work that runs at once on one machine, as a batch or since that is unlimited, lies stacked.
    """
    leaders, drawn = batch_leaders(shop, schedule), Counter[int]()
    stripe, count = np.zeros_like(leaders), np.bincount(leaders)[leaders]
    for entry in np.flatnonzero(count > 1):
        stripe[entry] = drawn[leaders[entry]]
        drawn[leaders[entry]] += 1
    for machine in np.flatnonzero(shop.is_unlimited):
        entries, ends = np.flatnonzero(schedule.machine == machine), list[tuple[int, int]]()
        for entry in entries[np.argsort(schedule.start[entries], kind="stable")]:
            has_room = ends and ends[0][0] <= schedule.start[entry]
            stripe[entry] = heappop(ends)[1] if has_room else len(ends)
            heappush(ends, (schedule.end[entry], stripe[entry]))
        count[entries] = len(ends)
    return stripe, count


def teardown_spans(shop: Shop, schedule: Schedule) -> tuple[Ints, Ints]:
    """When the teardown after each entry of a `shop`'s `schedule` begins, and when it ends."""
    left, teardown = batches_leave(shop, schedule).clip(0), teardowns(shop, schedule)
    if not (plant := shop.plant) or not teardown.any():
        return left, left
    calendars, parts = plant.calendar_of[schedule.machine, None], np.full((len(left), 1), UNLIMITED)
    ends = plant.joint_hours.done_at(calendars, parts, left, teardown)
    return left, np.where((teardown > 0) & (ends < UNLIMITED), ends, left)


def staffed_setup_spans(shop: Shop, schedule: Schedule) -> tuple[Ints, Ints]:
    """When a setter begins each entry's changeover, and is done. Both are -1 where none does."""
    spans = np.full((2, len(schedule.start)), -1)
    if Feature.SETTERS in shop.features:
        setters = ChangeoverUsage(shop, schedule)
        own = np.flatnonzero(setters.needs_setter)
        spans[:, own] = setters.schedule.start[own], setters.done_at(own, setters.duration[own])
    return spans[0], spans[1]


def closed_spans(shop: Shop, horizon: int) -> tuple[list[Ints], Ints]:
    """Each calendar's closed time up to the horizon, and each machine's calendar."""
    if not (plant := shop.plant):
        return [np.zeros((0, 2), np.int64)], np.zeros(shop.machines, np.int64)
    return [closed_until(own, horizon) for own in plant.calendars], plant.calendar_of


def closed_until(calendar: Calendar, horizon: int) -> Ints:
    """The spans in which a `calendar` is closed, from time 0 to the `horizon`."""
    spans = np.concatenate([[0], calendar.open_spans(horizon).ravel(), [horizon]]).reshape(-1, 2)
    return spans[spans[:, 0] < spans[:, 1]]
