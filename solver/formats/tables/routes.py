"""From the lines of any shape to each job's or product's operations, in order."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any

from solver.errors import quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.alternatives import on_each_route
from solver.formats.tables.amounts import amount_in, summed_columns
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.names import are_numbered_alike, natural_order
from solver.formats.tables.shapes.lines import Line, Routings, is_not_eligible, owner_role
from solver.formats.tables.steps import (
    WAITS,
    Label,
    Step,
    Times,
    key_column,
    label_of,
    labels_text,
    places_named,
    waits_of,
)
from solver.formats.tables.values import value_in
from solver.formats.tables.vocabulary import STEP_VALUES, plain
from solver.model.description.operation import Mode, Operation
from solver.model.limits import require_within_limit
from solver.model.units import Exact

_DETAILS = (*STEP_VALUES, "quantity", "size", "transfer_batch")


class Routes:
    """The steps of each job or product.

    Args:
        routings: The operations table, in lines.
        has_recipes: Whether its `family` is each step's own, and not its job's.
        resources: The names that the tables of resources give.
    """

    def __init__(self, routings: Routings, has_recipes: bool, resources: Collection[str]) -> None:
        self.table = table = routings.table
        self.by_product, self.has_recipes = owner_role(table) == "product", has_recipes
        self._resources = resources
        self._details = [role for role in _DETAILS if table.has(role)] + ["family"] * has_recipes
        self._waits = [role for role in WAITS if table.has(role)]
        self._is_staffed = table.has("operator") or table.has("tool")
        roles = (*self._details, *self._waits, "operator", "tool", "time_per_piece", "setup")
        self._summed = summed_columns(table)
        self._amounts = [role for role in ("power", "cost") if table.has(role)]
        roles += ("mode", "teardown", *self._amounts)
        self._extras = [table.columns[role] for role in roles if table.has(role)]
        self._extras += self._summed.values()
        self._is_plain = not self._extras and not table.has("route")
        self._name_column = table.columns.get("step_name")
        self._key_column = key_column(table) if self._waits else None
        self._extras += [] if self._key_column is None else [self._key_column]
        self._follows_rows = table.reading.answer("step_order") == "rows"
        self._steps: dict[tuple[str, str], dict[tuple[Label, str], Step]] = {}  # by owner and route
        self._take(on_each_route(table, routings.lines))
        if not self._steps:
            raise table.header_error("no operations follow the header")
        self.steps: dict[str, list[Step]] = {}  # route by route
        for key in (
            sorted(self._steps, key=lambda key: natural_order(key[1]))
            if table.has("route")
            else self._steps
        ):
            self.steps.setdefault(key[0], []).extend(self._in_order([*self._steps[key].values()]))

    @property
    def machines(self) -> set[str]:
        return {mode[0] for steps in self.steps.values() for step in steps for mode in step.modes}

    @property
    def resources(self) -> set[str]:
        """The names in the columns `operator` and `tool`."""
        modes = (mode for steps in self.steps.values() for step in steps for mode in step.modes)
        return {name for mode in modes for name in mode[1:3] if name} if self._is_staffed else set()

    @property
    def recipes(self) -> set[str]:
        """The families of single steps."""
        steps = (step for own in self.steps.values() for step in own) if self.has_recipes else ()
        return {step.details["family"] for step in steps if "family" in step.details}

    def require_within_limits(self, owners: Iterable[str], breadth: Mapping[str, int]) -> None:
        """Refuse more work than a shop may have, before any routing is copied for its jobs.

        Args:
            owners: The routing of each job.
            breadth: The number of machines in each group.
        """
        uses = Counter(owners)
        operations = sum(len(self.steps[owner]) * count for owner, count in uses.items())
        require_within_limit(operations, "operations")
        choices = sum(
            count * breadth.get(mode[0], 1)
            for owner, count in (uses.items() if breadth or self.by_product else ())
            for step in self.steps[owner]
            for mode in step.modes
        )
        require_within_limit(choices, "machine choices")

    def operations(self, owner: str) -> list[Operation | dict[str, Exact]]:
        """The steps of an `owner`, route by route."""
        found: list[Operation | dict[str, Exact]] = []
        for steps in self._by_route(owner):
            found += self._operations(steps, len(found))
        return found

    def labels(self, owner: str) -> list[str]:
        """A label for each step of an `owner`. Steps side by side add their names."""
        return [label for steps in self._by_route(owner) for label in _labels(steps)]

    def _by_route(self, owner: str) -> list[list[Step]]:
        return [list(steps) for _, steps in groupby(self.steps[owner], attrgetter("route"))]

    def _operations(self, steps: list[Step], earlier: int) -> list[Operation | dict[str, Exact]]:
        is_a_chain = not self._waits and len({step.label for step in steps}) == len(steps)
        if self._is_plain and is_a_chain:
            return [{mode[0]: own[0][0] for mode, own in step.modes.items()} for step in steps]
        waits: list[Any] = [None] * len(steps) if is_a_chain else waits_of(self.table, steps)
        waits = [own and [place + earlier for place in own] for own in waits]
        return [self._operation(step, after) for step, after in zip(steps, waits, strict=True)]

    def places_of(self, owner: str, table: Table, row: Row, role: str) -> list[int]:
        """The places, from 1, of the steps that another table's cell names. Most name only one."""
        label = label_of(table, row, role, table.name(row, role))
        places = self.on_route(owner, places_named(self.steps[owner], label), table, row)
        if not places:
            known = labels_text(self.steps[owner])
            raise table.error(row, role, f"there is no operation {label}; the job has {known}")
        return places

    def on_route(self, owner: str, places: Iterable[int], table: Table, row: Row) -> list[int]:
        """Those of an `owner`'s `places` that are on any route that a `row` of a `table` names."""
        route = table.cell(row, "route") if self.table.has("route") else ""
        return [place for place in places if route in ("", self.steps[owner][place - 1].route)]

    def _operation(self, step: Step, after: list[int] | None) -> Operation:
        bare = {
            m: own for (m, *held), (own, _) in step.modes.items() if not (any(held) or own.more)
        }
        modes = [
            Mode(
                m,
                own[0],
                setup=own[1],
                teardown=own.teardown,
                time_per_piece=own[2] or 0,
                operator=a or None,
                tool=b or None,
                name=name or None,
                **own.more or {},
            )
            for (m, a, b, name), (own, _) in step.modes.items()
            if a or b or name or own.more
        ]
        return Operation(
            {machine: own.duration for machine, own in bare.items()},
            setup={m: own.setup for m, own in bare.items() if own.setup is not None},
            teardown={m: own.teardown for m, own in bare.items() if own.teardown is not None},
            route=step.route or None,
            time_per_piece={m: own[2] for m, own in bare.items() if own[2] is not None},
            modes=modes,
            after=after,
            source=self.table.place(step.row),
            **step.details,
        )

    def _take(self, lines: Iterator[tuple[Line, str]]) -> None:
        table, choices = self.table, 0
        last: dict[tuple[str, str], Step] = {}
        labels: dict[str, Label] = {}
        has_sequence = table.has("sequence")
        for line, route in lines:
            routing = line.owner, route
            steps, previous = self._steps.setdefault(routing, {}), last.get(routing)
            if (label := labels.get(line.step)) is None:
                label = labels[line.step] = label_of(table, line.row, "operation", line.step)
            name = "" if self._name_column is None else line.row.cells[self._name_column]
            if not name and previous and previous.label == label:
                name = previous.name
            if (step := steps.get(key := (label, name and plain(name)))) is None:
                step = steps[key] = Step(line.row, label, name, route)
                step.sequence = table.number(line.row, "sequence") if has_sequence else 0
            elif has_sequence:
                if table.number_or(line.row, "sequence", step.sequence) != step.sequence:
                    raise table.conflict(
                        line.row, "sequence", step.row.number, "this step at another place"
                    )
            elif step is not previous and (
                self._follows_rows or not any(map(str.isdigit, line.step))
            ):
                cause = (
                    f"{quoted(line.step)} comes again after another step, "
                    "and could be a second visit or one more machine"
                )
                raise table.error(line.row, "operation", f"{cause}: number the steps")
            last[routing] = step
            if line.duration is not None:
                self._add(step, line, line.duration)
                choices += 1
                require_within_limit(choices, "machine choices")

    def _add(self, step: Step, line: Line, duration: Exact) -> None:
        table, row = self.table, line.row
        mode, times = (line.machine, "", "", ""), Times(duration, None, None)
        if self._says_more(row):
            held = self._held(row, "operator"), self._held(row, "tool")
            mode = line.machine, *held, table.cell(row, "mode")
            setup, teardown = (
                table.number(row, r) if table.cell(row, r) else None for r in ("setup", "teardown")
            )
            times = Times(duration, setup, self._pace(line), self._more(row), teardown)
            self._add_details(step, row)
        first, number = step.modes.setdefault(mode, (times, row.number))
        if first is times:
            return
        if None not in (first[2], times[2]) and first[2] != times[2]:
            raise table.conflict(row, "time_per_piece", number, f"the time {first[2]}")
        if (whole := first[0] + (first[1] or 0)) != times[0] + (times[1] or 0):  # type: ignore[operator]
            raise table.conflict(row, line.column, number, f"the duration {whole}")
        if first.teardown != times.teardown:
            raise table.conflict(row, "teardown", number, "another teardown")
        if first.more != times.more:
            cause = "another power, cost or sum. For a choice, name each in a column `mode`"
            raise table.conflict(row, None, number, cause)
        step.modes[mode] = times if first[2] is None else first, number

    def _says_more(self, row: Row) -> bool:
        """Whether a `row` has more than a duration. In a large plant, most have not."""
        if self._is_plain:
            return False
        return bool(self.table.sheet.flaws or self._summed) or any(
            map(row.cells.__getitem__, self._extras)
        )

    def _more(self, row: Row) -> dict[str, Any] | None:
        table = self.table
        more: dict[str, Any] = {
            role: table.number(row, role) for role in self._amounts if table.cell(row, role)
        }
        if self._summed:
            more["values"] = {
                name: amount_in(table, row, own) or 0 for name, own in self._summed.items()
            }
        return more or None

    def _held(self, row: Row, role: str) -> str:
        name = self.table.cell(row, role)
        return name if name in self._resources or not is_not_eligible(name) else ""

    def _pace(self, line: Line) -> Exact | None:
        table = self.table
        if not table.cell(line.row, "time_per_piece"):
            return None
        if line.duration:
            raise table.error(
                line.row,
                "time_per_piece",
                "this stands in place of the duration: empty one, "
                f"or give {table.option('duration', 'ignore')}",
            )
        return table.number(line.row, "time_per_piece")

    def _add_details(self, step: Step, row: Row) -> None:
        table = self.table
        for role in self._details:
            if (
                table.cell(row, role)
                and step.details.setdefault(role, value := _detail(table, row, role)) != value
            ):
                raise table.conflict(
                    row, role, step.row.number, f"another {role} for this operation"
                )
        for role in self._waits:
            if (text := table.cell(row, role)) and step.waits.setdefault(role, (text, row))[
                0
            ] != text:
                raise table.conflict(row, role, step.waits[role][1].number, "other steps")
        if self._key_column is not None:
            step.key = step.key or row.cells[self._key_column]

    def _in_order(self, steps: list[Step]) -> list[Step]:
        """Sort steps by number, also in labels such as O1. Words keep the order of their rows."""
        table, words = self.table, [step for step in steps if isinstance(step.label, str)]
        for step in steps:
            if not step.modes:
                of_route = f" of route {quoted(step.route)}" * bool(step.route)
                raise table.error(step.row, None, f"this step{of_route} has no machine")
        if table.has("sequence") or self._follows_rows:
            return sorted(steps, key=lambda step: step.sequence)
        if not words:
            is_guessed = self._name_column is not None and not table.was_told("step_name")
            if is_guessed and len({step.label for step in steps}) < len(steps):
                table.guess(
                    "steps with one number and different names are all done, side by side. "
                    "If they are a choice of machines, "
                    f"give {table.option('step_name', IGNORE)}"
                )
            return sorted(steps, key=lambda step: (step.label, step.name))
        if len(words) < len(steps):
            raise table.error(
                words[0].row,
                "operation",
                f"the operation {quoted(str(words[0].label))} is not a number, "
                "as the job's others are",
            )
        if are_numbered_alike(str(step.label) for step in steps):
            return sorted(steps, key=lambda step: natural_order(str(step.label)))
        if len(words) > 1 and not self._waits:
            table.guess("steps are named, not numbered, and so follow the order of their rows")
        return steps


def _labels(steps: Sequence[Step]) -> list[str]:
    labels = [str(step.label) for step in steps]
    if len(set(labels)) == len(labels):
        return labels
    return [
        f"{own} {step.name}".strip() if labels.count(own) > 1 else own
        for own, step in zip(labels, steps, strict=True)
    ]


def _detail(table: Table, row: Row, role: str) -> Any:
    text = table.cell(row, role)
    if role == "lag" and text[:1] in "-−" and is_number(text[1:]):
        raise table.error(
            row, role, "the lag is negative. To let steps overlap, add a column `transfer_batch`"
        )
    return value_in(table, row, role)
