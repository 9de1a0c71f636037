"""A set of sheets as a shop."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import cache
from itertools import chain

from solver.formats.mapping import IGNORE
from solver.formats.reading import Reading
from solver.formats.tables import costs, hours, plant, progress, resources, transport
from solver.formats.tables.amounts import summed_columns
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.order_lines import join_order_lines
from solver.formats.tables.evidence.unused.contents import Names, names_in
from solver.formats.tables.evidence.unused.rules import weigh_machines, weigh_rules
from solver.formats.tables.evidence.unused.sheets import (
    refuse_transport_matrix,
    weigh_unread,
    weigh_unused_sheet,
)
from solver.formats.tables.evidence.unused.work import weigh_jobs, weigh_operations
from solver.formats.tables.hidden import mention_hidden, without_hidden
from solver.formats.tables.jobs import Jobs, has_recipes
from solver.formats.tables.joining import joined_operations
from solver.formats.tables.kinds import mention_kinds, sort_sheets, tell_resources_from_machines
from solver.formats.tables.leftovers import account_for_columns
from solver.formats.tables.names import natural_order
from solver.formats.tables.operations import read_operations
from solver.formats.tables.records import record_proposals, record_tables
from solver.formats.tables.routes import Routes
from solver.formats.tables.settings import answer_on, set_clock
from solver.formats.tables.setups import add_setups, changeovers
from solver.formats.tables.shapes.lines import Routings
from solver.formats.tables.shapes.paired import PAIR, find_pair, read_pair, stated_pair
from solver.formats.tables.spellings import respell
from solver.formats.tables.spreadsheet import Sheet, Unread, mark_errors
from solver.formats.tables.statements import require_stated_columns, require_stated_sheets
from solver.formats.tables.steps import WAITS, key_column
from solver.formats.tables.vocabulary import hints_at, plain, table_named
from solver.model.building.builder import ShopBuilder
from solver.model.calendars.clock import Clock
from solver.model.calendars.dates import day_order


def read_tables(name: str, source: str, sheets: Sequence[Sheet], reading: Reading) -> ShopBuilder:
    """Read `sheets` from a `source` as a shop of this `name`, by the options of a `reading`."""
    reading.find_sheet_columns([sheet.name for sheet in sheets])
    require_stated_sheets(sheets, reading)
    sheets, unread = _set_apart(sheets, reading)
    wanted = _wanted(sheets, reading)
    pair = _pair(wanted, reading)
    rest = [sheet for sheet in wanted if sheet not in (pair or ())]
    tables = sort_sheets(rest, reading, source, needs_operations=not pair)
    record_proposals(sheets, tables, reading)
    require_stated_columns(_with_pair(tables, pair, reading), reading)
    if pair:
        tables.pop("operations", None)
    known = {table.label for table in chain(*tables.values())} | {own.label for own in pair or ()}
    with reading.settling_layout():
        routings = _routings(tables, pair, reading)
    names = names_in(routings, tables)
    for other in unread:
        weigh_unread(other, names, reading)
    for sheet in (own for own in wanted if own.label not in known):
        weigh_unused_sheet(sheet, names, reading)
    unneeded = resources.settle_resource_roles(routings.table, tables)
    progress.settle_progress_roles(routings.table, [*tables["jobs"], *tables["fixed"]])
    clock = _settle(names, tables, routings)
    builder = _build(name, tables, routings, unneeded, clock)
    record_tables(tables, routings, reading)
    for sheet, kind in zip(pair or (), PAIR, strict=False):
        reading.found.sheets[sheet.label].table = kind
    mention_hidden(sheets, reading)
    return builder


def _set_apart(sheets: Sequence[Sheet], reading: Reading) -> tuple[list[Sheet], list[Unread]]:
    """The `sheets` that may be tables, and the others that the user has not left out."""
    unread = [sheet for sheet in sheets if isinstance(sheet, Unread)]
    grids = [sheet for sheet in sheets if not isinstance(sheet, Unread)]
    _mention_empty(grids, reading)
    grids = [sheet for sheet in grids if sheet.is_filled] or grids[:1]
    record_proposals([*grids, *unread], {}, reading)
    unread = [sheet for sheet in unread if reading.table_of(sheet.name) != IGNORE]
    # These are asked about even if no shop can be made out without them.
    for sheet in (own for own in unread if own.cause):
        with reading.settling_layout() if table_named(sheet.name) else nullcontext():
            weigh_unread(sheet, None, reading)
    return grids, unread


def _mention_empty(sheets: Sequence[Sheet], reading: Reading) -> None:
    """An export that has failed leaves an empty file, which would pass for no constraints."""
    for sheet in sheets:
        kind = reading.table_of(sheet.name) or table_named(sheet.name)
        if not sheet.is_filled and kind not in (None, IGNORE):
            reading.note(f"{sheet.label}: this table is empty")


def _wanted(sheets: Sequence[Sheet], reading: Reading) -> list[Sheet]:
    """The sheets that the user has not left out, as they are to be read."""
    wanted, skips_hidden = [], reading.stated("hidden") == "skip"
    for sheet in sheets:
        is_spare = (len(sheets) > 1 and sheet.name[:1] == "_") or (sheet.is_hidden and skips_hidden)
        if (reading.table_of(sheet.name) or (IGNORE if is_spare else "")) != IGNORE:
            mark_errors(sheet)
            wanted.append(without_hidden(sheet) if skips_hidden else sheet)
    return wanted


def _pair(sheets: Sequence[Sheet], reading: Reading) -> tuple[Sheet, Sheet] | None:
    """Any sheet of times and sheet of machines that stand for the operations."""
    names = (reading.table_of(sheet.name) or plain(sheet.name) for sheet in sheets)
    if (pair := stated_pair(sheets, reading)) or {"operations", "operation"} & set(names):
        return pair
    return find_pair([own for own in sheets if own.is_filled and not reading.table_of(own.name)])


def _with_pair(
    tables: dict[str, list[Table]], pair: tuple[Sheet, Sheet] | None, reading: Reading
) -> list[Table]:
    grids = [read_pair(pair, reading).table] if pair else []
    return [*grids, *chain.from_iterable(tables.values())]


def _routings(
    tables: dict[str, list[Table]], pair: tuple[Sheet, Sheet] | None, reading: Reading
) -> Routings:
    """Take the operations out of the `tables`, in whatever shape they are."""
    operations = tables.pop("operations", [])
    if not any(
        own.has("batch_capacity") and any(own.column("batch_capacity"))
        for own in tables["machines"]
    ):
        for table in (*operations, *tables["jobs"]):
            table.drop("size")
    if not any(own.has("route") and any(own.column("route")) for own in operations):
        for kind in ("jobs", "needs", "fixed", "progress", "pins"):
            for table in tables[kind]:
                table.drop("route")
    if pair:
        for table in tables["jobs"]:
            _take_priority_as_weight(table)
        routings = read_pair(pair, reading)
        respell(tables | {"operations": []}, reading)
        return routings
    tell_resources_from_machines(tables, operations[0])
    respell(tables | {"operations": operations}, reading)
    table = joined_operations(operations)
    table.ignored |= {*summed_columns(table).values()} - {*table.columns.values()}
    join_order_lines([table], [*tables["jobs"], *tables["progress"]])
    declared, had_jobs = plant.read_machines(tables["machines"]), table.has("job")
    routings = read_operations(table, declared, has_jobs=bool(tables["jobs"]))
    if routings.table.has("job") and not had_jobs:
        respell(tables | {"operations": [routings.table]}, reading)
    return routings


def _settle(names: Names, tables: dict[str, list[Table]], routings: Routings) -> Clock:
    """Settle the roles and the clock of the `tables` and `routings`, and weigh what none uses."""
    everything = [routings.table, *chain.from_iterable(tables.values())]
    if any(map(routings.table.has, WAITS)) and (index := key_column(routings.table)) is not None:
        routings.used.setdefault(index, "step id")
    taken = {role for table in everything for role in table.columns}
    mention_kinds(tables)
    rows = [table.sheet.rows for table in everything]
    order = cache(lambda: day_order(chain.from_iterable(chain.from_iterable(rows))))
    for table in everything:
        table.day_order = order
        if table.is_square:
            if table in tables["setups"] and refuse_transport_matrix(table, names):
                tables["setups"].remove(table)
            account_for_columns(
                table,
                dict.fromkeys(
                    table.other_columns(), "a place" if table in tables["travel"] else "a family"
                ),
                taken,
            )
        else:
            table.settle()
            account_for_columns(table, routings.used if table is routings.table else {}, taken)
    clock = set_clock(routings.table.reading, tables["settings"], everything)
    weigh_operations(routings, names, taken)
    for kind, own in tables.items():
        for table in own:
            if kind == "jobs":
                weigh_jobs(table, names, taken)
            elif kind == "machines":
                weigh_machines(table)
            elif not table.is_square:
                weigh_rules(kind, table)
    return clock


def _take_priority_as_weight(table: Table) -> None:
    """Workbooks of paired sheets come from studies of weighted tardiness, which mean it so."""
    for index in table.other_columns():
        if hints_at(table.headers[index], "priority") and not table.has("weight"):
            table.columns["weight"] = index
            table.guess(
                f"{table.title(index)} is read as the weight, so higher matters more; "
                f"{table.option(index, 'ignore')} leaves it out"
            )


def _build(
    name: str, tables: dict[str, list[Table]], routings: Routings, unneeded: set[str], clock: Clock
) -> ShopBuilder:
    """Jobs and machines are put in the natural order of their names, so row order is free."""
    kilowatts = costs.settle_units([routings.table, *tables["machines"], *tables["tariff"]], clock)
    declared = plant.read_machines(tables["machines"])
    by_step = has_recipes(routings.table, tables["jobs"], plant.ovens_in(declared))
    routes = Routes(routings, by_step, resources.names_listed(tables["secondary_resources"]))
    jobs, (singles, groups) = Jobs(routes, tables["jobs"]), plant.names_in(declared)
    routes.require_within_limits(map(jobs.routing_of, jobs.values), plant.breadths(declared))
    undeclared = routes.machines - singles - groups
    if declared and undeclared:
        tables["machines"][0].guess(
            f"no row for {min(undeclared)!r}, which is taken as one machine"
        )
    machines = undeclared | singles | groups
    rules = [rule for table in tables["setups"] for rule in changeovers(table, machines)]
    changing = {side[0] for rule in rules for side in (rule.before, rule.after)}
    for job, values in jobs.values.items():
        is_named_in_setups = job in changing and values.get("product") not in changing
        values.setdefault("family", job if is_named_in_setups else values.get("product", job))
    families = jobs.families()

    ordered = sorted(undeclared | singles, key=natural_order)
    builder = ShopBuilder(
        name,
        machines=ordered,
        flow_shop=routings.is_flow_shop,
        start=clock.start,
        unit=clock.unit,
        swaps=bool(answer_on("swaps", tables["settings"])),
        handover=answer_on("handover", tables["settings"]),
        kilowatts=kilowatts,
    )
    products = routes.steps.keys() if routes.by_product else set()
    plant.add_machines(builder, declared, families | changing | set(products))
    held = resources.add_resources(builder, tables, routes, machines)
    for product in products:
        builder.add_product(product, routes.operations(product))
    for job in sorted(jobs.values, key=natural_order):
        steps, labels = (
            () if routes.by_product else routes.operations(job),
            routes.labels(jobs.routing_of(job)),
        )
        builder.add_job(job, steps, step_labels=labels, **jobs.values[job])
    add_setups(
        builder,
        rules,
        families | {own.state for own in declared.values() if own.state},
        {*products, *routes.recipes},
    )
    has_setups = any(table.has("setup") for table in (routings.table, *tables["machines"]))
    resources.add_needs(builder, tables["needs"], jobs, machines, held, has_setups)
    transport.add_transport(builder, tables["travel"], tables["vehicles"], machines)
    hours.add_hours(builder, tables, hours.Names(machines, held, unneeded))
    costs.add_tariff(builder, tables["tariff"])
    plant.add_precedences(builder, tables["precedences"], jobs)
    progress.add_progress(builder, tables, jobs, machines)
    return builder
