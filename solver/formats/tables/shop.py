"""A set of sheets as a shop."""

from collections.abc import Collection, Sequence
from functools import cache
from itertools import chain

from solver.formats.reading import Reading
from solver.formats.tables import hours, plant, progress, resources
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.jobs import Jobs, has_recipes
from solver.formats.tables.kinds import sort_sheets, tell_resources_from_machines
from solver.formats.tables.leftovers import (
    account_for_columns,
    require_known_roles,
    require_named_columns,
)
from solver.formats.tables.names import mention_lookalikes, natural_order
from solver.formats.tables.routes import Routes
from solver.formats.tables.setups import add_setups, changeovers
from solver.formats.tables.shapes.lines import Routings, holds_durations, owner_role
from solver.formats.tables.shapes.long import is_long, read_long
from solver.formats.tables.shapes.matrix import as_matrix, read_matrix
from solver.formats.tables.shapes.paired import find_pair, read_pair
from solver.formats.tables.shapes.wide import read_wide
from solver.formats.tables.spreadsheet import Sheet
from solver.formats.tables.steps import WAITS, key_column, name_column
from solver.formats.tables.vocabulary import hints_at, plain
from solver.model.builder import ShopBuilder
from solver.model.clock import Clock
from solver.model.dates import day_order


def read_tables(name: str, source: str, sheets: Sequence[Sheet], reading: Reading) -> ShopBuilder:
    require_known_roles(reading)
    tables, routings = _recognise(source, sheets, reading)
    require_named_columns([routings.table, *chain.from_iterable(tables.values())], reading)
    unneeded = resources.settle_resource_roles(routings.table, tables)
    progress.settle_progress_roles(routings.table, [*tables["jobs"], *tables["fixed"]])
    for column, role in ((name_column, "step name"), (key_column, "step id")):
        if (index := column(routings.table)) is not None:
            routings.used.setdefault(index, role)
    everything = [routings.table, *chain.from_iterable(tables.values())]
    order = cache(
        lambda: day_order(cell for table in everything for row in table.sheet.rows for cell in row)
    )
    taken = {role for table in everything for role in table.columns}
    for table in everything:
        table.day_order = order
        is_square = (
            table in tables["setups"] and table.has("from") and "from" not in table.candidates
        )
        if not is_square:
            table.settle()
        used = dict.fromkeys(table.other_columns(), "a family") if is_square else {}
        account_for_columns(table, routings.used if table is routings.table else used, taken)
    clock = plant.read_clock(reading, tables["settings"], everything)
    for table in everything:
        table.clock = clock
    return _build(name, tables, routings, unneeded, clock)


def _recognise(
    source: str, sheets: Sequence[Sheet], reading: Reading
) -> tuple[dict[str, list[Table]], Routings]:
    """The other tables by kind, and the operations in whatever shape."""
    filled = [
        sheet
        for sheet in sheets
        if any(map(any, sheet.rows)) and (len(sheets) == 1 or sheet.name[:1] != "_")
    ]
    is_named = any(plain(sheet.name) in ("operations", "operation") for sheet in filled)
    pair = None if is_named else find_pair(filled)
    rest = [sheet for sheet in filled or sheets[:1] if sheet not in (pair or ())]
    tables = sort_sheets(rest, reading, source, needs_operations=not pair)
    operations = tables.pop("operations", [])
    if not any(
        own.has("batch_capacity") and any(own.column("batch_capacity"))
        for own in tables["machines"]
    ):
        for table in (*operations, *tables["jobs"]):
            table.drop("size")
    if pair:
        for table in tables["jobs"]:
            _take_priority_as_weight(table)
        for table in operations:
            table.note(f"ignored, as {pair[0].name!r} and {pair[1].name!r} have the operations")
        return tables, read_pair(pair, reading)
    tell_resources_from_machines(tables, operations[0])
    declared = plant.read_machines(tables["machines"])
    return tables, _routings(operations[0], set.union(*plant.names_in(declared)))


def _routings(table: Table, machines: Collection[str]) -> Routings:
    table.drop(
        *(r for r in ("operator", "tool", *WAITS) if table.has(r) and not any(table.column(r)))
    )
    if (
        table.has("operation")
        and not table.was_told("operation")
        and not all(map(is_number, set(table.column("operation")) - {""}))
    ):
        # A column that numbers the steps is surer than one that names them.
        for _, index in sorted(table.candidates["operation"], reverse=True):
            if all(map(is_number, table.column(index))):
                table.columns["operation"] = index
    is_told_wide = table.reading.format == "wide"
    if is_long(table) and table.has(owner_role(table)) and not is_told_wide:
        return read_long(table, machines)
    for role in ("operator", "tool"):
        if (
            table.has(role)
            and not table.was_told(role)
            and holds_durations(table, table.columns[role])
        ):
            table.drop(role)  # Among columns of durations, this is a machine's name.
    if matrix := as_matrix(table):
        return read_wide(matrix, machines) if is_told_wide else read_matrix(matrix, machines)
    return read_wide(table, machines)


def _take_priority_as_weight(table: Table) -> None:
    """Workbooks of paired sheets come from studies of weighted tardiness, which mean it so."""
    for index in table.other_columns():
        if hints_at(table.headers[index], "priority") and not table.has("weight"):
            table.columns["weight"] = index
            table.note(
                f"{table.title(index)} is read as the weight, so higher matters more; "
                f"{table.option(index, 'ignore')} leaves it out"
            )


def _build(
    name: str, tables: dict[str, list[Table]], routings: Routings, unneeded: set[str], clock: Clock
) -> ShopBuilder:
    """Jobs and machines are put in the natural order of their names, so row order is free."""
    declared, reading = plant.read_machines(tables["machines"]), routings.table.reading
    by_step = has_recipes(routings.table, tables["jobs"], plant.ovens_in(declared))
    routes = Routes(routings, by_step, resources.names_listed(tables["secondary_resources"]))
    jobs, (singles, groups) = Jobs(routes, tables["jobs"]), plant.names_in(declared)
    undeclared = routes.machines - singles - groups
    if declared and undeclared:
        tables["machines"][0].note(f"no row for {min(undeclared)!r}, which is taken as one machine")
    machines = undeclared | singles | groups
    for own in (jobs.values, machines, routes.steps):
        mention_lookalikes(own, reading)
    rules = [rule for table in tables["setups"] for rule in changeovers(table, machines)]
    changing = {side[0] for rule in rules for side in (rule.before, rule.after)}
    for job, values in jobs.values.items():
        is_named_in_setups = job in changing and values.get("product") not in changing
        values.setdefault("family", job if is_named_in_setups else values.get("product", job))
    families = jobs.families()
    mention_lookalikes(families - jobs.values.keys(), reading)

    ordered = sorted(undeclared | singles, key=natural_order)
    builder = ShopBuilder(
        name, machines=ordered, flow_shop=routings.is_flow_shop, start=clock.start, unit=clock.unit
    )
    products = routes.steps.keys() if routes.by_product else set()
    plant.add_machines(builder, declared, families | changing | set(products))
    held = resources.add_resources(builder, tables, routes, machines)
    mention_lookalikes(held, reading)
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
    resources.add_needs(builder, tables["needs"], jobs, machines, held)
    hours.add_hours(builder, tables, hours.Names(machines, held, unneeded))
    plant.add_precedences(builder, tables["precedences"], jobs)
    progress.add_progress(builder, tables, jobs, machines)
    return builder
