"""Which sheet is which table: by its name, or else by its columns."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from solver.errors import InputError
from solver.formats.mapping import IGNORE
from solver.formats.reading import Reading
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.operations_sheet import candidates, of_one_shape
from solver.formats.tables.joining import have_one_shape
from solver.formats.tables.setups import as_square
from solver.formats.tables.shapes.lines import holds_durations, owner_role
from solver.formats.tables.shapes.matrix import as_matrix
from solver.formats.tables.spreadsheet import Sheet
from solver.formats.tables.transport import as_travel_matrix
from solver.formats.tables.vocabulary import (
    JOB_VALUES,
    LAYOUTS,
    hints_at,
    plain,
    table_named,
    words_of,
)

# Their columns fit the opposite too: open hours, a tariff, or travel.
_REVERSIBLE = ("downtime", "shifts", "setups")
_TIMES = ("start", "end", "from", "to", "time")


def sort_sheets(
    sheets: Sequence[Sheet], reading: Reading, source: str, *, needs_operations: bool
) -> dict[str, list[Table]]:
    """The tables among the `sheets` of a `source`, by kind. The caller weighs the rest."""
    if (
        len(sheets) == 1
        and needs_operations
        and reading.table_of(sheets[0].name) in (None, "operations")
    ):
        return defaultdict(list, operations=[as_table("operations", sheets[0], reading)])
    named: dict[str, list[Table]] = defaultdict(list)
    guessed: dict[str, list[Table]] = defaultdict(list)
    others: list[Sheet] = []
    for sheet in sheets:
        name = plain(sheet.name)
        kind = next((kind for kind in LAYOUTS if plain(kind) in (name, f"{name}s")), None)
        if stated := reading.table_of(sheet.name):
            named[stated].append(as_table(stated, sheet, reading))
        elif kind and (
            kind not in ("settings", "needs") or _fits(kind, as_table(kind, sheet, reading))
        ):
            named[kind].append(as_table(kind, sheet, reading))
        elif kind := _kind_by_columns(sheet, reading):
            guessed[kind].append(as_table(kind, sheet, reading))
        else:
            others.append(sheet)
    if needs_operations and not named["operations"]:
        _look_for_routings(named, guessed, others, reading)
    for sheet in others:
        _require_fit_for_its_name(sheet, reading)
    if needs_operations:
        found = named.pop("operations"), guessed.pop("operations", [])
        named["operations"] = of_one_shape(_operations(*found), sheets, source)
    for kind, tables in guessed.items():
        named[kind] += (own for own in tables if kind not in _REVERSIBLE or _says(kind, own))
    for kind, tables in named.items():
        _ask_about_hidden(tables if kind != "settings" else [])
    return named


def kind_in_name(name: str) -> str | None:
    """The table that a sheet's `name` stands for, or the only one that a word of it does."""
    words = [own for word in words_of(name) for own in (word, f"{word}s")]
    kinds = set(map(table_named, words)) & {*_REVERSIBLE, "overtime", "breaks", "fixed", "pins"}
    kinds |= {"setups"} if hints_at(name, "setup") else set()
    return table_named(name) or (kinds.pop() if len(kinds) == 1 else None)


def possible_kinds(sheet: Sheet, reading: Reading) -> list[str]:
    """The tables whose columns an unused `sheet` has, in a `reading`."""
    work = as_table("progress", sheet, reading)
    if work.has("job"):
        is_progress = (
            work.has("status")
            or work.has("quantity_done")
            or any(
                hints_at(work.headers[work.columns[role]], "actual")
                for role in ("start", "end")
                if work.has(role)
            )
        )
        is_pin = work.has("operation") and (work.has("machine") or work.has("start"))
        is_fixed = work.has("operation", "machine", "start")
        return ["progress"] if is_progress else ["pins"] * is_pin + ["fixed"] * is_fixed
    if _has_prices(as_table("tariff", sheet, reading)):
        return ["tariff"]
    for kinds in (["setups"], ["shifts", "breaks"], ["downtime", "overtime"]):
        table = as_table(kinds[0], sheet, reading)
        if _fits(kinds[0], table) or (kinds[0] == "downtime" and table.has("start")):
            return kinds if kinds[0] != "downtime" or table.has("end") else kinds[:1]
    return []


def _has_prices(table: Table) -> bool:
    return table.has("price") and (table.has("start", "end") or table.has("from", "to"))


def _says(kind: str, table: Table) -> bool:
    """Whether a `table` is of this `kind` by its name or its headers, not by its shape alone."""
    headers = [table.headers[table.columns[role]] for role in _TIMES if table.has(role)]
    named = kind_in_name(table.sheet.name)
    if kind != "setups" and hints_at(table.sheet.name, "money"):
        return False
    return named == kind or (not named and kind in map(kind_in_name, headers))


