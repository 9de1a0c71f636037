"""How things stand at the moment of planning again, while that is being worked out."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Ints
from solver.errors import InputError, listing
from solver.model.description.floor import Floor, Status
from solver.model.feasibility.fixed_work import fitting_options
from solver.model.limits import UNLIMITED
from solver.model.plant import Plant
from solver.model.replanning.matching import GONE
from solver.model.replanning.plan import Plan, PlanRow
from solver.model.resources import NONE
from solver.model.shop import Shop
from solver.model.units import Exact

_EXAMPLES = 3


@dataclass
class Work:
    """An operation that has begun, or never will. Times are ticks, and None where unknown."""

    status: Status
    machine: str | None
    start: int | None
    end: int | None
    source: str
    held: Sequence[str] = ()
    is_reported: bool = False  # otherwise it is presumed
    is_in_tables: bool = False  # otherwise the next plan has to remember it
    duration: int | None = None  # where less is left than the shop says

    @property
    def is_timed(self) -> bool:
        return None not in (self.machine, self.start, self.end)


class Planned(NamedTuple):
    """A row of the plan with its times in ticks."""

    row: PlanRow
    operation: int  # or GONE
    start: int
    end: int


class Mode(NamedTuple):
    """An operation on one machine, with the calendars that its work goes by."""

    option: int
    duration: int
    calendars: Ints  # its machine's, and those of the resources that it is known to hold
    parts: Ints  # of the work, for which it needs each of them


class Situation:
    """Collects what has become of each operation.

    Args:
        shop: Today's shop, with a plant.
        floor: What its tables say of progress.
        plan: The plan so far, which may have no rows.
        operations: The operation of each of that plan's rows.
        now: The time, in ticks.
    """

    def __init__(self, shop: Shop, floor: Floor, plan: Plan, operations: Ints, now: int) -> None:
        assert shop.plant
        self.shop, self.floor, self.plan, self.now = shop, floor, plan, now
        self.plant: Plant = shop.plant
        self.rows = [
            Planned(row, operation, self.ticks(row.start), self.ticks(max(row.start, row.end)))
            for row, operation in zip(plan.rows, operations.tolist(), strict=True)
        ]
        self.planned = {own.operation: own for own in self.rows if own.operation != GONE}
        self.work: dict[int, Work] = {}
        self.freed: dict[int, str] = {}  # with the reason
        self.shares_left: dict[int, Fraction] = {}  # of the pieces of work that is free
        self.given_up: set[int] = set()  # on routes that their jobs can no longer take
        self.notes: list[str] = []
        self._remarks: defaultdict[str, list[int]] = defaultdict(list)
        for operation in shop.fixed_order.tolist():
            machine = shop.machine_names[shop.option_machine[shop.option_start[operation]]]
            start, end = self.plant.fixed_start[operation], self.plant.fixed_end[operation]
            self.work[operation] = Work(Status.FIXED, machine, int(start), int(end), "")

    @cached_property
    def predecessors(self) -> defaultdict[int, list[tuple[int, bool]]]:
        """What each operation waits for, and whether it may overlap that."""
        found, (befores, afters, _) = defaultdict(list), self.shop.arcs
        arcs = zip(befores.tolist(), afters.tolist(), self.shop.may_overlap.tolist(), strict=True)
        for before, after, overlaps in arcs:
            if before not in self.given_up:
                found[after].append((before, overlaps))
        return found

    @cached_property
    def ovens(self) -> set[str | None]:
        """The names of the batch machines."""
        takes_batches = self.plant.takes_batches(np.arange(self.shop.machines))
        return {self.shop.machine_names[machine] for machine in np.flatnonzero(takes_batches)}

    @cached_property
    def unlimited(self) -> set[str | None]:
        """The names of the unlimited machines."""
        return {self.shop.machine_names[own] for own in np.flatnonzero(self.shop.is_unlimited)}

    @cached_property
    def _spared_setups(self) -> set[tuple[int, str]]:
        """The operations that the plan has directly after a lot of their step, with the machine."""
        rows = sorted(self.planned.values(), key=lambda own: (own.row.machine, own.start, own.end))
        step = self.shop.order_step
        return {
            (other.operation, other.row.machine)
            for one, other in pairwise(rows if self.plant.lot is not None else ())
            if (one.row.machine, step[one.operation]) == (other.row.machine, step[other.operation])
            and other.row.machine not in self.ovens | self.unlimited
        }

    def ticks(self, time: Exact | float) -> int:
        """A `time` in the shop's unit as ticks."""
        return round(time * self.shop.ticks_per_unit)

    def status_of(self, operation: int) -> Status:
        """What is known of an `operation` so far."""
        return self.work[operation].status if operation in self.work else Status.PLANNED

    def mode(self, operation: int, machine: str | None, held: Sequence[str]) -> Mode | None:
        """How an `operation` runs on a `machine` with the resources `held`, if it can run there."""
        shop, plant = self.shop, self.plant
        number = shop.machine_numbers.get(machine or "", GONE)
        if not (way := fitting(shop, operation, number, held) or fitting(shop, operation, number)):
            return None
        options = shop.option_start[operation] + np.flatnonzero(way[0])
        option = int(options[shop.option_duration[options].argmax()])
        is_spared, planned = (
            (operation, machine) in self._spared_setups,
            self.planned.get(operation),
        )
        duration = int((shop.least_work if is_spared else shop.option_duration)[option])
        needs = [(plant.calendar_of[number], duration)]
        if resources := plant.resources:
            parts = plant.parts_of_needs(np.array([option]), np.array([duration]))[0]
            for need, pool in enumerate(resources.pools_of(option)):
                known = way[1][need] if way[1] else NONE
                members = resources.pools[pool] if known == NONE else [known]
                if pool in resources.relayed_pools and (not planned or planned.row.handovers):
                    members = resources.with_relays.pools[pool][-1:]
                if len(kinds := set(resources.with_relays.availability_of[members].tolist())) == 1:
                    needs.append((len(plant.calendars) + kinds.pop(), parts[need]))
        return Mode(option, duration, *np.array(needs).T)

    def end_of(self, mode: Mode, time: int, left: int | None = None) -> int:
        """When work in a `mode` ends that goes on from a `time`, with all or so much `left`."""
        left = mode.duration if left is None else left
        parts, work = (mode.parts - mode.duration + left)[None], np.array([left])
        hours, start = self.plant.joint_hours, np.array([time])
        end = int(hours.done_at(mode.calendars[None], parts, start, work)[0])
        if end == UNLIMITED and len(mode.calendars) > 1:  # Someone else will have to take over.
            return self.end_of(
                mode._replace(calendars=mode.calendars[:1], parts=mode.parts[:1]), time, left
            )
        return end

    def worked(self, mode: Mode, start: int) -> int:
        """How much of the work in a `mode` has been done from its `start` until now."""

        def is_still_to_do(work: int) -> bool:
            return self.end_of(mode._replace(duration=work), start) > self.now

        return bisect_left(range(1, mode.duration + 1), True, key=is_still_to_do)

    def remark(self, operation: int, text: str) -> None:
        """Note a `text` about an `operation`. Like remarks are given as one."""
        self._remarks[text].append(operation)

    def all_notes(self) -> list[str]:
        """The notes, and the remarks with a few of their operations."""
        return self.notes + [f"{self.named(own)}: {text}" for text, own in self._remarks.items()]

    def named(self, operations: Sequence[int]) -> str:
        """The first few of these `operations` by name, and the number of the others."""
        others = len(operations) - _EXAMPLES
        names = [self.shop.step_name(operation) for operation in operations[:_EXAMPLES]]
        return listing(names + [f"{others} more"] * (others > 0))


def fitting(
    shop: Shop, operation: int, machine: int, names: Sequence[str] = ()
) -> tuple[Flags, list[int]] | None:
    """What `fitting_options` gives for those arguments, or None where it refuses them."""
    with suppress(InputError):
        return fitting_options(shop, operation, machine, names)
    return None
