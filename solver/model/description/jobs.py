"""Jobs while a shop is being built: checked, with machines by number, and in the user's unit."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from solver.errors import InputError
from solver.model.calendars.clock import Clock
from solver.model.columns import Values, checked
from solver.model.description.machines import Machines
from solver.model.description.operation import Mode, Operation
from solver.model.description.passes import Copy
from solver.model.shop import STEP_COLUMNS
from solver.model.units import Exact, Number, exact, signed, whole


class Option(NamedTuple):
    """A mode on one machine."""

    machine: int
    duration: Exact  # with its setup and all its pieces
    setup: Exact
    resources: tuple[str, ...] = ()  # its operator and its tool
    mode: str = ""
    power: Exact | None = None
    cost: Exact = 0
    values: tuple[tuple[str, Exact], ...] = ()  # to be summed
    teardown: Exact = 0

    @property
    def says_more(self) -> bool:
        """Whether it has a name, a power, a cost, values or a teardown."""
        return (
            bool(self.mode or self.cost or self.values or self.teardown) or self.power is not None
        )


class Detail(NamedTuple):
    """All that an `Operation` says."""

    options: list[Option]  # by machine, and there those that name it before those of its groups
    values: Values  # of the `STEP_COLUMNS`
    family: str | None
    size: Exact | None
    after: list[int] | None  # places in the route, from 0
    transfer_share: Fraction  # of its pieces that move on at a time
    pieces: Exact
    source: str

    @property
    def shortest(self) -> dict[int, Exact]:
        """The least duration on each machine."""
        least: dict[int, Exact] = {}
        for machine, duration, *_ in self.options:
            least[machine] = min(duration, least.get(machine, duration))
        return least


class Job(NamedTuple):
    """A job, whose `route` has each step's least duration on each of its machines."""

    route: list[dict[int, Exact]]
    details: dict[int, Detail]  # by place in the route, for the steps that have any
    product: str | None
    family: str
    values: Values  # of the `JOB_COLUMNS`
    sublots: int
    size: Exact
    quantity: Exact
    labels: Sequence[str]  # of its steps
    copies: Sequence[Copy] = ()  # for each place in the route, if it has named routes or lots
    stated_steps: int = 0  # how many were given
    has_too_few_pieces: bool = False  # for the lots that it is to be made in
    repeats_durations: bool = False  # in each of its lots, on a machine that takes no batches

    def stated_place(self, place: int) -> int:
        """The place among the steps as they were given, of the one at this `place`."""
        return self.copies[place].place if self.copies else place

    def places_of(self, stated: Iterable[int], lot: int | None = None) -> list[int]:
        """The places of the steps that were given at these `stated` ones, in one `lot` or all."""
        if not self.copies:
            return list(stated)
        wanted = set(stated)
        return [
            k for k, own in enumerate(self.copies) if own.place in wanted and lot in (None, own.lot)
        ]

    @property
    def lots(self) -> int:
        return self.copies[-1].lot if self.copies else 1

    def families(self) -> list[str]:
        """The family of each step."""
        own = {
            place: step.family for place, step in self.details.items() if step.family is not None
        }
        return [own.get(place, self.family) for place in range(len(self.route))]


def detail_of(
    step: Operation, quantity: Exact, sublots: int, steps: int, machines: Machines, clock: Clock
) -> Detail:
    """Check one `step` of a job that has this `quantity`, and so many `sublots` and `steps`."""
    pieces = quantity if step.quantity is None else exact(step.quantity, "quantity")
    after = None if step.after is None else sorted({whole(n, "after") - 1 for n in step.after})
    if after and after[-1] >= steps:
        raise InputError(f"a step waits for operation {after[-1] + 1}, but there are only {steps}")
    lot = 0 if step.transfer_batch is None else exact(step.transfer_batch, "transfer batch")
    return Detail(
        _options(step, _in_a_sublot(step, pieces, sublots), machines),
        checked(STEP_COLUMNS, vars(step), clock),
        None if step.family is None else str(step.family),
        None if step.size is None else exact(step.size, "size"),
        after,
        Fraction(lot) / Fraction(pieces) if 0 < lot < pieces else _ALL_AT_ONCE,
        pieces,
        step.source,
    )


