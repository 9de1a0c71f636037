"""Which sheet is which table: by its name, or else by its columns."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

from solver.errors import InputError, listing
from solver.formats.reading import Reading
from solver.formats.tables.columns import Table
from solver.formats.tables.setups import as_square
from solver.formats.tables.shapes.lines import holds_durations, owner_role
from solver.formats.tables.shapes.matrix import as_matrix
from solver.formats.tables.spreadsheet import Sheet
from solver.formats.tables.vocabulary import JOB_VALUES, LAYOUTS, hints_at, plain, table_named


def sort_sheets(
    sheets: Sequence[Sheet], reading: Reading, source: str, *, needs_operations: bool
) -> dict[str, list[Table]]:
    """A sheet that has a table's very name shuts out those that only have its columns."""
    if len(sheets) == 1 and needs_operations:
        return defaultdict(list, operations=[_as("operations", sheets[0], reading)])
    named: dict[str, list[Table]] = defaultdict(list)
    guessed: dict[str, list[Table]] = defaultdict(list)
    for sheet in sheets:
        name = plain(sheet.name)
        kind = next((kind for kind in LAYOUTS if plain(kind) in (name, f"{name}s")), None)
        if kind and (kind not in ("settings", "needs") or _fits(kind, _as(kind, sheet, reading))):
            named[kind].append(_as(kind, sheet, reading))
        elif kind := _kind_by_columns(sheet, reading):
            guessed[kind].append(_as(kind, sheet, reading))
        else:
            _pass_over(sheet, reading)
    for kind, tables in guessed.items():
        rival = named[kind][0].sheet.name if named[kind] else None
        for table in tables:
            if rival and not _adds_to(kind, table):
                table.note(
                    f"ignored, though it looks like the {kind}, as {rival!r} is; to use it, "
                    "merge the two"
                )
            else:
                named[kind].append(table)
    if needs_operations:
        named["operations"] = [_operations(named["operations"], sheets, source)]
    return named


def _as(kind: str, sheet: Sheet, reading: Reading) -> Table:
    table = Table(sheet, LAYOUTS[kind], reading)
    if kind == "setups" and not table.has("from", "to", "time"):
        return as_square(sheet, reading) or table
    if kind == "machines" and not table.has("machine") and table.headers:
        table.columns["machine"] = table.columns.pop("group", 0)
    if table.has("date") and not table.has("start"):
        table.columns["start"] = table.columns.pop("date")
    if kind in ("fixed", "progress") and not table.has("machine") and table.has("resources"):
        table.columns["machine"] = table.columns.pop("resources")
    return table


def tell_resources_from_machines(tables: dict[str, list[Table]], operations: Table) -> None:
    """A sheet such as `resources` or `workers` lists machines if the `operations` run on them."""
    used = set(operations.column("machine") if operations.has("machine") else operations.headers)
    used |= {part for cell in used for part in re.split(r"\s*[,;/|\[\]]\s*", cell)}

    def lists_machines(table: Table) -> bool:
        names = (table.column(role) for role in ("machine", "group") if table.has(role))
        return not used.isdisjoint(filter(None, chain.from_iterable(names)))

    for table in [*tables["secondary_resources"]] * (not tables["machines"]):
        if _fits("machines", own := _as("machines", table.sheet, table.reading)) and lists_machines(
            own
        ):
            tables["secondary_resources"].remove(table)
            tables["machines"].append(own)
    has_needs = tables["needs"] or operations.has("operator") or operations.has("tool")
    for table in [own for own in tables["machines"] if plain(own.sheet.name) == "resources"]:
        if has_needs and not lists_machines(table):
            tables["machines"].remove(table)
            listed = _as("secondary_resources", table.sheet, table.reading)
            tables["secondary_resources"].append(listed)
            listed.note("read as secondary resources, since it names no machine of the operations")


def _adds_to(kind: str, table: Table) -> bool:
    return kind in ("downtime", "overtime", "breaks", "secondary_resources") or (
        kind == "setups" and not table.has("to")
    )


