"""Which sheet is which table: by its name, or else by its columns."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

from solver.errors import InputError
from solver.formats.reading import Reading
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.operations_sheet import candidates, the_only
from solver.formats.tables.setups import as_square
from solver.formats.tables.shapes.lines import holds_durations, owner_role
from solver.formats.tables.shapes.matrix import as_matrix
from solver.formats.tables.spreadsheet import Sheet
from solver.formats.tables.vocabulary import JOB_VALUES, LAYOUTS, hints_at, plain, table_named


def sort_sheets(
    sheets: Sequence[Sheet], reading: Reading, source: str, *, needs_operations: bool
) -> dict[str, list[Table]]:
    """A sheet that has a table's very name, or is stated to be it, shuts out look-alikes."""
    if (
        len(sheets) == 1
        and needs_operations
        and reading.table_of(sheets[0].name) in (None, "operations")
    ):
        return defaultdict(list, operations=[_as("operations", sheets[0], reading)])
    named: dict[str, list[Table]] = defaultdict(list)
    guessed: dict[str, list[Table]] = defaultdict(list)
    others: list[Sheet] = []
    for sheet in sheets:
        name = plain(sheet.name)
        kind = next((kind for kind in LAYOUTS if plain(kind) in (name, f"{name}s")), None)
        if stated := reading.table_of(sheet.name):
            named[stated].append(_as(stated, sheet, reading))
        elif kind and (kind not in ("settings", "needs") or _fits(kind, _as(kind, sheet, reading))):
            named[kind].append(_as(kind, sheet, reading))
        elif kind := _kind_by_columns(sheet, reading):
            guessed[kind].append(_as(kind, sheet, reading))
        else:
            others.append(sheet)
    if needs_operations and not named["operations"]:
        _look_for_routings(named, guessed, others, reading)
    for sheet in others:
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


def mention_kinds(tables: dict[str, list[Table]]) -> None:
    """Say which of the `tables` in use were known by their columns alone."""
    for kind, own in tables.items():
        for table in own:
            name, is_stated = table.sheet.name, table.reading.table_of(table.sheet.name)
            is_named = table_named(name) or plain(kind)[:5] in plain(name)
            if not (is_stated or is_named or (kind == "setups" and hints_at(name, "setup"))):
                advice = f"if it changes nothing, give {table.sheet_option('ignore')}"
                if kind == "downtime":
                    advice = f"if these are extra hours, give {table.sheet_option('overtime')}"
                table.guess(f"read as {kind.replace('_', ' ')}, by its columns; {advice}")


def _look_for_routings(
    named: dict[str, list[Table]],
    guessed: dict[str, list[Table]],
    others: list[Sheet],
    reading: Reading,
) -> None:
    """Where no sheet is clearly the operations, make the `others` and the jobs candidates too.

    For one machine, people write a table of jobs with their durations, and no other.
    """
    grids = guessed["operations"]
    if any(_fits("operations", table) for table in grids):
        return
    jobs = [*guessed["jobs"], *(() if grids else named["jobs"])]
    spare = [*others, *(own.sheet for own in jobs if not reading.table_of(own.sheet.name))]
    guessed["operations"] = candidates(grids, spare, reading)
    taken = [table.sheet for table in guessed["operations"]]
    others[:] = [sheet for sheet in (*others, *(own.sheet for own in grids)) if sheet not in taken]
    for tables in (named, guessed):
        tables["jobs"] = [table for table in tables["jobs"] if table.sheet not in taken]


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

    def guessed(kind: str) -> list[Table]:
        return [own for own in tables[kind] if not own.reading.table_of(own.sheet.name)]

    for table in guessed("secondary_resources") * (not tables["machines"]):
        if _fits("machines", own := _as("machines", table.sheet, table.reading)) and lists_machines(
            own
        ):
            tables["secondary_resources"].remove(table)
            tables["machines"].append(own)
    has_needs = tables["needs"] or operations.has("operator") or operations.has("tool")
    for table in [own for own in guessed("machines") if plain(own.sheet.name) == "resources"]:
        if has_needs and not lists_machines(table):
            tables["machines"].remove(table)
            listed = _as("secondary_resources", table.sheet, table.reading)
            tables["secondary_resources"].append(listed)
            listed.guess("read as secondary resources, since it names no machine of the operations")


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
            map(table.has, ("group", "count", "state", "batch_capacity", "efficiency", "from"))
        )
    if kind == "setups":
        return table.has("from", "to", "time") or table.is_square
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
        if (
            kind == "machines"
            and table.has("from")
            and _as("downtime", sheet, reading).has("start")
        ):
            table.drop("from")
        is_work = kind == "downtime" and _as("jobs", sheet, reading).has("job")
        if _fits(kind, table) and not is_work:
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
                f'begin the name with _, or give --sheet "{sheet.name}=ignore"'
            ) from None
    is_schedule = _as("fixed", sheet, reading).has("job", "start", "machine")
    advice = "; if this is work that must not move, name it `fixed`" * is_schedule
    if _as("progress", sheet, reading).has("job", "status"):
        advice = "; if this is what has happened, name it `progress`"
    reading.note(
        f"{sheet.label}: ignored, as neither its name nor its columns are a table's{advice}"
    )


def _operations(found: list[Table], sheets: Sequence[Sheet], source: str) -> Table:
    stated = [table for table in found if table.reading.table_of(table.sheet.name)]
    if sure := stated or [table for table in found if _fits("operations", table)]:
        for table in found:
            if table not in sure:
                table.note("ignored, as neither its name nor its columns are a table's")
    return the_only(sure or found, sheets, source)
