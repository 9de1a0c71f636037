"""What a real plant adds to a job shop: calendars, waits, fixed work, resources and batches."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any

import numpy as np

from solver.arrays import Flags, Int, Ints
from solver.model.batching import Batching
from solver.model.caching import Caching
from solver.model.calendars.calendar import Calendar, rows_of
from solver.model.calendars.joint_hours import JointHours
from solver.model.columns import (
    FLAG,
    LINK,
    MACHINE,
    OPERATION,
    OPTION,
    SPAN,
    START,
    Column,
    columns_of,
)
from solver.model.features import Feature, Features
from solver.model.limits import NO_TIME
from solver.model.resources import ALL_WORK, SETUP_ONLY, Resources
from solver.model.transport import Transport

_Times = Annotated[Ints, Column(OPERATION, START)]
_CALENDAR_ROWS = Column(kind=START, places=(1, 2))  # of a calendar, a start and an end
_LAG = "the job must wait at least so long before its next step, and frees the machine"
_WAIT = "the job may wait at most so long before its next step"
_BLOCK = "the job stays on the machine until its next step starts"


@dataclass(frozen=True, eq=False)
class Plant(Caching):
    """All times are ticks, and NO_TIME where there is none.

    A field that is added later needs a default that changes nothing. Stored shops then still
    open, and keep their fingerprints.
    """

    earliest: Annotated[
        Ints, Column(OPERATION, START, 0, "earliest_start", "this step cannot start before then")
    ]
    lag: Annotated[Ints, Column(OPERATION, SPAN, 0, "lag", _LAG)]
    is_interruptible: Annotated[Flags, Column(OPERATION, FLAG, True, "interruptible")]
    fixed_start: _Times  # a fixed operation has one machine
    fixed_end: _Times
    planned_start: _Times
    planned_end: _Times
    planned_machine: Annotated[Ints, Column(OPERATION, blank=-1)]  # if the shop still has it

    # Waits between jobs, from one operation to another
    link_before: Annotated[Ints, Column(LINK)]
    link_after: Annotated[Ints, Column(LINK)]
    link_lag: Annotated[Ints, Column(LINK, SPAN, 0)]

    first_family: Annotated[Ints, Column(MACHINE, blank=0)]
    calendar_of: Annotated[Ints, Column(MACHINE, blank=0)]

    calendar_week: Annotated[Ints, Column(kind=SPAN)]
    shifts: Annotated[Ints, _CALENDAR_ROWS]
    downtime: Annotated[Ints, _CALENDAR_ROWS]

    # When the shop was replanned. It is already a part of `earliest`, as are pinned starts.
    now: Annotated[int, Column(kind=START)] = NO_TIME

    resources: Resources | None = None
    batching: Batching | None = None
    step_arcs: Ints | None = None  # rows of two operations of a job, where it is not one chain
    transfer_share: Annotated[Ints | None, Column(OPERATION)] = None  # as a fraction's two parts

    # The first part of an option's duration, if a need or an overlap asks
    setup: Annotated[Ints | None, Column(OPTION, SPAN)] = None
    # Of `fixed_end`, by a slower mode of fixed work with no given end
    overrun: Annotated[Ints | None, Column(OPTION, SPAN)] = None

    overtime: Annotated[Ints | None, _CALENDAR_ROWS] = None
    # Calendars that close for good resume at this far time, and no work may reach it.
    shifts_end: Annotated[int, Column(kind=START)] = NO_TIME

    pinned_start: Annotated[Ints | None, Column(OPERATION, START)] = None
    status: Annotated[Ints | None, Column(OPERATION)] = field(default=None, compare=False)
    # A family that a machine is changing to, and since when. No other setup begins before now.
    changing: Annotated[Ints | None, Column(MACHINE, START, places=(1,))] = None

    max_wait: Annotated[Ints | None, Column(OPERATION, SPAN, NO_TIME, "max_wait", _WAIT)] = None
    link_max_wait: Annotated[Ints | None, Column(LINK, SPAN)] = None
    blocking: Annotated[Ints | None, Column(OPERATION, FLAG, NO_TIME, "blocking", _BLOCK)] = None
    machine_blocks: Annotated[Flags | None, Column(MACHINE, FLAG)] = None  # where that is blank
    # After finished work with a longest wait or blocking, of which too little is known to time it
    goes_first: Annotated[Flags | None, Column(OPERATION, FLAG)] = None
    may_swap: bool = False
    # A job's operations go route by route, and there lot by lot. Both count from 1 within the job.
    route: Annotated[Ints | None, Column(OPERATION, blank=0)] = None  # 0 where there is no choice
    lot: Annotated[Ints | None, Column(OPERATION, blank=1)] = None
    teardown: Annotated[Ints | None, Column(OPTION, SPAN, 0)] = None
    is_unlimited: Annotated[Flags | None, Column(MACHINE, FLAG)] = None
    transport: Transport | None = None
    holds_back: bool = field(default=False, compare=False)  # as the run's objectives decide,
    is_metered: bool = field(default=False, compare=False)  # and likewise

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
        """Those of the machines, and then those of the resources' and their relays' hours."""
        others = self.resources.with_relays.availabilities if self.resources else []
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
            Feature.LONGEST_WAITS: any(
                own is not None for own in (self.max_wait, self.link_max_wait, self.goes_first)
            ),
            Feature.BLOCKING: self.machine_blocks is not None
            or (self.blocking is not None and (self.blocking == 1).any()),
            Feature.HOLDING_BACK: self.holds_back,
            Feature.METERING: self.is_metered,
            Feature.ROUTES: self.route is not None,
            Feature.LOTS: self.lot is not None,
            Feature.UNLIMITED_MACHINES: self.is_unlimited is not None,
            Feature.TRAVEL: self.transport,
            Feature.VEHICLES: self.transport and self.transport.vehicle_names,
            Feature.SETTERS: self.resources and self.resources.changeover_needs_of is not None,
            Feature.TEARDOWN: self.teardown is not None,
            Feature.HANDOVERS: self.resources and self.resources.hands_over is not None,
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

    def teardowns_of(self, options: Ints) -> Ints:
        """For how long the machine stays busy after each of these `options`."""
        return np.zeros(len(options), np.int64) if self.teardown is None else self.teardown[options]

    def parts_of_needs(self, options: Ints, durations: Ints, setups: Ints | None = None) -> Ints:
        """How long each need of these `options` lasts, with these `durations` and any `setups`."""
        assert self.resources
        setups = self.setups_of(options) if setups is None else setups
        parts, whole = (
            self.resources.need_part[self.resources.needs_of[options]],
            durations[:, None],
        )
        named = [parts == ALL_WORK, parts == SETUP_ONLY]
        return np.minimum(np.select(named, [whole, setups[:, None]], parts), whole)

    def overruns_of(self, options: Ints) -> Ints:
        """By how much fixed work ends after `fixed_end` in each of these `options`."""
        return np.zeros(len(options), np.int64) if self.overrun is None else self.overrun[options]

    def takes_batches(self, machines: Int) -> Flags:
        """Whether each of the `machines` is a batch machine."""
        if not self.batching:
            return np.zeros(np.shape(machines), bool)
        return self.batching.capacity[machines] > 0


def bare_plant(operations: int, machines: int) -> Plant:
    """A plant that changes nothing, for so many `operations` and `machines`."""
    counts = {OPERATION: operations, LINK: 0, MACHINE: machines}
    blanks: dict[str, Any] = {
        name: column.blanks(counts[column.per])
        for name, column in columns_of(Plant).items()
        if column.per in counts and not hasattr(Plant, name)
    }
    never = np.zeros((0, 3), np.int64)
    return Plant(**blanks, calendar_week=np.zeros(1, np.int64), shifts=never, downtime=never)
