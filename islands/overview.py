"""What a planner asks of one schedule, for the page, the pictures and the workbook alike."""

import numpy as np

from solver.arrays import Ints
from solver.formats.tables.names import natural_order
from solver.model.calendars.calendar import Calendar
from solver.model.limits import NO_TIME
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify import completions
from solver.model.verify.queues import batch_leaders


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


def closed_spans(shop: Shop, horizon: int) -> tuple[list[Ints], Ints]:
    """Each calendar's closed time up to the horizon, and each machine's calendar."""
    if not (plant := shop.plant):
        return [np.zeros((0, 2), np.int64)], np.zeros(shop.machines, np.int64)
    return [closed_until(own, horizon) for own in plant.calendars], plant.calendar_of


def closed_until(calendar: Calendar, horizon: int) -> Ints:
    """The spans in which a `calendar` is closed, from time 0 to the `horizon`."""
    spans = np.concatenate([[0], calendar.open_spans(horizon).ravel(), [horizon]]).reshape(-1, 2)
    return spans[spans[:, 0] < spans[:, 1]]
