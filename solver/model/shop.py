"""A shop: jobs, their operations, the machines that can run each, and setups."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from math import lcm
from typing import Annotated, Any, NamedTuple

import numpy as np

from solver.arrays import Flags, Ints, NamedArrays
from solver.errors import listing
from solver.model.caching import Caching
from solver.model.calendars.clock import Clock
from solver.model.columns import (
    END,
    JOB,
    MACHINE,
    OPERATION,
    OPTION,
    SPAN,
    START,
    WEIGHT,
    Column,
    headed,
    or_else,
    scaled,
    taken,
)
from solver.model.features import LAST_TIER, LOGISTICS, RICH_FEATURES, WAITS, Feature, Features
from solver.model.fingerprint import fingerprint_of
from solver.model.limits import NO_TIME
from solver.model.plant import Plant
from solver.model.pricing import Pricing
from solver.model.resources import Resources
from solver.model.transport import Transport
from solver.model.units import places_and_divisor, ticks_text

_Labels = Annotated[tuple[str, ...], Column(OPERATION)]
_NAMED_IN_KIND = (
    Feature.CALENDARS,
    Feature.ASSEMBLIES,
    Feature.FIXED_WORK,
    Feature.RESOURCES,
    Feature.BATCHES,
    Feature.OVERLAP,
    Feature.SIDE_BY_SIDE,
    Feature.LONGEST_WAITS,
    Feature.BLOCKING,
    Feature.MODES,
    Feature.SITES,
    *(feature for feature in Feature if feature in LOGISTICS),
)


class Arcs(NamedTuple):
    """Which operation waits for which, within jobs and between them."""

    before: Ints
    after: Ints
    lag: Ints


class Bygone(NamedTuple):
    """Finished work that is in no schedule any more, and that the next plan must still know of."""

    job: str
    step: str  # empty for the whole job
    machine: str  # if that is still set up for it,
    family: str  # and then this is its family, if known
    end: float | None  # in the shop's unit
    route: str = ""
    sublot: int = 1


class Definition(NamedTuple):
    """A user's own objective: a weighted sum of others, or else a function."""

    name: str
    parts: tuple[tuple[str, str], ...] = ()  # each weight as it was written, and its objective
    ticks: int = 1  # to a unit of what the function returns,
    typical: float = 1.0  # and those by which a move changes it