_ALL_AT_ONCE = Fraction(1)


def exact_by_name(values: Mapping[str, Number], what: str) -> dict[str, Exact]:
    """Check each of the `values`, calling them `what` in any error."""
    return {str(name): exact(value, what) for name, value in values.items()}


def _in_a_sublot(step: Operation, pieces: Exact, sublots: int) -> Exact:
    """With no quantity, which is 1, each sublot is one piece."""
    if sublots == 1 or pieces == 1 or not (step.time_per_piece or step.modes):
        return pieces
    return exact(Fraction(pieces) / sublots, "quantity")


def _options(step: Operation, pieces: Exact, machines: Machines) -> list[Option]:
    """Each part of a duration may be given for a group, and another for one of its members."""
    fixed = machines.spread(exact_by_name(step.duration, "duration"))
    per_piece = machines.spread(exact_by_name(step.time_per_piece, "time per piece"))
    setups = machines.spread(exact_by_name(step.setup, "setup"))
    teardowns = machines.spread(exact_by_name(step.teardown, "teardown"))
    options = []
    for machine in {*fixed, *per_piece, *setups}:
        setup = setups.get(machine, machines.setups.get(machine, 0))
        option = _option(machine, fixed.get(machine, 0), setup, per_piece.get(machine, 0), pieces)
        teardown = teardowns.get(machine, machines.teardowns.get(machine, 0))
        options.append(option._replace(teardown=teardown) if teardown else option)
    for mode in sorted(step.modes, key=lambda mode: machines.breadth(str(mode.machine))):
        (duration, own_setup, pace, own_teardown), more = _times(mode), _more(mode)
        names = tuple(str(name) for name in (mode.operator, mode.tool) if name is not None)
        for machine in machines.spread({str(mode.machine): None}):
            setup = machines.setups.get(machine, 0) if own_setup is None else own_setup
            teardown = machines.teardowns.get(machine, 0) if own_teardown is None else own_teardown
            option = _option(machine, duration, setup, pace, pieces)
            options.append(option._replace(resources=names, teardown=teardown, **more))
    if len(step.modes) > 1:
        _require_distinct(step)
    return sorted(options, key=lambda option: (option.machine, option.mode))


def _times(mode: Mode) -> tuple[Exact, Exact | None, Exact, Exact | None]:
    setup = None if mode.setup is None else exact(mode.setup, "setup")
    teardown = None if mode.teardown is None else exact(mode.teardown, "teardown")
    per_piece = exact(mode.time_per_piece, "time per piece")
    return exact(mode.duration, "duration"), setup, per_piece, teardown


def _more(mode: Mode) -> dict[str, Any]:
    return {
        "mode": "" if mode.name is None else str(mode.name),
        "power": None if mode.power is None else exact(mode.power, "power"),
        "cost": exact(mode.cost, "cost"),
        "values": tuple((str(name), signed(own, name)) for name, own in mode.values.items()),
    }


def _option(machine: int, fixed: Exact, setup: Exact, per_piece: Exact, pieces: Exact) -> Option:
    if type(fixed) is type(setup) is type(per_piece) is type(pieces) is int:
        return Option(machine, exact(fixed + setup + pieces * per_piece, "duration"), setup)
    if not setup and not per_piece:
        return Option(machine, fixed, 0)
    duration = Fraction(fixed) + Fraction(setup) + Fraction(pieces) * Fraction(per_piece)
    return Option(machine, exact(duration, "duration"), setup)


def _require_distinct(step: Operation) -> None:
    known: dict[tuple[str | None, ...], Mode] = {}
    for mode in step.modes:
        first = known.setdefault((mode.machine, mode.operator, mode.tool, mode.name), mode)
        if first is not mode and (_times(first), _more(first)) != (_times(mode), _more(mode)):
            raise InputError(f"two modes on {mode.machine!r} differ only in their times or costs")
