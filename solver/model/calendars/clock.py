"""Dates: when time 0 is, and what the numbers mean. Times are the wall clock, with no zone."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from solver.arrays import Ints
from solver.errors import InputError, quoted, suggestion
from solver.model.calendars.dates import parse_date
from solver.model.units import Exact, Number, exact

Moment: TypeAlias = Number | date  # a number of units from the start, or a date

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
WEEK_SECONDS = 7 * SECONDS_IN["days"]
# Planning systems write "never" as a far date. No plan is that long, and no calendar could list it.
_YEARS_AHEAD, _YEAR_SECONDS = 50, 365 * SECONDS_IN["days"]
_SPELLINGS = {
    "seconds": r"s|secs?|seconds?|sek(unden?)?|segundos?|secondes?|秒",
    "minutes": r"m|mins?|minut(es?|en|os?)|分|分钟|分鐘",
    "hours": r"h|hrs?|hours?|std|stunden?|horas?|heures?|小时|小時|時間",
    "days": r"d|days?|tage?|d[ií]as?|jours?|天|日",
}


def unit_named(text: str) -> str | None:
    word = text.strip().casefold().removesuffix(".")
    return next((unit for unit, names in _SPELLINGS.items() if re.fullmatch(names, word)), None)


@dataclass(frozen=True)
class Clock:
    start: datetime | None = None
    unit: str | None = None

    @property
    def has_dates(self) -> bool:
        return self.start is not None and self.unit is not None

    @property
    def seconds_per_unit(self) -> int:
        return SECONDS_IN[str(self.unit)]

    def require_dates(self, what: str) -> tuple[datetime, int]:
        """The start and the seconds in a unit, which `what` cannot do without."""
        if self.start is None or self.unit is None:
            missing = [
                *['--start "2031-03-03 06:00" (when time 0 is)'] * (self.start is None),
                *["--unit seconds, minutes, hours or days (what the numbers mean)"]
                * (self.unit is None),
            ]
            raise InputError(f"{what}: add {' and '.join(missing)}")
        return self.start, SECONDS_IN[self.unit]

    def time_of(self, moment: Moment, what: str, *, day_end: bool = False) -> Exact:
        """Units from the start. A date with no time is the day's start, or its end."""
        when = parse_date(moment, None) if isinstance(moment, str) else moment
        if not isinstance(when, date):
            return _signed(moment, what)
        start, unit = self.require_dates(f"{what} {quoted(str(moment))} is a calendar date")
        if isinstance(when, datetime):
            elapsed = _on_the_wall(when, what) - start
        else:
            elapsed = datetime.combine(when, time()) - start + timedelta(days=day_end)
        return in_units(round(elapsed.total_seconds()), unit)

    def start_of(self, moment: Moment, what: str) -> Exact:
        """As `time_of`, for a `moment` that work waits for. `what` names it if it never comes."""
        if self._is_never(units := self.time_of(moment, what)):
            raise InputError(
                f"the {what} is more than {_YEARS_AHEAD} years after the start: "
                "give a nearer one, or leave the job out"
            )
        return units

    def end_of(self, moment: Moment | None, what: str) -> Exact | None:
        """As `time_of`, for the `moment` by which `what` wants work done. 9999-12-31 is none."""
        units = None if moment is None else self.time_of(moment, what, day_end=True)
        return None if units is None or self._is_never(units) else units

    def _is_never(self, units: Exact) -> bool:
        return self.has_dates and units * self.seconds_per_unit > _YEARS_AHEAD * _YEAR_SECONDS

    def timestamps(self, ticks: Ints, ticks_per_unit: int) -> Ints:
        start, unit = self.require_dates("timestamps need dates")
        milliseconds = np.round(ticks * (1000 * unit / ticks_per_unit)).astype("timedelta64[ms]")
        return np.datetime64(start, "ms") + milliseconds

    def moment_words(self, units: float, *, day_end: bool = False) -> str:
        """So many `units` from the start, as `Fri 9 May 2031 14:20`. A `day_end` is at 24:00."""
        if not self.start or not self.unit:
            return _figure(units)
        try:
            when = self.start + timedelta(seconds=round(units * self.seconds_per_unit))
        except OverflowError:
            return f"{_figure(units)} {self.unit} from the start"
        hour = f"{when:%H:%M}"
        if day_end and hour == "00:00":
            when, hour = when - timedelta(days=1), "24:00"
        return f"{when:%a} {when.day} {when:%b %Y} {hour}"

    def span_words(self, units: float, *, in_hours: bool = False) -> str:
        """A length of so many `units`, as `2 d 4 h`. Work, which knows no days, is `in_hours`."""
        if not self.unit:
            return _figure(units)
        seconds = units * self.seconds_per_unit
        if seconds < SECONDS_IN["minutes"]:
            return f"{_figure(round(seconds, 3))} s" if seconds else "0 h"
        hours, minutes = divmod(round(seconds / 60), 60)
        if hours >= 24:
            hours, minutes = int(seconds / 3600 + 0.5), 0
        days, hours = (0, hours) if in_hours else divmod(hours, 24)
        parts = ((days, "d"), (hours, "h"), (minutes, "min"))
        return " ".join(f"{count:,} {unit}" for count, unit in parts if count)


def new_clock(start: str | date | None, unit: str | None) -> Clock:
    when = parse_date(start, None, compact=True) if isinstance(start, str) else start
    if start is not None and not isinstance(when, date):
        raise InputError(f"the start {quoted(str(start))} is no date such as 2031-03-03 06:00")
    if when is not None and not isinstance(when, datetime):
        when = datetime.combine(when, time())
    if unit is not None and not unit_named(unit):
        raise InputError(
            f"unknown unit {quoted(unit)}{suggestion(unit, SECONDS_IN)}; "
            f"choose from {', '.join(SECONDS_IN)}"
        )
    return Clock(when and _on_the_wall(when, "the start"), unit and unit_named(unit))


def in_units(seconds: int, unit: int) -> Exact:
    return Fraction(seconds, unit) if seconds % unit else seconds // unit


def _figure(value: float) -> str:
    return f"{value:,.6f}".rstrip("0").rstrip(".")


def _on_the_wall(when: datetime, what: str) -> datetime:
    if when.tzinfo:
        raise InputError(f"{what} {when} has a time zone: give the plant's wall clock, with none")
    return datetime(*when.timetuple()[:6]) + timedelta(seconds=round(when.microsecond / 1e6))


def _signed(number: Moment, what: str) -> Exact:
    if isinstance(number, Fraction) or type(number) is int:
        return exact(number, what) if number >= 0 else -exact(-number, what)
    text = str(number).strip()
    return -exact(text[1:], what) if text.startswith("-") else exact(text, what)