@dataclass(frozen=True, eq=False, repr=False)
class Shop(Caching):
    """An instance, in whole ticks. Make one with `ShopBuilder` or `read_shop`.

    Jobs, machines and operations count from 0, and operations are numbered job by job. An *option*
    is one eligible machine of one operation, with any operator and tool that go with its duration.

    Attributes:
        name: The shop's name in messages and reports.
        job_names: Each job's name.
        machine_names: Each machine's name.
        is_flow_shop: Whether all jobs share one route, and all machines one order of jobs.
        notes: What the reader ignored or assumed.
        guesses: Those of the notes that say what it assumed where the file left it open.
    """

    name: str = field(compare=False)
    job_names: Annotated[tuple[str, ...], Column(JOB)] = field(compare=False)
    machine_names: Annotated[tuple[str, ...], Column(MACHINE)] = field(compare=False)
    is_flow_shop: bool

    job_start: Ints  # job -> its first operation; one extra entry ends the last job
    option_start: Ints  # operation -> its first option; one extra entry likewise
    option_machine: Annotated[Ints, Column(OPTION)]
    option_duration: Annotated[Ints, Column(OPTION, SPAN)]

    release: Annotated[Ints, Column(JOB, START, 0, "release", "the job cannot start before then")]
    due: Annotated[Ints, Column(JOB, END, NO_TIME, "due", "the job should be done by then")]
    weight: Annotated[Ints, Column(JOB, WEIGHT, NO_TIME, "weight")]
    sublots: Annotated[Ints, Column(JOB)]

    family: Annotated[Ints, Column(OPERATION)]  # family 0 needs no setup, before or after
    setup_table: Annotated[Ints, Column(MACHINE)]  # machines with no rules of their own share one
    setup_time: Annotated[Ints, Column(kind=SPAN)]  # [table, from family, to family]
    setup_cost: Ints

    time_places: int
    cost_places: int
    weight_places: int

    notes: tuple[str, ...] = field(default=(), compare=False)
    guesses: tuple[str, ...] = field(default=(), compare=False)
    mapping: str = field(default="", compare=False)  # the text of the file that it was read by

    plant: Plant | None = None
    machine_groups: Annotated[tuple[str, ...], Column(MACHINE)] = field(default=(), compare=False)
    clock: Clock = field(default_factory=Clock, compare=False)
    time_divisor: int = 1  # 3, 9 or 27 where dates fall between the decimals, as 08:20 in hours

    must_end_by: Annotated[
        Ints | None, Column(JOB, END, NO_TIME, "must_end_by", "the job has to be done by then")
    ] = None
    limits: tuple[tuple[str, float], ...] = field(default=(), compare=False)  # on objectives
    penalty: int = field(default=0, compare=False)  # for missing a hard limit, if it has any

    # Quantities are there if any is not 1, and numbers once some steps have left.
    step_labels: _Labels = field(default=(), compare=False)
    family_labels: _Labels = field(default=(), compare=False)
    products: _Labels = field(default=(), compare=False)  # if any job has one
    quantities: Annotated[tuple[float, ...], Column(OPERATION)] = field(default=(), compare=False)
    step_numbers: Annotated[Ints | None, Column(OPERATION)] = field(default=None, compare=False)
    setup_families: tuple[str, ...] = field(default=(), compare=False)  # the names of 1, 2, 3

    progress: str = field(default="", compare=False)  # what replanning took as done, in a sentence
    bygones: tuple[Bygone, ...] = field(default=(), compare=False)

    # Where these weights are blank, they are `weight`, 1 and `step_weight`.
    earliness_weight: Annotated[Ints | None, Column(JOB, WEIGHT, header="earliness_weight")] = None
    step_due: Annotated[Ints | None, Column(OPERATION, END, header="step_due")] = None
    step_weight: Annotated[Ints | None, Column(OPERATION, WEIGHT, header="step_weight")] = None
    step_earliness_weight: Annotated[
        Ints | None, Column(OPERATION, WEIGHT, header="step_earliness_weight")
    ] = None
    pricing: Pricing | None = None
    # A mode and a site are 0 for none, and else count from 1 in the names.
    option_mode: Annotated[Ints | None, Column(OPTION)] = None
    mode_names: tuple[str, ...] = field(default=(), compare=False)
    site: Annotated[Ints | None, Column(MACHINE, blank=0)] = None
    site_names: tuple[str, ...] = field(default=(), compare=False)
    route_labels: _Labels = field(default=(), compare=False)  # if any route has a name
    setup_forbidden: Flags | None = None  # in the shape of `setup_time`
    # For the user's own objectives: a column for each name, with so many ticks to its unit
    summed: Annotated[Ints | None, Column(OPTION)] = field(default=None, compare=False)
    summed_names: tuple[str, ...] = field(default=(), compare=False)
    summed_ticks: tuple[int, ...] = field(default=(), compare=False)
    definitions: tuple[Definition, ...] = field(default=(), compare=False)
    functions: Mapping[str, Callable[..., Any]] = field(default_factory=dict, compare=False)

    def __repr__(self) -> str:
        return f"<Shop {self.name!r}: {self.summary}>"

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self.job_names)

    @property
    def machines(self) -> int:
        """The number of machines."""
        return len(self.machine_names)

    @property
    def operations(self) -> int:
        """The number of operations, over all jobs."""
        return len(self.option_start) - 1

    @property
    def machine_choices(self) -> int:
        """The number of pairs of an operation and a machine, whatever the modes on it."""
        is_repeat = (np.diff(self.option_machine) == 0) & (np.diff(self.operation_of) == 0)
        return len(self.option_machine) - int(is_repeat.sum())

    @property
    def has_due_dates(self) -> bool:
        return bool((self.due != NO_TIME).any())

    @property
    def has_plan(self) -> bool:
        return Feature.EARLIER_PLAN in self.features

    @property
    def ticks_per_unit(self) -> int:
        return 10**self.time_places * self.time_divisor

    @cached_property
    def has_setup_times(self) -> bool:
        return bool(self.setup_time.any())

    @cached_property
    def has_setup_costs(self) -> bool:
        return bool(self.setup_cost.any())

    @property
    def has_setups(self) -> bool:
        return self.has_setup_times or self.has_setup_costs or self.setup_forbidden is not None

    @cached_property
    def features(self) -> Features:
        """The kinds of constraint that the shop has."""
        present = {
            Feature.PERMUTATION: self.is_flow_shop,
            Feature.SUBLOTS: self.sublots.max() > 1,
            Feature.MACHINE_CHOICE: self.machine_choices > self.operations,
            Feature.RELEASE_DATES: self.release.any(),
            Feature.SETUP_TIMES: self.has_setup_times,
            Feature.SETUP_COSTS: self.has_setup_costs,
            Feature.MODES: self.option_mode is not None and self.has_modes.any(),
            Feature.SITES: self.site is not None and len({*self.site[self.option_machine], 0}) > 2,
            Feature.FORBIDDEN_CHANGEOVERS: self.setup_forbidden is not None,
        }
        own = frozenset(feature for feature, is_present in present.items() if is_present)
        own |= self.plant.features if self.plant else own
        if own & {Feature.ROUTES, Feature.LOTS}:  # These are side by side only in the arrays.
            is_in_line = len(self.step_arcs) == self.operations - self.chains
            own -= {Feature.SIDE_BY_SIDE} if is_in_line and self.chains == self.passes else set()
        return own

    @property
    def is_rich(self) -> bool:
        """Whether it has secondary resources, batch machines, overlap, branches or more."""
        return bool(self.features & (RICH_FEATURES | LAST_TIER))

    @property
    def is_in_last_tier(self) -> bool:
        """Whether it has waits, modes, sites or logistics, or its power is followed over time."""
        return bool(self.features & LAST_TIER)

    @property
    def has_waits(self) -> bool:
        """Whether it has longest waits or blocking, or holds work back."""
        return bool(self.features & WAITS)

    @property
    def resources(self) -> Resources | None:
        return self.plant.resources if self.plant else None

    @property
    def transport(self) -> Transport | None:
        return self.plant.transport if self.plant else None

    @property
    def vehicle_names(self) -> tuple[str, ...]:
        return self.transport.vehicle_names if self.transport else ()

    @property
    def kind(self) -> str:
        """What the literature calls such a shop, with its main features."""
        features = self.features
        if self.is_flow_shop:
            kind = f"{'lot-streaming' if Feature.SUBLOTS in features else 'permutation'} flow shop"
        else:
            kind = "flexible job shop" if Feature.MACHINE_CHOICE in features else "job shop"
        present = ["setups"] * self.has_setups + [f for f in _NAMED_IN_KIND if f in features]
        return f"{kind} with {listing(present)}" if present else kind

    @property
    def summary(self) -> str:
        sizes = f"{self.jobs} jobs, {self.machines} machines, {self.operations} operations"
        return f"{self.kind}, {sizes}"

    @cached_property
    def job_of(self) -> Ints:
        """The job of each operation."""
        return np.repeat(np.arange(self.jobs, dtype=np.int32), np.diff(self.job_start))

    @cached_property
    def step_number(self) -> Ints:
        """Each operation's place in its routing, from 1."""
        places = np.arange(self.operations) - self.job_start[self.job_of] + 1
        return places if self.step_numbers is None else self.step_numbers

    @cached_property
    def route_of(self) -> Ints:
        """Each operation's route within its job, from 1, or 0 where the job has only one."""
        return or_else(
            self.plant.route if self.plant else None, np.zeros(self.operations, np.int64)
        )

    @cached_property
    def lot_of(self) -> Ints:
        """Each operation's lot within its job, from 1."""
        return or_else(self.plant.lot if self.plant else None, np.ones(self.operations, np.int64))

    @cached_property
    def pass_start(self) -> Ints:
        """The first operation of each pass, which is one lot on one route; and one extra entry."""
        keys = [self.job_of, self.route_of, self.lot_of]
        return np.flatnonzero(np.diff(keys, prepend=-1, append=-1).any(axis=0))

    @property
    def passes(self) -> int:
        return len(self.pass_start) - 1

    @cached_property
    def order_step(self) -> Ints:
        """A number for each operation, which the lots of one order have in common at one step."""
        keys = np.column_stack([self.job_of, self.route_of, self.step_number])
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def is_unlimited(self) -> Flags:
        """Whether each machine runs any number of operations at once."""
        stated = self.plant.is_unlimited if self.plant else None
        return np.zeros(self.machines, bool) if stated is None else stated

    @cached_property
    def machine_numbers(self) -> dict[str, int]:
        """Each machine's index, by its name."""
        return {name: machine for machine, name in enumerate(self.machine_names)}

    @cached_property
    def chain_start(self) -> Ints:
        """The first operation of each chain, and one extra entry. Genes are a sequence of chains.

        A chain is a stretch of a job in which each step waits for the one before. So it is the
        whole job, unless steps run side by side.
        """
        before, after = self.step_arcs.T
        return np.setdiff1d(np.arange(self.operations + 1), after[after == before + 1]).astype("i4")

    @property
    def chains(self) -> int:
        return len(self.chain_start) - 1

    @cached_property
    def chain_of(self) -> Ints:
        """The chain of each operation."""
        return np.repeat(np.arange(self.chains, dtype=np.int32), np.diff(self.chain_start))

    @cached_property
    def operation_of(self) -> Ints:
        """The operation of each option."""
        return np.repeat(np.arange(self.operations, dtype=np.int32), np.diff(self.option_start))

    @cached_property
    def has_modes(self) -> Flags:
        """Whether each option's operation has another mode on that machine."""
        modes = self.modes_of(np.arange(len(self.option_machine)))
        is_first = np.diff([self.operation_of, self.option_machine], prepend=-1).any(axis=0)
        pair = np.cumsum(is_first) - 1
        return np.bincount(pair, modes != modes[is_first][pair])[pair] > 0

    def modes_of(self, options: Ints) -> Ints:
        """The mode of each of these `options`."""
        return np.zeros_like(options) if self.option_mode is None else self.option_mode[options]

    @cached_property
    def least_work(self) -> Ints:
        """Each option's duration, less any setup that another lot of its step may spare it."""
        if not self.plant or self.plant.lot is None or self.plant.setup is None:
            return self.option_duration
        has_others = np.bincount(self.order_step)[self.order_step] > 1
        return self.option_duration - self.plant.setup * has_others[self.operation_of]

    @cached_property
    def shortest_duration(self) -> Ints:
        return np.minimum.reduceat(self.least_work, self.option_start[:-1])

    @cached_property
    def mean_duration(self) -> float:
        """The mean of the shortest durations, and at least a tick. Searches measure time by it."""
        return max(float(self.shortest_duration.mean()), 1.0)

    @cached_property
    def task_start(self) -> Ints:
        """The first task of each operation, where a task is one sublot of it. The last entry counts
        them.
        """
        return np.concatenate([[0], np.cumsum(self.sublots[self.job_of])])

    @property
    def tasks(self) -> int:
        return int(self.task_start[-1])

    @cached_property
    def step_arcs(self) -> Ints:
        """Rows of two operations of one job, of which the second waits for the first."""
        if self.plant and self.plant.step_arcs is not None:
            return self.plant.step_arcs
        before = np.delete(np.arange(self.operations), self.job_start[1:] - 1)
        return np.column_stack([before, before + 1])

    @cached_property
    def arcs(self) -> Arcs:
        """The `step_arcs`, and then those between jobs."""
        before, after = self.step_arcs.T
        if not (plant := self.plant):
            return Arcs(before, after, np.zeros_like(before))
        return Arcs(
            np.append(before, plant.link_before),
            np.append(after, plant.link_after),
            np.append(plant.lag[before], plant.link_lag),
        )

    @cached_property
    def may_overlap(self) -> Flags:
        """Whether each arc passes pieces on in several lots, where no batch machine has them."""
        overlaps, steps = np.zeros(len(self.arcs.lag), bool), self.step_arcs[:, 0]
        if self.plant and (share := self.plant.transfer_share) is not None:
            overlaps[: len(steps)] = share[steps, 0] < share[steps, 1]
        return overlaps

    @cached_property
    def feasible_order(self) -> Ints:
        """The operations, each after all that it waits for; without those that a cycle holds up."""
        if self.chains == self.jobs and len(self.arcs.lag) == self.operations - self.jobs:
            return np.arange(self.operations)
        waiting = np.bincount(self.arcs.after, minlength=self.operations).tolist()
        successors: list[list[int]] = [[] for _ in waiting]
        for before, after in zip(self.arcs.before.tolist(), self.arcs.after.tolist(), strict=True):
            successors[before].append(after)
        order = [operation for operation, count in enumerate(waiting) if not count]
        for operation in order:
            for successor in successors[operation]:
                waiting[successor] -= 1
                if not waiting[successor]:
                    order.append(successor)
        return np.array(order, np.int64)

    @cached_property
    def arc_order(self) -> Ints:
        """The arcs' indices in an order in which each comes after all arcs that lead to it."""
        return np.argsort(np.argsort(self.feasible_order)[self.arcs.before])

    @cached_property
    def ordered_arcs(self) -> list[tuple[int, int, int]]:
        """The arcs in `arc_order`."""
        return list(zip(*(column[self.arc_order].tolist() for column in self.arcs), strict=True))

    @cached_property
    def fixed_order(self) -> Ints:
        """The fixed operations by time and batch, each after all that it waits for."""
        if not (plant := self.plant):
            return np.zeros(0, np.int64)
        fixed = self.feasible_order[plant.is_fixed[self.feasible_order]]
        starts, ends = plant.fixed_start[fixed], plant.fixed_end[fixed]
        machines = self.option_machine[self.option_start[fixed]]
        ovens = np.where(plant.takes_batches(machines) & (starts < ends), machines, -1)
        return fixed[np.lexsort((ovens, ends, starts))]

    def operation_name(self, operation: int) -> str:
        """Name an `operation` as messages do, by its job and its number there."""
        job = self.job_names[self.job_of[operation]]
        return f"job {job} operation {self.step_number[operation]}{self._pass_name(operation)}"

    def _pass_name(self, operation: int) -> str:
        route = f" of route {self.route_labels[operation]}" if self.route_of[operation] else ""
        return route + f" sublot {self.lot_of[operation]}" * (Feature.LOTS in self.features)

    def step_label(self, operation: int) -> str:
        """What its routing calls an `operation`, or else its number there."""
        return self.step_labels[operation] if self.step_labels else str(self.step_number[operation])

    def pass_label(self, operation: int) -> str:
        """An `operation`'s label, with its route and its lot if its job has several."""
        return self.step_label(operation) + self._pass_name(operation)

    def step_name(self, operation: int) -> str:
        """Name an `operation` as a planner does, by its job and its label."""
        return f"job {self.job_names[self.job_of[operation]]} step {self.pass_label(operation)}"

    def moment_text(self, ticks: int) -> str:
        """A point in time in `ticks`, for a message."""
        if not self.clock.has_dates:
            return ticks_text(ticks, self.ticks_per_unit)
        when = self.clock.timestamps(np.array([ticks]), self.ticks_per_unit)[0]
        return str(when)[:19].replace("T", " ").removesuffix(":00")

    def span_text(self, ticks: int) -> str:
        """A length of time in `ticks`, for a message."""
        return f"{ticks_text(ticks, self.ticks_per_unit)} {self.clock.unit or ''}".rstrip()

    def options(self, operation: int) -> range:
        """Give the options of one operation, any of which may be its gene.

        Args:
            operation: The operation's index in the whole shop.
        """
        return range(self.option_start[operation], self.option_start[operation + 1])

    def route(self, job: int) -> range:
        """Give the indices of one job's operations, in order.

        Args:
            job: The job's index.
        """
        return range(self.job_start[job], self.job_start[job + 1])

    def arrays(self) -> NamedArrays:
        """The fields that are arrays, by name."""
        values = {spec.name: getattr(self, spec.name) for spec in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def with_options(self, is_kept: Flags) -> "Shop":
        """The same shop with only the options of which `is_kept` says so."""
        starts = np.append(0, np.cumsum(is_kept))[self.option_start].astype(np.int32)
        return replace(taken(self, OPTION, is_kept), option_start=starts)

    def with_ticks_per_unit(self, ticks: int) -> "Shop":
        """The same shop, in ticks that also hold every multiple of 1 / `ticks`."""
        places, divisor = places_and_divisor(lcm(ticks, self.ticks_per_unit))
        factor = 10**places * divisor // self.ticks_per_unit
        return replace(scaled(self, factor), time_places=places, time_divisor=divisor)

    @cached_property
    def fingerprint(self) -> str:
        """A digest that is equal for two shops with the same data, whatever their names."""
        return fingerprint_of(self)


JOB_COLUMNS = headed(Shop, JOB)
STEP_COLUMNS = headed(Plant, OPERATION) | headed(Shop, OPERATION)
