"""Build a shop from names, decimals and dates. Every reader ends here, and so can a user's code."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, time
from itertools import chain
from typing import NamedTuple

import numpy as np

from solver.arrays import Ints
from solver.errors import InputError, suggestion
from solver.model.clock import Moment, new_clock
from solver.model.draft import Draft
from solver.model.limits import require_within_limit
from solver.model.machines import Machines
from solver.model.operation import Operation, exact_by_name
from solver.model.plant_parts import Detail, Fixing, Link, PlantParts, Step
from solver.model.setups import Setups
from solver.model.shop import Shop
from solver.model.units import (
    Exact,
    Number,
    common_denominator,
    exact,
    places_and_divisor,
    places_of,
    to_ticks,
    whole,
)

Routing = Iterable[Mapping[str, Number] | Operation]


class _Job(NamedTuple):
    route: list[dict[int, Exact]]
    family: str
    release: Exact
    due: Exact | None
    weight: Exact
    sublots: int


class ShopBuilder:
    """Collects what the tables hold, checks it, and builds a `Shop`.

    Add machines and products before their jobs, and jobs before what refers to them. Wherever a
    machine is named, a group of machines may be.

    Args:
        name: The shop's name in messages and reports.
        machines: Machines to list first. Any other is added when an operation names it.
        flow_shop: Whether all jobs share one route, and all machines take them in one order. A job
            with `sublots` makes it so too.
        start: The date and time that time 0 stands for. With it and a `unit`, any point in time may
            be a date.
        unit: What the numbers mean: `seconds`, `minutes`, `hours` or `days`.
    """

    def __init__(
        self,
        name: str = "shop",
        *,
        machines: Iterable[str] = (),
        flow_shop: bool = False,
        start: str | date | None = None,
        unit: str | None = None,
    ) -> None:
        self._name, self._flow_shop, self._clock = name, flow_shop, new_clock(start, unit)
        self._machines, self._setups = Machines(machines), Setups()
        self._plant = PlantParts(self._clock)
        self._jobs: dict[str, _Job] = {}
        self._products: dict[str, list[Mapping[str, Number] | Operation]] = {}

    def add_machine(
        self,
        name: str,
        *,
        group: str | None = None,
        count: Number | None = None,
        state: str | None = None,
    ) -> None:
        """Add a machine, or several like ones.

        Args:
            name: The machine's name.
            group: A group that it belongs to, whose name then means each of its members.
            count: How many like machines there are. They become `NAME-1` to `NAME-n`, with the name
                as their group.
            state: The family that it is set up for at the start.
        """
        members = self._machines.add(str(name), None if group is None else str(group), count)
        if state is not None:
            self._plant.states |= dict.fromkeys(members, str(state))

    def add_product(self, name: str, operations: Routing) -> None:
        """Add a routing for jobs to follow.

        Args:
            name: The product's name.
            operations: Its steps in order, as for `add_job`.
        """
        if str(name) in self._products:
            raise InputError(f"product {name!r}: it is there already")
        self._products[str(name)] = list(operations)

    def add_job(
        self,
        name: str,
        operations: Routing = (),
        *,
        family: str | None = None,
        release: Moment = 0,
        due: Moment | None = None,
        weight: Number = 1,
        sublots: int | None = None,
        product: str | None = None,
        quantity: Number = 1,
    ) -> None:
        """Add a job.

        Args:
            name: The job's name, which no other job may have.
            operations: Its steps in order. Each maps its eligible machines to their durations, or
                is an `Operation`.
            family: What decides its setups. The default is its product, or else its name.
            release: The time before which it cannot start.
            due: Its due date. A date with no time of day means the end of that day.
            weight: How much it counts in flow time, earliness and tardiness.
            sublots: How many equal sublots it is split into, which makes the shop a lot-streaming
                flow shop. Durations are then for one sublot.
            product: The product whose routing it follows, in place of `operations`.
            quantity: The number of pieces, for steps with a time per piece.
        """
        name, clock = str(name), self._clock
        try:
            if name in self._jobs:
                raise InputError("it is there already")
            steps, pieces = list(operations) or self._routing(product), exact(quantity, "quantity")
            route = [self._options(step, pieces) for step in steps]
            if not route or not all(route):
                raise InputError("it needs at least one operation, and each needs a machine")
            details = {
                (name, index): self._detail(step)
                for index, step in enumerate(steps)
                if isinstance(step, Operation)
            }
            self._jobs[name] = _Job(
                route,
                str(next(label for label in (family, product, name) if label is not None)),
                max(clock.time_of(release, "release"), 0),
                None if due is None else clock.time_of(due, "due", day_end=True),
                exact(weight, "weight"),
                1 if sublots is None else whole(sublots, "sublots"),
            )
        except InputError as error:
            raise InputError(f"job {name!r}: {error}") from None
        self._plant.details |= details
        self._flow_shop |= sublots is not None

    def add_setup(
        self,
        before: str,
        after: str,
        time: Number = 0,
        *,
        cost: Number = 0,
        machine: str | None = None,
    ) -> None:
        """Set the changeover from one family to another. A pair with none costs nothing.

        Args:
            before: The family that the machine has just worked on.
            after: The family that it changes to.
            time: How long the changeover takes.
            cost: What it costs.
            machine: The machine that it applies to. The default is all that have no rule of their
                own.
        """
        amounts = exact(time, "setup time"), exact(cost, "setup cost")
        self._setups.add(_text(machine), str(before), str(after), *amounts)

    def add_shift(
        self,
        days: str,
        opens: str | time,
        closes: str | time,
        *,
        machine: str | None = None,
        source: str = "",
    ) -> None:
        """Add weekly opening hours. The shop needs a `start` and a `unit` for them.

        Args:
            days: The days on which the shift begins, such as `Mon-Fri` or `Sat, Sun`.
            opens: The time of day at which it begins, such as `22:00`.
            closes: The time at which it ends. One that is not after `opens` is on the next day.
            machine: The machine that it applies to. The default is all that have no shifts of their
                own.
            source: Where it was read, for error messages.
        """
        self._plant.hours.add_shift(_text(machine), days, opens, closes, source)

    def add_downtime(self, start: Moment, end: Moment, *, machine: str | None = None) -> None:
        """Close machines for a while.

        Args:
            start: When they close.
            end: When they open again. A date with no time of day means the end of that day.
            machine: The machine to close. The default is all of them.
        """
        times = self._clock.time_of(start, "start"), self._clock.time_of(end, "end", day_end=True)
        self._plant.hours.add_downtime(_text(machine), *times)

    def add_precedence(
        self,
        before: str,
        after: str,
        *,
        before_operation: int | None = None,
        after_operation: int = 1,
        lag: Number = 0,
        source: str = "",
    ) -> None:
        """Let an operation of one job wait for an operation of another.

        Args:
            before: The job that is waited for.
            after: The job that waits.
            before_operation: The operation that is waited for, from 1. The default is the last.
            after_operation: The operation that waits, from 1.
            lag: The least time from the end of the one to the start of the other.
            source: Where it was read, for error messages.
        """
        steps = self._step(before, before_operation), self._step(after, after_operation)
        self._plant.links.append(Link(*steps, exact(lag, "lag"), source))

    def add_fixed(
        self,
        job: str,
        operation: int,
        machine: str,
        start: Moment,
        end: Moment | None = None,
        *,
        source: str = "",
    ) -> None:
        """Fix work that is done, under way or frozen. It goes before all free work on its machine.

        Args:
            job: The job's name.
            operation: The operation's number within the job, from 1.
            machine: The machine that runs it, which may not be a group.
            start: When it starts.
            end: When it ends. By default that follows from its duration and the machine's hours.
            source: Where it was read, for error messages.
        """
        member, *others = self._machines.members(str(machine))
        if others:
            raise InputError(f"{machine!r} is a group: fixed work needs one of its machines")
        times = (
            self._clock.time_of(start, "start"),
            None if end is None else self._clock.time_of(end, "end"),
        )
        self._plant.fixings.append(Fixing(self._step(job, operation), member, *times, source))

    def build(self) -> Shop:
        """Give the shop, or raise an `InputError` that names a contradiction in it."""
        return self._draft().settled()

    def _use_setup_block(self, times: Sequence[Exact]) -> None:
        self._setups.block = times

    def _make_flow_shop(self, is_flow_shop: bool) -> None:
        if not is_flow_shop and any(job.sublots > 1 for job in self._jobs.values()):
            raise InputError(
                "only a flow shop has sublots: leave out --shop job, "
                'or give --column "sublots=ignore"'
            )
        self._flow_shop = is_flow_shop

    def _draft(self) -> Draft:
        jobs = list(self._jobs.values())
        operations = [operation for job in jobs for operation in job.route]
        durations = [duration for operation in operations for duration in operation.values()]
        self._check_size(jobs, len(durations))
        if self._flow_shop:
            self._check_one_route()
        dates = [date for job in jobs for date in (job.release, job.due or 0)]
        times = chain(durations, dates, self._setups.times(), self._plant.times())
        time_places, divisor = places_and_divisor(common_denominator(times))
        cost_places, per_time = places_of(self._setups.costs()), 10**time_places * divisor
        weight_places = places_of(job.weight for job in jobs)
        known = {*(job.family for job in jobs), *self._products, *self._plant.states.values()}
        numbers = self._setups.family_numbers(known)
        families = [job.family for job in jobs for _ in job.route]
        setups = self._setups.tables(self._machines, numbers, families, per_time, 10**cost_places)
        shop = Shop(
            name=self._name,
            job_names=tuple(self._jobs),
            machine_names=tuple(self._machines.numbers),
            machine_groups=self._machines.group_of_each(),
            is_flow_shop=self._flow_shop,
            job_start=_offsets(len(job.route) for job in jobs),
            option_start=_offsets(map(len, operations)),
            option_machine=np.fromiter(chain.from_iterable(operations), np.int32),
            option_duration=to_ticks(durations, per_time),
            release=to_ticks((job.release for job in jobs), per_time),
            due=to_ticks((job.due for job in jobs), per_time),
            weight=to_ticks((job.weight for job in jobs), 10**weight_places),
            sublots=to_ticks((job.sublots for job in jobs), 1),
            **setups._asdict(),
            time_places=time_places,
            cost_places=cost_places,
            weight_places=weight_places,
            clock=self._clock,
            time_divisor=divisor,
        )
        return self._plant.added_to(shop, self._machines, numbers)

    def _routing(self, product: str | None) -> list[Mapping[str, Number] | Operation]:
        if product is not None and str(product) not in self._products:
            raise InputError(
                f"unknown product {product!r}{suggestion(str(product), self._products)}"
            )
        return [] if product is None else self._products[str(product)]

    def _options(self, step: Mapping[str, Number] | Operation, quantity: Exact) -> dict[int, Exact]:
        if isinstance(step, Operation):
            return step.durations(quantity, self._machines)
        return self._machines.spread(exact_by_name(step, "duration"))

    def _detail(self, step: Operation) -> Detail:
        earliest = self._clock.time_of(step.earliest_start or 0, "earliest start")
        return Detail(
            max(earliest, 0), exact(step.lag, "lag"), bool(step.interruptible), step.source
        )

    def _step(self, job: str, operation: int | None) -> Step:
        """Find a job's operation by its number. With no number, find the last one."""
        if (name := str(job)) not in self._jobs:
            raise InputError(f"unknown job {name!r}{suggestion(name, self._jobs)}")
        count = len(self._jobs[name].route)
        number = count if operation is None else whole(operation, "operation")
        if number > count:
            raise InputError(f"job {name!r} has no operation {number}: it has {count}")
        return name, number - 1

    def _check_size(self, jobs: list[_Job], options: int) -> None:
        if not jobs:
            raise InputError("a shop needs at least one job")
        require_within_limit(len(jobs), "jobs")
        require_within_limit(len(self._machines.numbers), "machines")
        require_within_limit(sum(len(job.route) * job.sublots for job in jobs), "operations")
        require_within_limit(options, "machine choices")

    def _check_one_route(self) -> None:
        first, model = next(iter(self._jobs.items()))
        route = [list(operation) for operation in model.route]
        if any(len(step) > 1 for step in route) or len({step[0] for step in route}) < len(route):
            raise InputError(
                f"job {first!r}: in a flow shop (one with sublots, "
                "or by --shop flow) each operation has one "
                "machine, and a job visits a machine once"
            )
        for name, job in self._jobs.items():
            if [list(operation) for operation in job.route] != route:
                raise InputError(
                    f"job {name!r} does not follow the route of job {first!r}, "
                    "as it must in a flow shop (one with sublots, or by --shop flow)"
                )


def _text(name: object) -> str | None:
    return None if name is None else str(name)


def _offsets(sizes: Iterable[int]) -> Ints:
    return np.cumsum([0, *sizes]).astype(np.int32)
