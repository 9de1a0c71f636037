"""Build a shop from names, decimals and dates. Every reader ends here, and so can a user's code."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cache

from solver.errors import InputError, suggestion
from solver.model import units
from solver.model.building.draft import Draft
from solver.model.building.drafting import draft_of
from solver.model.building.floor_builder import FloorBuilder
from solver.model.building.hours_builder import HoursBuilder
from solver.model.building.plant_parts import Link, PlantParts
from solver.model.building.pricing_parts import MachineValues
from solver.model.calendars.clock import Moment, new_clock
from solver.model.columns import checked
from solver.model.description.jobs import Job, detail_of, exact_by_name
from solver.model.description.machines import Machines
from solver.model.description.needs import Need
from solver.model.description.operation import Operation
from solver.model.description.passes import Copy, lot_count, passes_of
from solver.model.description.setups import Rule, Setups
from solver.model.limits import require_within_limit
from solver.model.shop import JOB_COLUMNS, Shop
from solver.model.units import (
    Exact,
    Number,
    exact,
    whole,
)

Routing = Iterable[Mapping[str, Number] | Operation]


class ShopBuilder(HoursBuilder, FloorBuilder):
    """Collects what the tables hold, checks it, and builds a `Shop`.

    Add machines, resources and products before their jobs, and jobs before what refers to them.
    Wherever a machine or a resource is named, a group of them may be.

    Args:
        name: The shop's name in messages and reports.
        machines: Machines to list first. Any other is added when an operation names it.
        flow_shop: Whether all jobs share one route, and all machines take them in one order. A job
            with `sublots` makes it so too.
        start: The date and time that time 0 stands for. With it and a `unit`, any point in time may
            be a date.
        unit: What the numbers mean: `seconds`, `minutes`, `hours` or `days`.
        swaps: Whether blocked jobs may change places at one moment.
        kilowatts: Whether powers are in kW, and so energy and its prices in kWh. It needs a `unit`.
        handover: Whether, where the member of a group who holds work leaves, another takes it over.
    """

    def __init__(
        self,
        name: str = "shop",
        *,
        machines: Iterable[str] = (),
        flow_shop: bool = False,
        start: str | date | None = None,
        unit: str | None = None,
        swaps: bool = False,
        kilowatts: bool = False,
        handover: bool | None = None,
    ) -> None:
        self._name, self._flow_shop, self._clock = name, flow_shop, new_clock(start, unit)
        self._machines, self._setups = Machines(machines), Setups()
        if kilowatts and not self._clock.unit:
            raise InputError("powers in kW need the shop's unit of time")
        plant = self._plant = PlantParts(
            self._clock, self._machines, bool(swaps), bool(kilowatts), handover
        )
        super().__init__(self._clock, plant.hours, plant.resources, plant.pricing.tariff)
        self._jobs: dict[str, Job] = {}
        self._operations = self._choices = 0  # so that too much is refused before it is all there
        self._products_of_jobs: set[str | None] = set()
        self._products: dict[str, list[Mapping[str, Number] | Operation]] = {}

    def add_machine(
        self,
        name: str,
        *,
        group: str | None = None,
        count: Number | None = None,
        state: str | None = None,
        batch_capacity: Number | None = None,
        efficiency: Number = 1,
        blocking: bool = False,
        power: Number = 0,
        idle_power: Number = 0,
        cost_rate: Number = 0,
        site: str | None = None,
        setup: Number = 0,
        teardown: Number = 0,
    ) -> None:
        """Add a machine, or several like ones.

        Args:
            name: The machine's name.
            group: A group that it belongs to, whose name then means each of its members.
            count: How many like machines there are. They become `NAME-1` to `NAME-n`, with the name
                as their group. With `"unlimited"` it is one that runs any number of operations at
                once, with no changeovers.
            state: The family that it is set up for at the start.
            batch_capacity: The total size of the operations that it can work on at once.
            efficiency: What durations on it are divided by, such as 0.8. They are rounded up.
            blocking: Whether work stays on it until its next step starts.
            power: What it draws while it works.
            idle_power: What it draws in all other open time, from time 0 to its last end.
            cost_rate: What is paid for each unit of time that it works.
            site: Its factory or line. All of a job's steps are at one. With none, it serves all.
            setup: The setup of each of its operations that states none.
            teardown: Likewise, for how long it stays busy after each.
        """
        is_unlimited = count == "unlimited"
        members = self._machines.add(str(name), _text(group), None if is_unlimited else count)
        if is_unlimited:
            if state is not None or batch_capacity is not None:
                raise InputError(f"machine {name!r} is unlimited, so it has no state or batches")
            self._machines.unlimited.update(members)
        for times, time in (
            (self._machines.setups, exact(setup, "setup")),
            (self._machines.teardowns, exact(teardown, "teardown")),
        ):
            times |= dict.fromkeys(members if time else (), time)
        self._plant.blocking_machines.update(members if blocking else ())
        rates = (
            exact(power, "power"),
            exact(idle_power, "idle power"),
            exact(cost_rate, "cost rate"),
        )
        self._plant.pricing.machines |= dict.fromkeys(
            members, MachineValues(*rates, _text(site) or "")
        )
        if state is not None:
            self._plant.states |= dict.fromkeys(members, str(state))
        if batch_capacity is not None:
            if not (room := exact(batch_capacity, "batch capacity")):
                raise InputError(f"machine {name!r}: the batch capacity must be above 0")
            self._plant.batch_capacities |= dict.fromkeys(members, room)
        if not (pace := exact(efficiency, "efficiency")):
            raise InputError(f"machine {name!r}: the efficiency must be above 0")
        if pace != 1:
            self._plant.efficiencies |= dict.fromkeys(members, Fraction(pace))

    def add_resource(
        self, name: str, *, groups: str | Iterable[str] = (), capacity: Number = 1
    ) -> None:
        """Add what work may need besides its machine: an operator, a crew or a tool.

        Args:
            name: The resource's name, which no machine may have.
            groups: Its skills, or its kind of tool. A need of a group takes one of its members.
            capacity: How many like units there are.
        """
        names = [groups] if isinstance(groups, str) else list(map(str, groups))
        self._plant.resources.add(str(name), names, units.count(capacity, "capacity"))

    def add_need(
        self,
        resource: str,
        *,
        job: str | None = None,
        product: str | None = None,
        operation: int | None = None,
        machine: str | None = None,
        amount: Number = 1,
        part: Number | None = None,
        handover: bool | None = None,
        source: str = "",
    ) -> None:
        """Let each operation that matches all of the given names need a resource.

        Args:
            resource: A resource, or a group of which the search chooses one.
            job: The job that needs it.
            product: The product whose jobs need it.
            operation: The operation's number within its job, from 1.
            machine: The machine on which it is needed.
            amount: How many of the resource's units are needed.
            part: For how much of the work, from its start: a time, or `"setup"`. By default, all.
                With `"changeover"`, the changeover before the work needs it instead.
            handover: Whether another member takes over from one who leaves. By default, the shop's.
            source: Where it was read, for error messages.
        """
        self._plant.resources.members(str(resource))
        if job is not None:
            self._step(job, operation)
        if product is not None and str(product) not in self._products_of_jobs:
            self._routing(product)
        place = None if operation is None else whole(operation, "operation") - 1
        lasts = (
            None
            if part is None
            else part
            if part in ("setup", "changeover")
            else exact(part, "part")
        )
        matched = _text(job), _text(product), place, _text(machine)
        need = Need(*matched, str(resource), whole(amount, "amount"), lasts, source, handover)  # type: ignore[arg-type]
        self._plant.needs.append(need)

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
        route: str | None = None,
        lots: Number | None = None,
        max_lot: Number | None = None,
        size: Number = 1,
        must_end_by: Moment | None = None,
        earliness_weight: Number | None = None,
        step_labels: Sequence[str] = (),
    ) -> None:
        """Add a job.

        Args:
            name: The job's name, which no other job may have.
            operations: Its steps in order. Each maps its eligible machines to their durations, or
                is an `Operation`. Other methods number them by their places here, whatever their
                routes.
            family: What decides its setups and batches. The default is its product, or its name.
            release: The time before which it cannot start.
            due: Its due date. A date with no time of day means the end of that day.
            weight: How much it counts in flow time, earliness and tardiness.
            sublots: How many equal sublots it is split into, which makes the shop a lot-streaming
                flow shop. A duration is then for one sublot, and the pieces are divided among them.
            product: The product whose routing it follows, in place of `operations`.
            quantity: The number of pieces, for steps with a time per piece or a transfer batch.
            route: The one of its steps' routes that it has to take. By default, the search chooses.
            lots: In how many lots it is made. Each goes through the steps on its own.
            max_lot: The most pieces in a lot, from which their number follows.
            size: The room that it takes on a batch machine.
            must_end_by: A hard deadline. A date with no time of day means the end of that day.
            earliness_weight: How much it counts in earliness, in place of `weight`.
            step_labels: What its routing calls each step, by which a later plan matches them. The
                default is 1, 2, 3.
        """
        keywords, name, clock, machines = locals(), str(name), self._clock, self._machines
        try:
            if name in self._jobs:
                raise InputError("it is there already")
            given, pieces = list(operations) or self._routing(product), exact(quantity, "quantity")
            count, room = lot_count(pieces, lots, max_lot), exact(size, "size")
            require_within_limit(self._operations + len(given) * count, "operations")
            steps, copies = passes_of(given, pieces, room, count, _text(route))
            parts = 1 if sublots is None else whole(sublots, "sublots")
            durations, details, choices = [], {}, self._choices
            for place, step in enumerate(steps):
                if isinstance(step, Operation) or machines.setups or machines.teardowns:
                    step = step if isinstance(step, Operation) else Operation(step)
                    details[place] = detail_of(step, pieces, parts, len(steps), machines, clock)
                    durations.append(details[place].shortest)
                else:
                    durations.append(machines.spread(exact_by_name(step, "duration")))
                require_within_limit(choices := choices + len(durations[-1]), "machine choices")
            if not durations or not all(durations):
                raise InputError("it needs at least one operation, and each needs a machine")
            self._jobs[name] = Job(
                durations,
                details,
                _text(product),
                str(next(label for label in (family, product, name) if label is not None)),
                checked(JOB_COLUMNS, keywords, clock),
                parts,
                room,
                pieces,
                _checked_labels(step_labels, len(given), copies),
                copies,
                len(given),
                has_too_few_pieces=lots is not None and count < whole(lots, "lots"),
                repeats_durations=count > 1 and any(map(self._has_whole_duration, given)),
            )
        except InputError as error:
            raise InputError(f"job {name!r}: {error}") from None
        for option in (option for detail in details.values() for option in detail.options):
            for resource in option.resources:
                self._plant.resources.mention(resource)
        self._operations, self._choices = self._operations + len(durations), choices
        self._products_of_jobs.add(_text(product))
        self._flow_shop |= sublots is not None

    def add_setup(
        self,
        before: str,
        after: str,
        time: Number = 0,
        *,
        cost: Number = 0,
        machine: str | None = None,
        allowed: bool | None = None,
    ) -> None:
        """Set the changeover from one family to another. A pair with none costs nothing.

        Args:
            before: The family that the machine has just worked on.
            after: The family that it changes to.
            time: How long the changeover takes.
            cost: What it costs.
            machine: The machine that it applies to. The default is all that have no rule of their
                own.
            allowed: Whether the one family may directly follow the other. By default it may,
                unless a rule for more machines forbids that.
        """
        rule = Rule(exact(time, "setup time"), exact(cost, "setup cost"), allowed)
        self._setups.add(_text(machine), str(before), str(after), rule)

    def add_travel(self, origin: str, destination: str, time: Number) -> None:
        """Set the clock time that work takes between two machines. A pair with none takes none.

        Args:
            origin: A machine, a group, or `store`, where jobs are at their release.
            destination: Likewise. Only an empty vehicle goes to the store.
            time: How long it takes, on top of any lag.
        """
        self._plant.travel.add(str(origin), str(destination), exact(time, "travel time"))

    def add_vehicle(self, name: str) -> None:
        """Add a vehicle. Each move of work to another machine then needs one.

        Args:
            name: The vehicle's name.
        """
        if str(name) in self._plant.travel.vehicles:
            raise InputError(f"vehicle {name!r} is there already")
        self._plant.travel.vehicles[str(name)] = None

    def add_precedence(
        self,
        before: str,
        after: str,
        *,
        before_operation: int | None = None,
        after_operation: int | None = None,
        lag: Number = 0,
        max_wait: Number | None = None,
        source: str = "",
    ) -> None:
        """Let an operation of one job wait for an operation of another.

        Args:
            before: The job that is waited for.
            after: The job that waits.
            before_operation: The operation that is waited for, from 1. The default is the last,
                or all that nothing else in the job waits for.
            after_operation: The operation that waits, from 1. The default is the first, or all that
                wait for nothing else in the job.
            lag: The least time from the end of the one to the start of the other.
            max_wait: The most such time.
            source: Where it was read, for error messages.
        """
        steps = self._step(before, before_operation), self._step(after, after_operation)
        wait = None if max_wait is None else exact(max_wait, "max wait")
        self._plant.links.append(Link(*steps, exact(lag, "lag"), wait, source))

    def build(self) -> Shop:
        """Give the shop, or raise an `InputError` that names a contradiction in it."""
        return self._draft().settled()

    def _add_spare_setup(self, rule: tuple[str | None, str, str], values: Rule) -> None:
        """Keep a changeover of a family that no job has, as a machine may still be set for it."""
        self._setups.spare[rule] = values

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
        parts = self._jobs, self._products, self._machines, self._setups, self._plant
        return draft_of(self._name, self._flow_shop, self._clock, *parts)

    def _routing(self, product: str | None) -> list[Mapping[str, Number] | Operation]:
        if product is not None and str(product) not in self._products:
            raise InputError(
                f"unknown product {product!r}{suggestion(str(product), self._products)}"
            )
        return [] if product is None else self._products[str(product)]

    def _has_whole_duration(self, step: Mapping[str, Number] | Operation) -> bool:
        step = step if isinstance(step, Operation) else Operation(step)
        times = {**step.duration, **{mode.machine: mode.duration for mode in step.modes}}
        spread = self._machines.spread(exact_by_name(times, "duration"))
        return any(time and m not in self._plant.batch_capacities for m, time in spread.items())


def _checked_labels(labels: Sequence[str], steps: int, copies: Sequence[Copy]) -> Sequence[str]:
    """The label of each of the `copies`, or else of so many `steps`."""
    if not labels:
        return [str(own.number) for own in copies] or _numbers_up_to(steps)
    labels = tuple(map(str, labels))
    if len(labels) == steps:
        keys = [(labels[own.place], own.route, own.lot) for own in copies]
        if len(set(keys or labels)) == len(keys or labels):
            return [key[0] for key in keys] or labels
    raise InputError(f"it needs a different label for each of its {steps} steps")


@cache
def _numbers_up_to(last: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, last + 1)))


def _text(name: object) -> str | None:
    return None if name is None else str(name)
