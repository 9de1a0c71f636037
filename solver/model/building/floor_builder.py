"""The part of `ShopBuilder` for single steps: fixed work, pins and progress."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

from solver.errors import InputError, suggestion
from solver.model.building.plant_parts import Fixing, PlantParts, Steps
from solver.model.calendars.clock import Clock, Moment
from solver.model.description.floor import REPORTED, LooseLink, Pin, Report, Status
from solver.model.description.jobs import Job
from solver.model.description.machines import Machines
from solver.model.units import Exact, Number, exact, whole

Numbers: TypeAlias = int | Sequence[int]


class FloorBuilder:
    """Adds to the plant of a builder that has jobs already."""

    _clock: Clock
    _jobs: dict[str, Job]
    _machines: Machines
    _plant: PlantParts

    def add_fixed(
        self,
        job: str,
        operation: Numbers,
        machine: str,
        start: Moment,
        end: Moment | None = None,
        *,
        resources: str | Iterable[str] = (),
        mode: str = "",
        sublot: int | None = None,
        source: str = "",
    ) -> None:
        """Fix work that is done, under way or frozen. It goes before all free work on its machine.

        Args:
            job: The job's name.
            operation: The operation's number within the job, from 1. Several stand for one step
                that several routes have.
            machine: The machine that runs it, which may not be a group.
            start: When it starts.
            end: When it ends. By default that follows from its duration and the machine's hours.
            resources: What it holds. The search chooses for any need that these leave open.
            mode: The name of its mode. By default, the search chooses.
            sublot: Its lot, from 1, if the job has several.
            source: Where it was read, for error messages.
        """
        member, *others = self._machines.members(str(machine))
        if others:
            raise InputError(f"{machine!r} is a group: fixed work needs one of its machines")
        times = (
            self._clock.start_of(start, "start"),
            None if end is None else self._clock.start_of(end, "end"),
        )
        held = (resources,) if isinstance(resources, str) else tuple(map(str, resources))
        self._plant.fixings.append(
            Fixing(*self._one_lot(job, operation, sublot), member, *times, held, source, str(mode))
        )

    def add_pin(
        self,
        job: str,
        operation: Numbers,
        *,
        machine: str | None = None,
        start: Moment | None = None,
        sublot: int | None = None,
        source: str = "",
    ) -> None:
        """Hold an operation to a machine, a start or both. Other work may go before it.

        Args:
            job: The job's name.
            operation: The operation's number within the job, from 1. Several stand for one step
                that several routes have.
            machine: The machine that runs it, or a group of which one does.
            start: When it starts.
            sublot: Its lot, from 1. Without a `start`, the default is all.
            source: Where it was read, for error messages.
        """
        if machine is None and start is None:
            raise InputError("a pin needs a machine or a start")
        name, places = (self._on_its_routes if start is None else self._one_lot)(
            job, operation, sublot
        )
        machines = () if machine is None else self._machines.members(str(machine))
        when = None if start is None else self._clock.start_of(start, "start")
        self._plant.pins.append((name, Pin(places or (), machines, when, source)))

    def add_progress(
        self,
        job: str,
        operation: Numbers | None = None,
        status: str | None = None,
        *,
        quantity_done: Number | None = None,
        machine: str | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        resources: str | Iterable[str] = (),
        sublot: int | None = None,
        source: str = "",
    ) -> None:
        """Report what really happened. A later report on the same operation replaces this one.

        Args:
            job: The job's name.
            operation: The operation's number, as for `add_fixed`. The default is all.
            status: `done`, `cancelled`, `running` or `not started`. By default it follows from the
                pieces and the times.
            quantity_done: The pieces that are finished.
            machine: The machine that runs or ran it. The default is the earlier plan's.
            start: When it started.
            end: When it ended, or when it is expected to.
            resources: What it holds. The default is the earlier plan's.
            sublot: Its lot, from 1. By default it is of all, and pieces fill them in turn.
            source: Where it was read, for error messages.
        """
        name, places = self._on_its_routes(job, operation, sublot)
        places = range(len(self._jobs[name].route)) if places is None else places
        if status is not None and status not in REPORTED:
            raise InputError(f"unknown status {status!r}; choose from {', '.join(REPORTED)}")
        done = None if quantity_done is None else exact(quantity_done, "quantity done")
        times = (
            None if when is None else self._clock.start_of(when, what)
            for when, what in ((start, "start"), (end, "end"))
        )
        held = (resources,) if isinstance(resources, str) else tuple(map(str, resources))
        machines = self._machines.names_for(None if machine is None else str(machine))
        facts = operation is None, done, machines, *times, held
        report = Report(name, places, REPORTED.get(str(status)), source, *facts)  # type: ignore[arg-type]
        is_of_lots = sublot is None and self._jobs[name].lots > 1
        self._plant.reports += self._by_lot(report) if is_of_lots else [report]

    def _add_departed(self, job: str, status: str, machine: str | None, end: Exact | None) -> None:
        """Report on work that has left the shop."""
        machines = self._machines.names_for(machine)
        self._plant.reports.append(
            Report(job, (), REPORTED[status], "", machines=machines, end=end)
        )

    def _add_loose_link(self, link: LooseLink) -> None:
        places = [
            self._jobs[job].places_of(own) if own else ()
            for job, own in zip(link.jobs, link.operations, strict=True)
        ]
        self._plant.loose_links.append(link._replace(operations=(places[0], places[1])))

    def _step(self, job: str, operation: Numbers | None, sublot: int | None = None) -> Steps:
        """Find a job's operation by its number, if one is given, in one `sublot` or in all."""
        if (name := str(job)) not in self._jobs:
            raise InputError(f"unknown job {name!r}{suggestion(name, self._jobs)}")
        own, lot = self._jobs[name], None if sublot is None else whole(sublot, "sublot")
        if lot and lot > max(own.lots, own.sublots):
            raise InputError(f"job {name!r} has no sublot {lot}: it has {own.lots}")
        count = own.stated_steps
        if operation is None:
            return name, None if lot is None else own.places_of(range(count), lot)
        several = operation if isinstance(operation, list | tuple) else [operation]
        if (last := max(numbers := [whole(number, "operation") for number in several])) > count:  # type: ignore[arg-type]
            raise InputError(f"job {name!r} has no operation {last}: it has {count}")
        return name, own.places_of((number - 1 for number in numbers), lot)

    def _on_its_routes(self, job: str, operation: Numbers | None, sublot: int | None) -> Steps:
        name, places = self._step(job, operation, sublot)
        if places == []:
            raise InputError(f"job {name!r} has been given a route that lacks this step")
        return name, places

    def _one_lot(
        self, job: str, operation: Numbers, sublot: int | None
    ) -> tuple[str, Sequence[int]]:
        name, places = self._on_its_routes(job, operation, sublot)
        if sublot is None and self._jobs[name].lots > 1:
            raise InputError(f"job {name!r} is made in lots: say which this is, as its `sublot`")
        return name, places or ()

    def _by_lot(self, report: Report) -> Iterator[Report]:
        """Finished pieces fill the lots in turn. Other news is of the first that is not full."""
        job, left = self._jobs[report.job], report.quantity_done or 0
        if report.status in (Status.DONE, Status.CANCELLED) or not report.shows_work:
            yield report
            return
        for lot in range(1, job.lots + 1):
            places = [place for place in report.operations if job.copies[place].lot == lot]
            pieces = job.details[places[0]].pieces
            if left <= pieces or lot == job.lots:
                yield report._replace(operations=places, quantity_done=left or report.quantity_done)
                return
            yield Report(report.job, places, Status.DONE, report.source, report.is_for_job)
            left = Fraction(left) - Fraction(pieces)
