"""The operations, jobs and setups tables, long or wide, as a shop."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias

from solver.errors import InputError, quoted, suggestion
from solver.formats.tables.columns import Layout, Row, Table, plain
from solver.formats.tables.spreadsheet import Sheet
from solver.model.builder import ShopBuilder
from solver.model.limits import require_within_limit
from solver.model.units import Exact

Routes: TypeAlias = dict[str, dict[Exact, dict[str, Exact]]]  # job -> step -> machine -> duration

JOB = "job id,job name,job no,job number,order,order id,order no,order number,work order,batch,lot"
OPERATION = (
    "op,op no,op id,operation id,operation no,operation number,"
    "step,step no,step number,stage,sequence,seq,task"
)
MACHINE = (
    "machine id,machine name,machine no,resource,"
    "work center,work centre,workstation,station,equipment,vessel"
)
OPERATIONS = Layout(
    {
        "job": JOB,
        "operation": OPERATION,
        "machine": MACHINE,
        "duration": "processing time,process time,proc time,processing,run time,time,minutes,hours",
    },
    required=("job", "operation"),
)
JOBS = Layout(
    {
        "job": JOB,
        "family": "job family,product family,setup family,product group,product type,product,group",
        "release": "release date,release time,ready,ready time,arrival,arrival time,earliest start",
        "due": "due date,due time,deadline",
        "weight": "job weight,importance",
        "sublots": "sublot count,number of sublots,no of sublots",
    },
    required=("job",),
)
SETUPS = Layout(
    {
        "from": "from family,from job,from product,previous,predecessor,before",
        "to": "to family,to job,to product,next,successor,after",
        "time": "setup time,setup,changeover time,changeover,cleaning time,duration",
        "cost": "setup cost,changeover cost,cleaning cost",
        "machine": MACHINE,
    },
    required=("from", "to", "time"),
)
LAYOUTS = {"operations": OPERATIONS, "jobs": JOBS, "setups": SETUPS}

_NOT_ELIGIBLE = {"", "-", "–", "—", "−"}
_NEVER_MACHINES = {
    *JOBS.roles,
    "quantity",
    "qty",
    "priority",
    "id",
    "total",
    "note",
    "notes",
    "comment",
    "comments",
    "description",
}
_TIME_UNIT = re.compile(r"(s)(ec(ond)?s?)?|(m)(in(ute)?s?)?|(h)(rs?|ours?)?|(d)(ays?)?|(w)(eeks?)?")


def read_tables(name: str, sheets: Mapping[str, Sheet], notes: list[str]) -> ShopBuilder:
    """Jobs and machines are put in the natural order of their names, so row order is free."""
    tables = {kind: Table(sheet, LAYOUTS[kind]) for kind, sheet in sheets.items()}
    _require_one_time_unit(tables.values())
    routes = _read_routes(tables["operations"], notes)
    details = _read_jobs(tables["jobs"], routes, notes) if "jobs" in tables else {}
    machines = {machine for steps in routes.values() for step in steps.values() for machine in step}
    _mention_lookalikes(routes, notes)
    _mention_lookalikes(machines, notes)
    builder = ShopBuilder(name, machines=sorted(machines, key=natural_order))
    for job in sorted(routes, key=natural_order):
        builder.add_job(
            job, [step for _, step in sorted(routes[job].items())], **details.get(job, {})
        )
    if "setups" in tables:
        families = {details.get(job, {}).get("family", job) for job in routes}
        _read_setups(tables["setups"], builder, families, machines, notes)
    return builder


def natural_order(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts J2 before J10."""
    parts = re.split(r"([0-9]+)", name)
    digits = (part.lstrip("0") if index % 2 else None for index, part in enumerate(parts))
    return [(0, p) if d is None else (len(d), d) for p, d in zip(parts, digits, strict=True)], name


def _read_routes(table: Table, notes: list[str]) -> Routes:
    is_long = "machine" in table.columns or "duration" in table.columns
    if is_long:
        table.require("machine", "duration")
    wide = [] if is_long else _machine_columns(table, notes)
    _mention_ignored(table, notes, wide)
    routes: Routes = {}
    first_rows: dict[tuple[str, Exact, str], int] = {}
    for row in table.rows():
        job, step = table.name(row, "job"), table.number(row, "operation")
        if job.casefold() in ("total", "totals", "sum", "grand total"):
            raise table.error(row, "job", "this looks like a row of totals: delete or rename it")
        choices = [(table.headers[i], i) for i in wide if table.cell(row, i) not in _NOT_ELIGIBLE]
        if is_long:
            choices = [(table.name(row, "machine"), table.columns["duration"])]
        if not choices:
            raise table.error(row, "operation", f"job {quoted(job)} has no machine for this step")
        options = routes.setdefault(job, {}).setdefault(step, {})
        for machine, column in choices:
            duration = table.number(row, column)
            first = first_rows.setdefault((job, step, machine), row.number)
            if options.setdefault(machine, duration) != duration:
                raise _conflict(table, row, column, first, f"the duration {options[machine]}")
        require_within_limit(len(first_rows), "machine choices")
    if not routes:
        raise InputError(f"{table.label}, row {table.header_row}: no operations follow the header")
    return routes


