"""A row for each operation and machine, or for each operation with a list of machines."""

import re
from collections import Counter
from collections.abc import Collection, Iterator

from solver.errors import quoted
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.names import are_numbered_alike
from solver.formats.tables.shapes.lines import (
    IF_NOT_ELIGIBLE,
    Line,
    Routings,
    is_not_eligible,
    owned_rows,
)
from solver.model.units import Exact

_SEPARATOR = re.compile(r"\s*(?:[,;/|，；、]|\bor\b)\s*")
_BOTH = re.compile(r"\s*[+&]\s*")


def is_long(table: Table) -> bool:
    return any(table.has(role) for role in ("machine", "duration", "time_per_piece"))


def read_long(table: Table, machines: Collection[str]) -> Routings:
    """Read a `table` whose cells may name the declared `machines`, or lists of them."""
    return Routings(table, _lines(table, _machine_lists(table, machines)), {})


def read_without_machines(table: Table, machines: list[str]) -> Routings:
    """Read a `table` in which any of these `machines` can do each row."""
    return Routings(table, _lines(table, {"": machines}), {})


def _lines(table: Table, lists: dict[str, list[str]]) -> Iterator[Line]:
    zero_is_a_mark, step, last_owner = _is_zero_a_mark(table), "", ""
    column = "duration" if table.has("duration") else "time_per_piece"
    has_steps, has_machines = table.has("operation"), table.has("machine")
    is_a_choice = table.reading.stated("repeated_rows") == "choice"
    numbers: dict[str, Exact] = {}
    cells = map(table.cells, ("operation", "machine", "duration"))
    for (row, owner, place), label, names, text in zip(owned_rows(table), *cells, strict=True):
        if not has_steps:
            step = "1" if is_a_choice else str(place)
        elif owner != last_owner or label:  # else one more machine
            step = label or table.name(row, "operation")
        last_owner, machines = (
            owner,
            lists[names or (table.name(row, "machine") if has_machines else "")],
        )
        if text in numbers and len(machines) == 1:
            yield Line(row, owner, step, machines[0], numbers[text], column)
        elif not text and table.cell(row, "time_per_piece"):
            yield from (Line(row, owner, step, machine, 0, column) for machine in machines)
        elif text and (is_not_eligible(text) or (zero_is_a_mark and text == "0")):
            yield Line(row, owner, step, machines[0], None, column)
        elif len(machines) == 1:
            numbers[text] = table.number(row, column)
            yield Line(row, owner, step, machines[0], numbers[text], column)
        else:
            for machine, duration in zip(
                machines, _durations(table, row, column, len(machines)), strict=True
            ):
                yield Line(row, owner, step, machine, duration, column)


def _durations(table: Table, row: Row, column: str, count: int) -> list[Exact]:
    """Read one duration for all of a list's machines, or one for each of them."""
    text = table.cell(row, column)
    parts = _parts(text)
    if len(parts) != count:
        if len(parts) > 1 and not re.fullmatch(r"\d+,\d+", text):
            raise table.error(row, column, f"{len(parts)} durations stand beside {count} machines")
        return [table.number(row, column)] * count
    if re.fullmatch(r"\d+,\d+", text) and table.sheet.delimiter == ";":
        raise table.error(
            row,
            column,
            f"{quoted(text)} could be one duration or two: "
            f"write {'.'.join(parts)} or {'/'.join(parts)}",
        )
    return [table.number(row, column, part) for part in parts]


def _parts(text: str) -> list[str]:
    inner = text[1:-1] if text[:1] + text[-1:] in ("[]", "()", "{}") else text
    parts = [part.strip("'\" ") for part in _SEPARATOR.split(inner) if part]
    return words if len(parts) == 1 and are_numbered_alike(words := parts[0].split()) else parts


def _machine_lists(table: Table, declared: Collection[str]) -> dict[str, list[str]]:
    """The machines that each cell means. `Saw/Drill` may be one name, so a split needs evidence."""
    rows = {row.cells[table.columns["machine"]]: row for row in reversed(table.rows)}
    splits = {text: [text] if text in declared else _parts(text) or [text] for text in rows}
    mentions = Counter(part for parts in splits.values() for part in set(parts))
    mentions.update(declared)
    is_plural = bool(
        re.search(
            r"(machines|resources|maschinen|máquinas)\b",
            table.headers[table.columns["machine"]].casefold(),
        )
    )
    for text, parts in splits.items():
        together = _BOTH.split(text)
        if (
            text not in declared
            and len(together) > 1
            and all(part in mentions for part in together)
        ):
            cause = f"{quoted(text)} seems to need several machines at once, which no operation can"
            raise table.error(
                rows[text], "machine", f"{cause}. For a choice, write {'/'.join(together)}"
            )
        if len(parts) == 1:
            splits[text] = parts if text[:1] == "[" else [text]
            continue
        are_known = [mentions[part] > 1 for part in parts]
        if not (is_plural or all(are_known) or are_numbered_alike(parts) or text[:1] == "["):
            advice = (
                f"For a choice, write [{', '.join(parts)}]; for one machine, "
                "list it in a `machines` table"
            )
            if any(are_known):
                raise table.error(
                    rows[text],
                    "machine",
                    f"{quoted(text)} could be one machine or {len(parts)}. {advice}",
                )
            table.guess(f"{quoted(text)} is read as one machine. {advice}")
            splits[text] = [text]
    return splits


def _is_zero_a_mark(table: Table) -> bool:
    """In a table that lists every machine for every step, most of them with some zeros."""
    if stated := table.reading.stated("zero"):
        return stated == "not-eligible"
    if not table.has("operation", "machine", "duration") or "0" not in table.column("duration"):
        return False
    steps: dict[tuple[str, str], list[bool]] = {}
    for row, owner, _ in owned_rows(table):
        steps.setdefault((owner, table.cell(row, "operation")), []).append(
            table.cell(row, "duration") == "0"
        )
    mixed = sum(any(zeros) and not all(zeros) for zeros in steps.values())
    count = len(set(table.column("machine")))
    if 2 * mixed > len(steps) > 1 and all(len(z) == count and not all(z) for z in steps.values()):
        text = "a duration of 0 is read as not eligible; for no time, give --choose zero=no-time"
        table.decide("zero", "not-eligible", text)
        return True
    if mixed:
        table.decide(
            "zero", "no-time", f"a duration of 0 is read as no time at all; {IF_NOT_ELIGIBLE}"
        )
    return False
