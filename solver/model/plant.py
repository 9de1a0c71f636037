"""What a real plant adds to a job shop: calendars, waits, fixed work, resources and batches."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from solver.arrays import Flags, Int, Ints
from solver.model.batching import Batching
from solver.model.caching import Caching
from solver.model.calendars.calendar import Calendar, rows_of
from solver.model.calendars.joint_hours import JointHours
from solver.model.features import Feature, Features
from solver.model.limits import NO_TIME
from solver.model.resources import ALL_WORK, SETUP_ONLY, Resources

_TIMES = ("earliest", "lag", "fixed_start", "fixed_end", "planned_start", "planned_end", "link_lag")


@dataclass(frozen=True, eq=False)
class Plant(Caching):
    """All times are ticks, and NO_TIME where there is none.

    A field that is added later needs a default that changes nothing. Stored shops then still
    open, and keep their fingerprints.
    """

    # By operation
    earliest: Ints
    lag: Ints  # until the operations of its job that wait for it may start
    is_interruptible: Flags
    fixed_start: Ints  # a fixed operation has one machine
    fixed_end: Ints
    planned_start: Ints
    planned_end: Ints
    planned_machine: Ints  # -1 if it had none that the shop still has

    # Waits between jobs, from one operation to another
    link_before: Ints
    link_after: Ints
    link_lag: Ints

    # By machine
    first_family: Ints
    calendar_of: Ints

    # By calendar
    calendar_week: Ints
    shifts: Ints  # rows of calendar, start and end
    downtime: Ints

    now: int = NO_TIME  # when the shop was replanned; already a part of `earliest`

    resources: Resources | None = None
    batching: Batching | None = None
    step_arcs: Ints | None = None  # rows of two operations of a job, where it is not one chain
    transfer_share: Ints | None = None  # by operation, the numerator and the denominator

    # By option
    setup: Ints | None = None  # the first part of its duration, if a need or an overlap asks
    overrun: Ints | None = None  # of `fixed_end`, by a slower mode of fixed work with no given end

    overtime: Ints | None = None  # as `downtime`
    # Calendars that close for good resume at this far time, and no work may reach it.
    shifts_end: int = NO_TIME

    pinned_start: Ints | None = None  # by operation; already a part of `earliest`
    status: Ints | None = field(default=None, compare=False)  # by operation
    # By machine: a family that it is changing to, and since when. No other setup begins before now.
    changing: Ints | None = None

    @cached_property
    def is_fixed(self) -> Flags:
        return self.fixed_start != NO_TIME

    @cached_property
    def calendars(self) -> list[Calendar]:
        tables = [own for own in (self.shifts, self.downtime, self.overtime) if own is not None]
        return [
            Calendar(int(week), *(rows_of(table, index) for table in tables))
            for index, week in enumerate(self.calendar_week)
        ]

    @cached_property
    def all_calendars(self) -> list[Calendar]:
        """Those of the machines, and then those of the resources' availabilities."""
        others = self.resources.availabilities if self.resources else []
        return self.calendars + [availability.calendar for availability in others]

    @cached_property
    def joint_hours(self) -> JointHours:
        return JointHours(self.all_calendars)

    @property
    def past(self) -> int:
        """The time before which no free work can start."""
        return max(self.now, 0)

    @property
    def has_calendars(self) -> bool:
        """Whether any machine ever closes."""
        return not all(calendar.is_always_open for calendar in self.calendars)

    @property
    def features(self) -> Features:
        """What the plant adds to its shop. A plant that adds nothing is dropped."""
        has_calendars = self.has_calendars or (self.resources and self.resources.has_calendars)
        present = {
            Feature.CALENDARS: has_calendars,
            Feature.UNINTERRUPTIBLE_WORK: has_calendars and not self.is_interruptible.all(),
            Feature.LAGS: self.lag.any(),
            Feature.ASSEMBLIES: len(self.link_lag),
            Feature.FIXED_WORK: self.is_fixed.any(),
            Feature.EARLIEST_STARTS: self.earliest.any() or self.pinned_start is not None,
            Feature.MACHINE_STATES: self.first_family.any() or self.changing is not None,
            Feature.EARLIER_PLAN: (self.planned_start != NO_TIME).any(),
            Feature.RESOURCES: self.resources,
            Feature.BATCHES: self.batching,
            Feature.OVERLAP: self.transfer_share is not None,
            Feature.SIDE_BY_SIDE: self.step_arcs is not None,
        }
        return frozenset(feature for feature, is_present in present.items() if is_present)

    def calendar(self, machine: int) -> Calendar:
        """The opening hours of one `machine`."""
        return self.calendars[self.calendar_of[machine]]

    def open_until(self, machines: Ints, times: Ints) -> Ints:
        """Each machine's open time from 0 to its time."""
        result, calendar_of = np.array(times, np.int64), self.calendar_of[machines]
        for index, calendar in enumerate(self.calendars):
            if not calendar.is_always_open:
                result[calendar_of == index] = calendar.open_until(result[calendar_of == index])
        return result

    def setups_of(self, options: Ints) -> Ints:
        """The part of each of these `options`' duration that is its `setup` column."""
        return np.zeros(len(options), np.int64) if self.setup is None else self.setup[options]

    def parts_of_needs(self, options: Ints, durations: Ints) -> Ints:
        """How long each need of these `options` lasts, if they have these `durations`."""
        assert self.resources
        parts, whole = (
            self.resources.need_part[self.resources.needs_of[options]],
            durations[:, None],
        )
        named = [parts == ALL_WORK, parts == SETUP_ONLY]
        return np.minimum(np.select(named, [whole, self.setups_of(options)[:, None]], parts), whole)

    def overruns_of(self, options: Ints) -> Ints:
        """By how much fixed work ends after `fixed_end` in each of these `options`."""
        return np.zeros(len(options), np.int64) if self.overrun is None else self.overrun[options]

    def takes_batches(self, machines: Int) -> Flags:
        """Whether each of the `machines` is a batch machine."""
        if not self.batching:
            return np.zeros(np.shape(machines), bool)
        return self.batching.capacity[machines] > 0

    def with_options(self, kept: Flags | Ints) -> "Plant":
        """The same plant, for a shop whose options are the `kept` ones of its own."""
        resources = self.resources
        return replace(
            self,
            resources=resources and replace(resources, needs_of=resources.needs_of[kept]),
            setup=None if self.setup is None else self.setup[kept],
            overrun=None if self.overrun is None else self.overrun[kept],
        )

    def scaled(self, factor: int) -> "Plant":
        """The same plant, in ticks that are `factor` times finer."""
        spans = np.array([1, factor, factor])
        times: dict[str, Any] = {name: scaled_times(getattr(self, name), factor) for name in _TIMES}
        return replace(
            self,
            **times,
            calendar_week=self.calendar_week * factor,
            shifts=self.shifts * spans,
            downtime=self.downtime * spans,
            overtime=None if self.overtime is None else self.overtime * spans,
            shifts_end=NO_TIME if self.shifts_end == NO_TIME else self.shifts_end * factor,
            pinned_start=None
            if self.pinned_start is None
            else scaled_times(self.pinned_start, factor),
            changing=None if self.changing is None else self.changing * [1, factor],
            now=NO_TIME if self.now == NO_TIME else self.now * factor,
            resources=self.resources and self.resources.scaled(factor),
            setup=None if self.setup is None else self.setup * factor,
            overrun=None if self.overrun is None else self.overrun * factor,
        )


def scaled_times(times: Ints, factor: int) -> Ints:
    """Multiply `times` by a `factor`, and keep NO_TIME as it is."""
    return times * np.where(times == NO_TIME, 1, factor)


def bare_plant(operations: int, machines: int) -> Plant:
    """A plant that changes nothing."""
    return Plant(
        earliest=np.zeros(operations, np.int64),
        lag=np.zeros(operations, np.int64),
        is_interruptible=np.ones(operations, bool),
        fixed_start=np.full(operations, NO_TIME),
        fixed_end=np.full(operations, NO_TIME),
        planned_start=np.full(operations, NO_TIME),
        planned_end=np.full(operations, NO_TIME),
        planned_machine=np.full(operations, -1),
        link_before=np.zeros(0, np.int64),
        link_after=np.zeros(0, np.int64),
        link_lag=np.zeros(0, np.int64),
        first_family=np.zeros(machines, np.int64),
        calendar_of=np.zeros(machines, np.int64),
        calendar_week=np.zeros(1, np.int64),
        shifts=np.zeros((0, 3), np.int64),
        downtime=np.zeros((0, 3), np.int64),
    )
