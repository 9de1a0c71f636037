"""From the lines of any shape to each job's or product's operations, in order."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from solver.errors import quoted
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.names import are_numbered_alike, natural_order
from solver.formats.tables.shapes.lines import Line, Routings, owner_role
from solver.model.limits import require_within_limit
from solver.model.operation import Operation
from solver.model.units import Exact

Label: TypeAlias = Exact | str
_DETAILS = ("lag", "earliest_start", "interruptible", "quantity")
_YES = ("yes", "y", "true", "1", "x", "ja", "sí", "si", "oui", "是", "可", "はい")
_NO = ("no", "n", "false", "0", "nein", "non", "否", "不可", "いいえ")


@dataclass(slots=True)
class Step:
    row: Row
    durations: dict[str, Exact] = field(default_factory=dict)
    per_piece: dict[str, Exact] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)  # by machine
    details: dict[str, Any] = field(default_factory=dict)


class Routes:
    def __init__(self, routings: Routings) -> None:
        self.table = table = routings.table
        self.by_product = owner_role(table) == "product"
        self._details = [role for role in _DETAILS if table.has(role)]
        self._is_plain = not (self._details or table.has("time_per_piece") or table.has("setup"))
        self._steps: dict[str, dict[Label, Step]] = {}
        self._take(routings.lines)
        if not self._steps:
            raise table.header_error("no operations follow the header")
        self.steps = {owner: self._in_order(steps) for owner, steps in self._steps.items()}

    @property
    def machines(self) -> set[str]:
        return {
            name
            for steps in self.steps.values()
            for step in steps.values()
            for name in step.durations
        }

    def operations(self, owner: str) -> list[Operation | dict[str, Exact]]:
        return [
            step.durations
            if self._is_plain
            else Operation(
                step.durations,
                time_per_piece=step.per_piece,
                source=self.table.place(step.row),
                **step.details,
            )
            for step in self.steps[owner].values()
        ]

    def number_of(self, owner: str, table: Table, row: Row, role: str) -> int:
        """The place, from 1, of the step that another table's cell names."""
        label, labels = _label(table, row, role, table.name(row, role)), list(self.steps[owner])
        if label not in labels:
            known = ", ".join(map(str, labels[:12]))
            raise table.error(row, role, f"there is no operation {label}; the job has {known}")
        return labels.index(label) + 1

    def _take(self, lines: Iterator[Line]) -> None:
        table, choices = self.table, 0
        last: dict[str, Label] = {}
        for line in lines:
            steps = self._steps.setdefault(line.owner, {})
            label = _label(table, line.row, "operation", line.step)
            if label not in steps:
                steps[label] = Step(line.row)
            elif last[line.owner] != label and not any(map(str.isdigit, line.step)):
                cause = (
                    f"{quoted(line.step)} comes again after another step, "
                    "and could be a second visit or one more machine"
                )
                raise table.error(line.row, "operation", f"{cause}: number the steps")
            last[line.owner] = label
            if line.duration is not None:
                self._add(steps[label], line, line.duration)
                choices += 1
                require_within_limit(choices, "machine choices")

    def _add(self, step: Step, line: Line, duration: Exact) -> None:
        table, row, machine = self.table, line.row, line.machine
        first = step.rows.setdefault(machine, row.number)
        if not self._is_plain:
            duration = duration + table.number_or(row, "setup", 0)  # type: ignore[operator]
            if table.cell(row, "time_per_piece"):
                if line.duration:
                    raise table.error(
                        row,
                        "time_per_piece",
                        "this stands in place of the duration: empty one, "
                        f"or give {table.option('duration', 'ignore')}",
                    )
                pace = table.number(row, "time_per_piece")
                if step.per_piece.setdefault(machine, pace) != pace:
                    raise table.conflict(
                        row, "time_per_piece", first, f"the time {step.per_piece[machine]}"
                    )
            for role in self._details:
                if (
                    table.cell(row, role)
                    and step.details.setdefault(role, value := _detail(table, row, role)) != value
                ):
                    raise table.conflict(
                        row, role, step.row.number, f"another {role} for this operation"
                    )
        if step.durations.setdefault(machine, duration) != duration:
            raise table.conflict(row, line.column, first, f"the duration {step.durations[machine]}")

    def _in_order(self, steps: dict[Label, Step]) -> dict[Label, Step]:
        """Sort steps by number, also in labels such as O1. Words keep the order of their rows."""
        table, words = self.table, [label for label in steps if isinstance(label, str)]
        for step in steps.values():
            if not step.durations:
                raise table.error(step.row, None, "this step has no machine")
        if not words:
            return dict(sorted(steps.items(), key=lambda item: item[0]))
        if len(words) < len(steps):
            raise table.error(
                steps[words[0]].row,
                "operation",
                f"the operation {quoted(words[0])} is not a number, as the job's others are",
            )
        if are_numbered_alike(words):
            return {word: steps[word] for word in sorted(words, key=natural_order)}
        if len(words) > 1:
            table.note("steps are named, not numbered, and so follow the order of their rows")
        return steps


def _label(table: Table, row: Row, role: str, text: str) -> Label:
    return table.number(row, role, text) if text.isdigit() or is_number(text) else text


def _detail(table: Table, row: Row, role: str) -> Any:
    if role == "earliest_start":
        return table.moment(row, role)
    if role != "interruptible":
        return table.number(row, role)
    if (text := table.cell(row, role).casefold()) not in _YES + _NO:
        raise table.error(row, role, f"expected yes or no, not {quoted(text)}")
    return text in _YES