def _ask_about_hidden(tables: Sequence[Table]) -> None:
    """A hidden sheet beside a visible one of its kind may be last week's."""
    if all(table.sheet.is_hidden for table in tables):
        return
    for table in tables:
        reading = table.reading
        if table.sheet.is_hidden and not (
            reading.stated("hidden") or reading.table_of(table.sheet.name)
        ):
            table.ask(
                "this sheet is hidden, and another has the same table",
                ("both count", "--choose hidden=read"),
                ("it is out of date", table.sheet_option(IGNORE)),
            )


def mention_kinds(tables: dict[str, list[Table]]) -> None:
    """Say which of the `tables` in use were known by their columns alone."""
    for kind, own in tables.items():
        for table in own:
            name, is_stated = table.sheet.name, table.reading.table_of(table.sheet.name)
            if not (is_stated or kind_in_name(name) or plain(kind)[:5] in plain(name)):
                advice = f"if it changes nothing, give {table.sheet_option(IGNORE)}"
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


def as_table(kind: str, sheet: Sheet, reading: Reading) -> Table:
    table = Table(sheet, LAYOUTS[kind], reading)
    if kind == "setups" and table.has("from", "to", "allowed"):
        table.layout = replace(table.layout, required=("from", "to"))
    elif kind == "travel" and not table.has("from", "to", "time"):
        return as_travel_matrix(sheet, reading) or table
    elif kind == "setups" and not table.has("from", "to", "time"):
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
        if _fits(
            "machines", own := as_table("machines", table.sheet, table.reading)
        ) and lists_machines(own):
            tables["secondary_resources"].remove(table)
            tables["machines"].append(own)
    has_needs = tables["needs"] or operations.has("operator") or operations.has("tool")
    for table in [own for own in guessed("machines") if plain(own.sheet.name) == "resources"]:
        if has_needs and not lists_machines(table):
            tables["machines"].remove(table)
            listed = as_table("secondary_resources", table.sheet, table.reading)
            tables["secondary_resources"].append(listed)
            listed.guess("read as secondary resources, since it names no machine of the operations")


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
    if kind in ("setups", "travel"):
        return table.has(*table.layout.required) or table.is_square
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
        hint = next((own for own in others if _fits(own, as_table(own, sheet, reading))), hint)
    if hint == "progress":  # An order book may have such a name too.
        hint = next(
            (own for own in ("operations", "jobs") if _fits(own, as_table(own, sheet, reading))),
            hint,
        )
    if hint and hint != "jobs":
        table = as_table(hint, sheet, reading)
        if _fits(hint, table) or (
            hint in ("downtime", "overtime", "machines")
            and table.has(*table.layout.required)
            and table.candidates
        ):
            return hint
    if as_table("fixed", sheet, reading).has("job", "start", "machine") and not _fits(
        "operations", as_table("operations", sheet, reading)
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
        table = as_table(kind, sheet, reading)
        if (
            kind == "machines"
            and table.has("from")
            and as_table("downtime", sheet, reading).has("start")
        ):
            table.drop("from")
        is_work = kind == "downtime" and as_table("jobs", sheet, reading).has("job")
        if _fits(kind, table) and not is_work:
            return "operations" if kind == "jobs" and _has_stages(sheet, reading) else kind
    return "operations" if _has_stages(sheet, reading) else None


def _has_stages(sheet: Sheet, reading: Reading) -> bool:
    try:
        table = as_matrix(as_table("operations", sheet, reading))
        return (
            table is not None
            and not table_named(sheet.name)
            and sum(holds_durations(table, i) for i in table.other_columns()) > 1
        )
    except InputError:
        return False


def _require_fit_for_its_name(sheet: Sheet, reading: Reading) -> None:
    """Say what a sheet lacks to be the table that it is named after."""
    kind = table_named(sheet.name) or ("setups" if hints_at(sheet.name, "setup") else None)
    if kind in (*_REVERSIBLE, "overtime", "breaks", "precedences", "jobs", "pins") or (
        plain(sheet.name) == "needs"
    ):
        table = as_table(str(kind), sheet, reading)
        try:
            table.require(*table.layout.required)
        except InputError as error:
            reading.ask(
                f"{error}. Its name says that this is the {kind}",
                ("it changes nothing", sheet.option(IGNORE)),
                topic=sheet.label,
            )


def _operations(named: list[Table], guessed: list[Table]) -> list[Table]:
    """Those that are stated or named, and any others that could be more rows of them."""
    fitting = [table for table in guessed if _fits("operations", table)]
    if not named:
        return fitting or guessed
    first = min(named, key=lambda table: not table.reading.table_of(table.sheet.name))
    others = [table for table in (*named, *fitting) if table is not first]
    is_long = first.has(owner_role(first))
    return [first, *(own for own in others if is_long and have_one_shape(first, own))]
