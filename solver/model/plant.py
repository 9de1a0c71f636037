"""What a real plant adds to a job shop: calendars, waits, fixed work and an earlier plan."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from solver.arrays import Flags, Ints, NamedArrays
from solver.model.caching import Caching
from solver.model.calendar import Calendar
from solver.model.features import Feature, Features
from solver.model.limits import NO_TIME

_TIMES = ("earliest", "lag", "fixed_start", "fixed_end", "planned_start", "planned_end", "link_lag")


@dataclass(frozen=True, eq=False)
class Plant(Caching):
    """All times are ticks, and NO_TIME where there is none.

    A field that is added later needs a default that changes nothing. Stored shops then still
    open, and keep their fingerprints.
    """

    # By operation
    earliest: Ints
    lag: Ints  # until the job's next operation may start
    is_interruptible: Flags
    fixed_start: Ints  # a fixed operation has one option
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

    @cached_property
    def is_fixed(self) -> Flags:
        return self.fixed_start != NO_TIME

    @cached_property
    def calendars(self) -> list[Calendar]:
        def own(rows: Ints, calendar: int) -> Ints:
            return rows[slice(*np.searchsorted(rows[:, 0], [calendar, calendar + 1])), 1:]

        return [
            Calendar(int(week), own(self.shifts, index), own(self.downtime, index))
            for index, week in enumerate(self.calendar_week)
        ]

    @property
    def has_calendars(self) -> bool:
        return not all(calendar.is_always_open for calendar in self.calendars)

    @property
    def features(self) -> Features:
        """What the plant adds to its shop. A plant that adds nothing is dropped."""
        present = {
            Feature.CALENDARS: self.has_calendars,
            Feature.UNINTERRUPTIBLE_WORK: self.has_calendars and not self.is_interruptible.all(),
            Feature.LAGS: self.lag.any(),
            Feature.ASSEMBLIES: len(self.link_lag),
            Feature.FIXED_WORK: self.is_fixed.any(),
            Feature.EARLIEST_STARTS: self.earliest.any(),
            Feature.MACHINE_STATES: self.first_family.any(),
            Feature.EARLIER_PLAN: (self.planned_start != NO_TIME).any(),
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

    def arrays(self) -> NamedArrays:
        """Every field as an array, by name."""
        return {spec.name: np.asarray(getattr(self, spec.name)) for spec in fields(self)}

    def scaled(self, factor: int) -> "Plant":
        """The same plant, in ticks that are `factor` times finer."""
        spans = np.array([1, factor, factor])
        return replace(
            self,
            **{name: scaled_times(getattr(self, name), factor) for name in _TIMES},
            calendar_week=self.calendar_week * factor,
            shifts=self.shifts * spans,
            downtime=self.downtime * spans,
            now=NO_TIME if self.now == NO_TIME else self.now * factor,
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