def _fits(kind: str, table: Table) -> bool:
    if kind == "operations":
        has_times = table.has("duration") or table.has("time_per_piece")
        if table.has("machine") or not table.has("operation"):
            return table.has(owner_role(table), "machine") and has_times
        return table.has(owner_role(table)) and any(
            holds_durations(table, i) for i in table.other_columns()
        )
    if kind == "jobs":
        return table.has("job") and not table.has("operation") and any(map(table.has, JOB_VALUES))
    if kind == "machines":
        return "machine" in table.candidates and any(
            map(table.has, ("group", "count", "state", "batch_capacity", "efficiency"))
        )
    if kind == "setups":
        return table.has("from", "to", "time") or (
            table.has("from") and "from" not in table.candidates
        )
    if kind == "progress":
        return table.has("job") and any(map(table.has, ("status", "quantity_done", "start", "end")))
    if kind in ("downtime", "overtime"):
        return table.has("start", "end")
    return table.has(*table.layout.required)


def _kind_by_columns(sheet: Sheet, reading: Reading) -> str | None:
    """Work with a start and an end may be an old result, so only its name makes it fixed."""
    hint = table_named(sheet.name) or ("overtime" if hints_at(sheet.name, "opening") else None)
    if hint in ("secondary_resources", "needs"):  # Their one column is in other tables too.
        others = ("operations", "shifts", "downtime") if hint != "needs" else ("operations",)
        hint = next((own for own in others if _fits(own, _as(own, sheet, reading))), hint)
    if hint == "progress":  # An order book may have such a name too.
        hint = next(
            (own for own in ("operations", "jobs") if _fits(own, _as(own, sheet, reading))), hint
        )
    if hint and hint != "jobs":
        table = _as(hint, sheet, reading)
        if _fits(hint, table) or (
            hint in ("downtime", "overtime", "machines")
            and table.has(*table.layout.required)
            and table.candidates
        ):
            return hint
    if _as("fixed", sheet, reading).has("job", "start", "machine") and not _fits(
        "operations", _as("operations", sheet, reading)
    ):
        return None
    for kind in (
        "setups",
        "operations",
        "shifts",
        "precedences",
        "jobs",
        "machines",
        "downtime",
        "settings",
    ):
        table = _as(kind, sheet, reading)
        is_work = kind == "downtime" and _as("jobs", sheet, reading).has("job")
        if _fits(kind, table) and not is_work:
            if kind == "downtime":
                table.note("read as downtime; if these are extra hours, name it `overtime`")
            return "operations" if kind == "jobs" and _has_stages(sheet, reading) else kind
    return "operations" if _has_stages(sheet, reading) else None


def _has_stages(sheet: Sheet, reading: Reading) -> bool:
    try:
        table = as_matrix(_as("operations", sheet, reading))
        return (
            table is not None
            and not table_named(sheet.name)
            and sum(holds_durations(table, i) for i in table.other_columns()) > 1
        )
    except InputError:
        return False


def _pass_over(sheet: Sheet, reading: Reading) -> None:
    kind = table_named(sheet.name) or ("setups" if hints_at(sheet.name, "setup") else None)
    if (
        kind in ("setups", "shifts", "downtime", "overtime", "breaks", "precedences", "jobs")
        or kind == "pins"
        or plain(sheet.name) == "needs"
    ):
        try:
            _as(str(kind), sheet, reading).settle()
        except InputError as error:
            raise InputError(
                f"{error}. Its name says that this is the {kind}; to leave it out, "
                "begin the name with _"
            ) from None
    is_schedule = _as("fixed", sheet, reading).has("job", "start", "machine")
    advice = "; if this is work that must not move, name it `fixed`" * is_schedule
    if _as("progress", sheet, reading).has("job", "status"):
        advice = "; if this is what has happened, name it `progress`"
    reading.note(
        f"{sheet.label}: ignored, as neither its name nor its columns are a table's{advice}"
    )


def _operations(found: list[Table], sheets: Sequence[Sheet], source: str) -> Table:
    if sure := [table for table in found if _fits("operations", table)]:
        for table in found:
            if table not in sure:
                table.note("ignored, as neither its name nor its columns are a table's")
        found = sure
    if len(found) > 1:
        names = listing(repr(table.sheet.name) for table in found)
        raise InputError(f"{source}: {names} could each be the operations: name one `operations`")
    if not found:
        names = ", ".join(sheet.name for sheet in sheets) or "none"
        raise InputError(
            f"{source}: no table has the operations, with the columns job, operation, "
            "machine and duration. "
            'Name it `operations`, or give its columns roles with --column "THEIRS=ours". '
            f"The tables are: {names}"
        )
    return found[0]
