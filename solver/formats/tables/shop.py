"""A set of sheets as a shop."""

from collections.abc import Collection, Sequence
from functools import cache

from solver.formats.reading import Reading
from solver.formats.tables import plant
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.jobs import Jobs
from solver.formats.tables.kinds import sort_sheets
from solver.formats.tables.leftovers import (
    account_for_columns,
    require_known_roles,
    require_named_columns,
)
from solver.formats.tables.names import mention_lookalikes, natural_order
from solver.formats.tables.routes import Routes
from solver.formats.tables.setups import add_setups, changeovers
from solver.formats.tables.shapes.lines import Routings, owner_role
from solver.formats.tables.shapes.long import is_long, read_long
from solver.formats.tables.shapes.matrix import as_matrix, read_matrix
from solver.formats.tables.shapes.paired import find_pair, read_pair
from solver.formats.tables.shapes.wide import read_wide
from solver.formats.tables.spreadsheet import Sheet
from solver.formats.tables.vocabulary import hints_at, plain
from solver.model.builder import ShopBuilder
from solver.model.clock import Clock
from solver.model.dates import day_order


def read_tables(name: str, source: str, sheets: Sequence[Sheet], reading: Reading) -> ShopBuilder:
    require_known_roles(reading)
    tables, routings = _recognise(source, sheets, reading)
    everything = [routings.table, *(table for own in tables.values() for table in own)]
    require_named_columns(everything, reading)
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
    return _build(name, tables, routings, clock, reading)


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
    if pair:
        for table in tables["jobs"]:
            _take_priority_as_weight(table)
        for table in operations:
            table.note(f"ignored, as {pair[0].name!r} and {pair[1].name!r} have the operations")
        return tables, read_pair(pair, reading)
    declared = set.union(*plant.names_in(plant.read_machines(tables["machines"])))
    return tables, _routings(operations[0], declared)


def _routings(table: Table, machines: Collection[str]) -> Routings:
    if table.has("operation") and not all(map(is_number, filter(None, table.column("operation")))):
        # A column that numbers the steps is surer than one that names them.
        for _, index in sorted(table.candidates["operation"], reverse=True):
            if all(map(is_number, table.column(index))):
                table.columns["operation"] = index
    is_told_wide = table.reading.format == "wide"
    if is_long(table) and table.has(owner_role(table)) and not is_told_wide:
        return read_long(table, machines)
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
    name: str, tables: dict[str, list[Table]], routings: Routings, clock: Clock, reading: Reading
) -> ShopBuilder:
    """Jobs and machines are put in the natural order of their names, so row order is free."""
    routes, declared = Routes(routings), plant.read_machines(tables["machines"])
    jobs, (singles, groups) = Jobs(routes, tables["jobs"]), plant.names_in(declared)
    undeclared = routes.machines - singles - groups
    if declared and undeclared:
        tables["machines"][0].note(f"no row for {min(undeclared)!r}, which is taken as one machine")
    machines = undeclared | singles | groups
    for names in (jobs.values, machines):
        mention_lookalikes(names, reading)
    rules = [rule for table in tables["setups"] for rule in changeovers(table, machines)]
    changing = {side[0] for rule in rules for side in (rule.before, rule.after)}
    for job, values in jobs.values.items():
        is_named_in_setups = job in changing and values.get("product") not in changing
        values.setdefault("family", job if is_named_in_setups else values.get("product", job))
    families = {values["family"] for values in jobs.values.values()}
    mention_lookalikes(families - jobs.values.keys(), reading)

    ordered = sorted(undeclared | singles, key=natural_order)
    builder = ShopBuilder(
        name, machines=ordered, flow_shop=routings.is_flow_shop, start=clock.start, unit=clock.unit
    )
    products = routes.steps.keys() if routes.by_product else set()
    plant.add_machines(builder, declared, families | changing | set(products))
    for product in products:
        builder.add_product(product, routes.operations(product))
    for job in sorted(jobs.values, key=natural_order):
        builder.add_job(
            job, () if routes.by_product else routes.operations(job), **jobs.values[job]
        )
    add_setups(
        builder, rules, families | {own.state for own in declared.values() if own.state}, products
    )
    plant.add_shifts(builder, tables["shifts"], machines)
    plant.add_downtime(builder, tables["downtime"], machines)
    plant.add_precedences(builder, tables["precedences"], jobs)
    plant.add_fixed(builder, tables["fixed"], jobs, machines)
    return builder