def _machine_columns(table: Table, notes: list[str]) -> list[int]:
    """In the wide form, every other column that holds durations."""
    rows = list(table.rows())

    def holds_durations(index: int) -> bool:
        cells = (table.cell(row, index) for row in rows)
        values = [cell for cell in cells if cell not in _NOT_ELIGIBLE]
        return not values or any(re.match(r"[-+.,]?\d[\d.,]*$", value) for value in values)

    named = (i for i in table.other_columns() if table.headers[i])
    columns = [
        i for i in named if plain(table.headers[i]) not in _NEVER_MACHINES and holds_durations(i)
    ]
    names = [table.headers[index] for index in columns]
    if not names:
        table.require("machine")
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{table.label}, row {table.header_row}: two columns are {quoted(twice)}")
    shown = ", ".join(names[:20]) + ", …" * (len(names) > 20)
    notes.append(f"{table.label}: read in wide form, with the machines {shown}")
    return columns


def _read_jobs(table: Table, routes: Routes, notes: list[str]) -> dict[str, dict[str, Any]]:
    _mention_ignored(table, notes)
    details: dict[str, dict[str, Any]] = {}
    first_rows: dict[str, int] = {}
    for row in table.rows():
        job = _known_name(table, row, "job", routes, "job")
        roles = [role for role in ("release", "due", "weight", "sublots") if table.cell(row, role)]
        values: dict[str, Any] = {role: table.number(row, role) for role in roles}
        sublots = values.get("sublots", 1)
        if not isinstance(sublots, int) or sublots < 1:
            raise table.error(
                row, "sublots", f"sublots must be a whole number from 1, not {sublots}"
            )
        values["family"] = table.cell(row, "family") or job
        first, earlier = first_rows.setdefault(job, row.number), details.setdefault(job, values)
        for role in table.columns:
            if earlier.get(role) != values.get(role):
                raise _conflict(table, row, role, first, f"the {role} {earlier.get(role, 'empty')}")
    if absent := [job for job in routes if job not in details]:
        notes.append(
            f"{table.label}: no row for {len(absent)} of the jobs, such as {quoted(absent[0])}; "
            "they take the defaults"
        )
    return details


def _read_setups(
    table: Table, builder: ShopBuilder, families: set[str], machines: set[str], notes: list[str]
) -> None:
    _mention_ignored(table, notes)
    seen: dict[tuple[str, str, str | None], tuple[int, Exact, Exact]] = {}
    for row in table.rows():
        before, after = (_known_name(table, row, r, families, "family") for r in ("from", "to"))
        machine = None
        if table.cell(row, "machine"):
            machine = _known_name(table, row, "machine", machines, "machine")
        time, cost = table.number(row, "time"), table.number_or(row, "cost", 0)
        first, old_time, old_cost = seen.setdefault(
            (before, after, machine), (row.number, time, cost)
        )
        if old_time != time:
            raise _conflict(table, row, "time", first, f"the time {old_time}")
        if old_cost != cost:
            raise _conflict(table, row, "cost", first, f"the cost {old_cost}")
        builder.add_setup(before, after, time, cost=cost, machine=machine)


def _known_name(table: Table, row: Row, role: str, known: Collection[str], what: str) -> str:
    name = table.name(row, role)
    if name not in known:
        raise table.error(row, role, f"unknown {what} {quoted(name)}{suggestion(name, known)}")
    return name


def _conflict(table: Table, row: Row, column: str | int, first: int, value: str) -> InputError:
    return table.error(
        row, column, f"a duplicate that conflicts with row {first}, which has {value}"
    )


def _mention_ignored(table: Table, notes: list[str], used: Iterable[int] = ()) -> None:
    if ignored := sorted(set(table.other_columns()) - set(used)):
        notes.append(f"{table.label}: ignored column {', '.join(map(table.title, ignored))}")


def _mention_lookalikes(names: Iterable[str], notes: list[str]) -> None:
    first: dict[str, str] = {}
    for name in sorted(names):
        if (other := first.setdefault("".join(name.casefold().split()), name)) != name:
            notes.append(f"{quoted(other)} and {quoted(name)} are read as two different names")
            return


def _require_one_time_unit(tables: Iterable[Table]) -> None:
    units = {
        unit[0]: f"{table.label}, row {table.header_row}, column {table.title(table.columns[role])}"
        for table in tables
        for role in ("duration", "release", "due", "time")
        if _TIME_UNIT.fullmatch(unit := table.unit(role))
    }
    if len(units) > 1:
        one, other, *_ = units.values()
        raise InputError(f"{other}: another unit of time than in {one}; use one unit throughout")
