"""The tables and columns that say what has happened, and what must: progress, fixed work, pins."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, TypeAlias

from solver.errors import InputError, listing, quoted, some_of
from solver.formats.mapping import IGNORE
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.jobs import Jobs
from solver.formats.tables.joining import Agreement
from solver.formats.tables.lists import list_in
from solver.formats.tables.plant import rows_in
from solver.formats.tables.shapes.lines import owned_rows, owner_role
from solver.formats.tables.statuses import OPEN, status_in, status_named
from solver.formats.tables.steps import label_of, places_named
from solver.formats.tables.vocabulary import plain
from solver.model.building.builder import ShopBuilder
from solver.model.description.floor import REPORTED
from solver.model.units import whole

Places: TypeAlias = tuple[int, ...]  # of one step, on each route that has it
_ROLES = ("status", "quantity_done")


def settle_progress_roles(operations: Table, tables: Iterable[Table]) -> None:
    """Ask about a `status` in the `operations` or the other `tables` that has unknown words."""
    if owner_role(operations) == "product":
        operations.drop(*_ROLES)
    for table in (operations, *tables):
        if not table.has("status") or table.was_told("status"):
            continue
        cells = set(table.column("status")) - {""}
        if (
            cells - {"0", "1"}
            and all(map(is_number, cells))
            and "status" not in plain(table.headers[table.columns["status"]])
        ):
            table.columns.setdefault("quantity_done", table.columns.pop("status"))
            continue
        if unknown := sorted(text for text in cells if not status_named(table, text)):
            index = table.columns["status"]
            table.drop("status")
            table.ask(
                f"column {table.title(index)} has the unknown status "
                f"{some_of(map(quoted, unknown), 8)}. There are {listing(REPORTED)}: "
                "write one of those, or delete rows that are not to be planned",
                ("all rows are to be planned in full", table.option(index, IGNORE)),
                about=[index],
            )


def add_progress(
    builder: ShopBuilder, tables: dict[str, list[Table]], jobs: Jobs, machines: Collection[str]
) -> None:
    """Give the `builder` what the `tables` say of the `jobs`' work on these `machines`."""
    routes = jobs.routes
    for table, row in rows_in(own for own in tables["jobs"] if any(map(own.has, _ROLES))):
        _report(builder, table, row, table.cell(row, "job"), None)
    if any(map(routes.table.has, _ROLES)):
        _add_from_operations(builder, jobs)
    agreement = Agreement()
    for table, row in rows_in(tables["fixed"]):
        job = table.known_name(row, "job", jobs.values, "job")
        operation, machine = (
            _place(table, row, jobs, job),
            table.known_name(row, "machine", machines, "machine"),
        )
        if not _is_progress(table, row):
            start, end = table.moment(row, "start"), _moment(table, row, "end")
            if not agreement.is_new(
                table, row, ("fixed", job, operation, _lot(table, row)), (machine, start, end)
            ):
                continue
            with table.blaming(row):
                held, source = _held(table, row), table.place(row)
                builder.add_fixed(
                    job,
                    operation,
                    machine,
                    start,
                    end,
                    resources=held,
                    mode=table.cell(row, "mode"),
                    sublot=_lot(table, row),
                    source=source,
                )
        else:
            _report(builder, table, row, job, operation, **_whereabouts(table, row))
    _add_from_progress(builder, tables["progress"], jobs)
    for table, row in rows_in(tables["pins"]):
        job = table.known_name(row, "job", jobs.values, "job")
        operation, start = _place(table, row, jobs, job), _moment(table, row, "start")
        named = table.cell(row, "machine") and table.known_name(row, "machine", machines, "machine")
        if not agreement.is_new(
            table, row, ("pin", job, operation, _lot(table, row)), (named, start)
        ):
            continue
        with table.blaming(row):
            builder.add_pin(
                job,
                operation,
                machine=named or None,
                start=start,
                sublot=_lot(table, row),
                source=table.place(row),
            )


def _is_progress(table: Table, row: Row) -> bool:
    """A row of fixed work that says how far it has come."""
    has_pieces = table.number_or(row, "quantity_done", 0) > 0
    return has_pieces or status_in(table, row) in ("done", "cancelled", "running")


def _add_from_operations(builder: ShopBuilder, jobs: Jobs) -> None:
    """The rows of one step are its machines. Where only one of them is filled, it ran there."""
    table, by_step = jobs.routes.table, dict[tuple[str, Places], list[Row]]()
    places_of: dict[int, Places] = {}
    for steps in jobs.routes.steps.values():
        for place, step in enumerate(steps, 1):
            for number in {number for _, number in step.modes.values()}:
                places_of[number] = (*places_of.get(number, ()), place)
    for row, job, _ in owned_rows(table):
        if row.number in places_of and any(table.cell(row, role) for role in _ROLES):
            places = places_of[row.number][-1 * (not table.has("route")) :]
            by_step.setdefault((job, places), []).append(row)
    for (job, places), rows in by_step.items():
        telling = [row for row in rows if _is_progress(table, row)] or rows
        for row in telling[1:]:
            for role in (r for r in _ROLES if table.cell(row, r) != table.cell(telling[0], r)):
                raise table.conflict(row, role, telling[0].number, f"another {role}")
        modes = jobs.routes.steps[job][places[0] - 1].modes
        names = {
            mode[0]
            for mode, (_, number) in modes.items()
            if number in {own.number for own in telling}
        }
        machine = names.pop() if len(names) == 1 else None
        _report(builder, table, telling[0], job, places, machine=machine)


