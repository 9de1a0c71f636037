"""The part of `ShopBuilder` for hours: those of machines and resources, and the tariff's."""

from collections.abc import Container
from datetime import date, datetime, time
from typing import Any

from solver.errors import InputError, quoted
from solver.model.building.pricing_parts import Price
from solver.model.calendars.clock import Clock, Moment
from solver.model.calendars.dates import parse_date, seconds_into_day, weekdays
from solver.model.description.opening_hours import OpeningHours, Rules, Span
from solver.model.description.shifts import ALL_UNITS, DAY, FIRST_DAY, LAST_DAY, Shift
from solver.model.units import Number, count, signed


class HoursBuilder:
    """Adds to the `hours` and the `tariff` of a shop with this `clock` and these `resources`."""

    def __init__(
        self, clock: Clock, hours: OpeningHours, resources: Container[str], tariff: list[Price]
    ) -> None:
        self._tariff = tariff
        self._clock, self._hours, self._resources = clock, hours, resources

    def add_shift(
        self,
        days: str,
        opens: str | time,
        closes: str | time,
        *,
        machine: str | None = None,
        capacity: Number | None = None,
        valid_from: str | date | None = None,
        valid_to: str | date | None = None,
        source: str = "",
    ) -> None:
        """Add weekly opening hours. The shop needs a `start` and a `unit` for them.

        Args:
            days: The days on which the shift begins, such as `Mon-Fri` or `Sat, Sun`.
            opens: The time of day at which it begins, such as `22:00`.
            closes: The time at which it ends. One that is not after `opens` is on the next day.
            machine: The machine or resource that it applies to. The default is all machines that
                have no shifts of their own.
            capacity: A resource's units in these hours. Shifts that give it add up.
            valid_from: The first date on which it counts.
            valid_to: The last date on which it counts.
            source: Where it was read, for error messages.
        """
        shift = self._weekly(days, opens, closes, "shifts need dates")
        first, last = self._day(valid_from), self._day(valid_to)
        if first is not None and last is not None and last < first:
            raise InputError("the shift is valid until a date before its first")
        if first is not None and first > LAST_DAY:
            raise InputError("the shift begins more than ten years after the start")
        shift = shift._replace(
            units=self._units(machine, capacity, "capacity"),
            first_day=None if first is None or first < FIRST_DAY else first,
            last_day=None if last is None or last > LAST_DAY else last,
        )
        self._rules(machine).shifts.append(shift)
        self._rules(machine).sources.append(source)

    def add_break(
        self,
        begins: str | time,
        ends: str | time,
        *,
        days: str = "daily",
        machine: str | None = None,
    ) -> None:
        """Close machines or resources at the same hours on each of some days, overtime included.

        Args:
            begins: The time of day at which the break begins.
            ends: The time at which it ends. One that is not after `begins` is on the next day.
            days: The days on which it begins, such as `Mon-Fri`.
            machine: The machine or resource that it applies to. The default is all machines.
        """
        self._rules(machine).breaks.append(self._weekly(days, begins, ends, "breaks need dates"))

    def add_overtime(
        self,
        start: Moment,
        end: Moment,
        *,
        machine: str | None = None,
        amount: Number | None = None,
    ) -> None:
        """Open machines or resources once, besides their shifts. Downtime wins over it.

        Args:
            start: When they open.
            end: When they close again. A date with no time of day means the end of that day.
            machine: The machine or resource to open. The default is all machines.
            amount: How many of a resource's units come in. The default is its capacity.
        """
        span = self._span(start, end, machine, amount, "overtime")
        if self._clock.has_dates and span.end > LAST_DAY * DAY // self._clock.seconds_per_unit:
            raise InputError("the overtime ends more than ten years after the start")
        self._rules(machine).overtime.append(span)

    def add_downtime(
        self,
        start: Moment,
        end: Moment,
        *,
        machine: str | None = None,
        amount: Number | None = None,
    ) -> None:
        """Close machines or resources for a while.

        Args:
            start: When they close.
            end: When they open again. A date with no time of day means the end of that day.
            machine: The machine or resource to close. The default is all machines.
            amount: How many of a resource's units are away. The default is all.
        """
        span = self._span(start, end, machine, amount, "downtime")
        self._rules(machine).downtime.append(span)

    def add_tariff(
        self,
        price: Number,
        start: Moment | time | None = None,
        end: Moment | time | None = None,
        *,
        days: str | None = None,
        source: str = "",
    ) -> None:
        """Set the price of energy for a span, for some hours of each week, or for all other time.

        A span wins over weekly hours. Two of one kind may not overlap.

        Args:
            price: The price, which may be negative.
            start: When it begins to hold. With `days`, this is a time of day.
            end: When it ceases to. A date with no time of day means the end of that day.
            days: The days of each week on which it begins, such as `Mon-Fri` or `daily`.
            source: Where it was read, for error messages.
        """
        span = hours = None
        edges: Any = start, end
        if (start is None) != (end is None):
            raise InputError("a price needs both a start and an end, or neither")
        if days is not None:
            opens, closes = ("00:00", "00:00") if start is None else edges
            hours = self._weekly(days, opens, closes, "a weekly tariff needs dates")
        elif start is not None:
            span = self._span(edges[0], edges[1], None, None, "span of the price")[:2]
        self._tariff.append(Price(signed(price, "price"), span, hours, source))

    def _rules(self, name: str | None) -> Rules:
        return self._hours.rules[None if name is None else str(name)]

    def _weekly(self, days: str, opens: str | time, closes: str | time, need: str) -> Shift:
        self._clock.require_dates(need)
        begin = seconds_into_day(opens)
        return Shift(weekdays(days), begin, (seconds_into_day(closes) - begin) % DAY or DAY)

    def _span(
        self, start: Moment, end: Moment, name: str | None, amount: Number | None, what: str
    ) -> Span:
        times = self._clock.time_of(start, "start"), self._clock.time_of(end, "end", day_end=True)
        if times[1] < times[0]:
            raise InputError(f"the {what} ends before it starts")
        return Span(*times, self._units(name, amount, "amount"))

    def _day(self, given: str | date | None) -> int | None:
        """The days from the start's date to a `given` one."""
        if given is None:
            return None
        when = parse_date(given, None, compact=True) if isinstance(given, str) else given
        if not isinstance(when, date):
            raise InputError(f"{quoted(str(given))} is no date such as 2031-03-04")
        start = self._clock.require_dates("shifts need dates")[0]
        return ((when.date() if isinstance(when, datetime) else when) - start.date()).days

    def _units(self, name: str | None, units: Number | None, what: str) -> int:
        if units is not None and (name is None or str(name) not in self._resources):
            owner = "a row for all machines" if name is None else repr(name)
            raise InputError(f"only a secondary resource has a {what}, and {owner} is none")
        return ALL_UNITS if units is None else count(units, what)
