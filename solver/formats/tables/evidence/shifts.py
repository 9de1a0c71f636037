"""Rows of shifts that bear on one another: in two sheets, or a machine's beside the general."""

from collections import defaultdict
from collections.abc import Container, Sequence
from datetime import date
from typing import NamedTuple

from solver.errors import quoted
from solver.formats.tables.columns import Row, Table
from solver.model.calendars.clock import WEEK_SECONDS
from solver.model.calendars.dates import seconds_into_day, weekdays
from solver.model.description.shifts import DAY
from solver.model.units import Exact

_MINUTE = 60


class WeeklyShift(NamedTuple):
    """One row, for one machine or resource, or for all machines."""

    table: Table
    row: Row
    owner: str | None
    days: str
    opens: str
    closes: str
    units: Exact | None
    valid_from: date | None
    valid_to: date | None

    def minutes(self) -> set[int]:
        """The minutes of the week in which it is open."""
        opens, closes = map(seconds_into_day, (self.opens, self.closes))
        seconds = range(opens, opens + ((closes - opens) % DAY or DAY), _MINUTE)
        days = weekdays(self.days)
        return {(day * DAY + own) % WEEK_SECONDS // _MINUTE for day in days for own in seconds}


def without_repeats(shifts: Sequence[WeeklyShift]) -> list[WeeklyShift]:
    """The `shifts`, but for those that another sheet has too. Refuses others in their hours."""
    kept, earlier = [], defaultdict[object, list[WeeklyShift]](list)
    for shift in shifts:
        known = earlier[shift.owner, shift.valid_from, shift.valid_to]
        rivals = [own for own in known if own.table is not shift.table]
        rivals = [own for own in rivals if own.minutes() & shift.minutes()]
        if not rivals:
            kept.append(shift)
            known.append(shift)
        elif not any(
            (own.minutes(), own.units) == (shift.minutes(), shift.units) for own in rivals
        ):
            first = rivals[0]
            hours = f"{first.days} from {first.opens} to {first.closes}"
            raise shift.table.conflict(shift.row, None, first.table.place(first.row), hours)
    return kept


def with_general_shifts(shifts: list[WeeklyShift], resources: Container[str]) -> list[WeeklyShift]:
    """The `shifts`, where a few days of a machine's own replace the general ones or add to them.

    The general ones are not for `resources`.
    """
    by_owner = defaultdict[str | None, list[WeeklyShift]](list)
    for shift in shifts:
        by_owner[shift.owner].append(shift)
    general, added = by_owner.pop(None, []), []
    usual_days = _days(general)
    for owner, own in by_owner.items():
        if str(owner) in resources or not 0 < 2 * len(_days(own)) <= len(usual_days):
            continue
        reading, place = own[0].table.reading, own[0].table.place(own[0].row)
        finding = (
            f"{place}: {quoted(str(owner))} has rows of its own for only {len(_days(own))} of the "
            f"week's days, where the general ones have {len(usual_days)}"
        )
        if _minutes(own) <= _minutes(general):
            reading.note(f"{finding}. It is open only then")
        elif reading.stated("own_shifts") == "add":
            added += [shift._replace(owner=owner) for shift in general]
        elif not reading.stated("own_shifts"):
            reading.ask(
                finding,
                ("it is open only then", "--choose own_shifts=replace"),
                ("it is open then as well", "--choose own_shifts=add"),
            )
    return shifts + added


def _days(shifts: Sequence[WeeklyShift]) -> set[int]:
    return {day for shift in shifts for day in weekdays(shift.days)}


def _minutes(shifts: Sequence[WeeklyShift]) -> set[int]:
    return set().union(*map(WeeklyShift.minutes, shifts))