def _add_from_progress(builder: ShopBuilder, tables: Sequence[Table], jobs: Jobs) -> None:
    seen: dict[tuple[object, ...], tuple[str, dict[str, str]]] = {}
    departed = []
    for table, row in rows_in(tables):
        if not any(map(table.has, (*_ROLES, "start", "end"))):
            table.require("status")
        try:
            job = table.known_name(row, "job", jobs.values, "job")
            operation = _place(table, row, jobs, job) if table.cell(row, "operation") else None
        except InputError as error:
            status = status_in(table, row) or ("done" if table.cell(row, "end") else "")
            if status not in ("done", "cancelled") or not _may_have_left(table, row, jobs):
                raise
            where = _whereabouts(table, row)
            builder._add_departed(table.name(row, "job"), status, where["machine"], where["end"])
            departed.append(str(error))
            continue
        facts = {role: text for role in table.columns if (text := table.cell(row, role))}
        place, first = seen.setdefault(
            (job, operation, _lot(table, row)), (table.place(row), facts)
        )
        if first != facts:
            raise table.conflict(row, "job", place, "other progress: keep only the latest")
        _report(builder, table, row, job, operation, **_whereabouts(table, row))
    if departed:
        others = f", as is that in {len(departed) - 1} more rows" * (len(departed) > 1)
        tables[0].reading.guess(f"{departed[0]}. It is taken as work that has left{others}")


def _may_have_left(table: Table, row: Row, jobs: Jobs) -> bool:
    """Whether a row's step is missing, and not mistyped or counted 1, 2, 3 as results do."""
    job, text = table.cell(row, "job"), table.cell(row, "operation")
    if job not in jobs.values:
        return True
    labels = [step.label for step in jobs.routes.steps[jobs.routing_of(job)]]
    if is_number(text) == isinstance(labels[0], str):
        return False
    counts_by_one = any(isinstance(label, int) and label % 5 for label in labels)
    return counts_by_one or not text.isdecimal() or int(text[:9]) > len(labels)


def _report(
    builder: ShopBuilder, table: Table, row: Row, job: str, operation: Places | None, **more: Any
) -> None:
    done = table.number(row, "quantity_done") if table.cell(row, "quantity_done") else None
    status = status_in(table, row)
    if status == OPEN:  # An open order may be under way, and so may a step with anything to show.
        has_begun = done or more.get("start") is not None
        status = "" if operation is None or has_begun else "not started"
    if status or done or more.get("start") is not None or more.get("end") is not None:
        with table.blaming(row):
            source = table.place(row)
            builder.add_progress(
                job,
                operation,
                status or None,
                quantity_done=done,
                sublot=_lot(table, row),
                source=source,
                **more,
            )


def _whereabouts(table: Table, row: Row) -> dict[str, Any]:
    times = {role: _moment(table, row, role) for role in ("start", "end")}
    return times | {"machine": table.cell(row, "machine") or None, "resources": _held(table, row)}


def _moment(table: Table, row: Row, role: str) -> Any:
    return table.moment(row, role) if table.cell(row, role) else None


def _held(table: Table, row: Row) -> list[str]:
    names = [name for role in ("operator", "tool") if (name := table.cell(row, role))]
    return names + list_in(table.cell(row, "resources"))


def _place(table: Table, row: Row, jobs: Jobs, job: str) -> Places:
    """In rows that were copied from a result, the label is in `step`."""
    routing, places = jobs.routing_of(job), list[int]()
    for _, index in table.candidates.get("operation", ()):
        if plain(table.headers[index]) == "step" and (text := table.cell(row, index)):
            places = places_named(
                jobs.routes.steps[routing], label_of(table, row, "operation", text)
            )
    routes = jobs.routes
    places = routes.on_route(routing, places, table, row)
    places = places or routes.places_of(routing, table, row, "operation")
    if len({routes.steps[routing][place - 1].route for place in places}) < len(places):
        raise table.error(row, "operation", "several steps have this number: give one's name")
    return tuple(places)


def _lot(table: Table, row: Row) -> int | None:
    if not table.cell(row, "sublot"):
        return None
    with table.blaming(row, "sublot"):
        return whole(table.number(row, "sublot"), "the sublot")
