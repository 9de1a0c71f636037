"""The tables of secondary resources and of needs, and the columns that only count beside them."""

import re
from collections.abc import Collection, Iterator, Sequence

from solver.errors import quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.jobs import Jobs
from solver.formats.tables.joining import Agreement
from solver.formats.tables.names import natural_order
from solver.formats.tables.plant import machine_in, rows_in
from solver.formats.tables.routes import Routes
from solver.formats.tables.steps import label_of, places_named
from solver.formats.tables.values import flag_in
from solver.formats.tables.vocabulary import hints_at, plain
from solver.model.building.builder import ShopBuilder
from solver.model.units import Exact

_HELD = ("operator", "tool")
_SEVERAL = re.compile(r"\s*(?:[,;/|+&]|\bor\b|\band\b)\s*")
# The roles that a shop with no secondary resources does not read
_FOR_RESOURCES = {
    "shifts": ("capacity", "operator"),
    "breaks": ("operator",),
    "overtime": ("amount", "operator"),
    "downtime": ("amount", "operator"),
    "fixed": ("resources", *_HELD),
    "progress": ("resources", *_HELD),
}


def names_listed(tables: Sequence[Table]) -> set[str]:
    """The resources and the groups in `tables` of resources, before any check."""
    roles = ("resource", "group")
    return {c for t in tables for role in roles if t.has(role) for c in t.column(role) if c}


def settle_resource_roles(operations: Table, tables: dict[str, list[Table]]) -> set[str]:
    """Decide which of the `operations`' columns and other `tables` say anything of resources.

    Gives the names of resources that nothing needs, whose shifts and downtime are then left out.
    """
    listed = names_listed(tables["secondary_resources"])
    free_roles = [role for role in _HELD if not operations.has(role)]
    for _, index in operations.candidates.get("machine", ()):
        cells = set(operations.column(index)) - {""}
        if free_roles and cells and cells <= listed and index in operations.other_columns():
            operations.columns[free_roles.pop()] = index
    for role in filter(operations.has, _HELD):
        _require_one_column(operations, role)
        if not operations.was_told(role):
            operations.guess(
                f"{operations.title(operations.columns[role])} is read as what each operation "
                f"holds besides its machine; {operations.option(role, IGNORE)} leaves it out"
            )
    if any(map(operations.has, _HELD)) or any(table.rows for table in tables["needs"]):
        for table in tables["secondary_resources"]:
            _refuse_machine_columns(table)
        return set()
    for table in tables.pop("secondary_resources"):
        if table.reading.stated("spare_resources") or not table.rows:
            table.note("ignored, as no operation needs these")
        else:
            table.ask(
                "no operation needs these. Say which do in a table `needs`, "
                "or in a column `operator` or `tool` of the operations",
                ("they and their hours change nothing", "--choose spare_resources=ignore"),
            )
    for kind, roles in _FOR_RESOURCES.items():
        for table in tables[kind]:
            table.drop(
                *(
                    role
                    for role in roles
                    if role != "operator" or table.has("machine") or kind == "progress"
                )
            )
    return listed


def _require_one_column(table: Table, role: str) -> None:
    """A tool's number and its name are one tool, but a mould beside a fixture is two."""
    chosen = table.column(role)
    for rank, index in table.candidates.get(role, ()):
        if table.was_told(role) and rank >= 0:
            continue
        cells = table.column(index)
        pairs = set(zip(chosen, cells, strict=True))
        if any(cells) and not len(pairs) == len(set(chosen)) == len(set(cells)):
            other = table.title(table.columns[role])
            table.ask_about(
                index, f"and {other} could each be the {role}. Move one to a table `needs`"
            )


def _refuse_machine_columns(table: Table) -> None:
    for index in table.other_columns():
        if hints_at(table.headers[index], "machine") and any(table.column(index)):
            table.ask_about(
                index,
                "seems to say where these can work. Put them in a group for each skill, "
                "and say in a table `needs` which machine needs which group",
            )


def add_resources(
    builder: ShopBuilder, tables: dict[str, list[Table]], routes: Routes, machines: Collection[str]
) -> set[str]:
    """Add the resources in the `tables` and the `routes`. Gives their names and their groups'."""
    held = routes.resources
    wanted = held | {name for table in tables["needs"] for name in table.column("resource")}
    declared: dict[str, list[tuple[Table, Row]]] = {}
    for table, row in rows_in(tables["secondary_resources"]):
        declared.setdefault(table.name(row, "resource"), []).append((table, row))
    names, unneeded = set(declared), []
    for name in sorted(declared, key=natural_order):
        groups = [group for own in declared[name] for group in _groups(*own, wanted)]
        table, row = declared[name][0]
        with table.blaming(row):
            builder.add_resource(name, groups=groups, capacity=_capacity(declared[name]))
        names.update(groups)
        if wanted.isdisjoint([name, *groups]):
            unneeded.append((table, name))
    for table, name in unneeded[:1]:
        others = f" or {len(unneeded) - 1} others" * (len(unneeded) > 1)
        table.note(f"no operation needs {quoted(name)}{others}")
    for name in sorted(held - names, key=natural_order):
        parts = _SEVERAL.split(name.strip("[]"))
        is_a_list = len(parts) > 1 and any(part in names or part in held for part in parts)
        if is_a_list or name in machines:
            role = next(r for r in _HELD if routes.table.has(r) and name in routes.table.column(r))
            cause = (
                "seems to name several. For a choice, give each a row or put them in a group. "
                "For all at once, use a table `needs`"
                if is_a_list
                else "is the name of both a machine and a resource"
            )
            row = routes.table.rows[routes.table.column(role).index(name)]
            raise routes.table.error(row, role, f"{quoted(name)} {cause}")
        builder.add_resource(name)
    if declared and (undeclared := held - names):
        tables["secondary_resources"][0].guess(
            f"no row for {quoted(min(undeclared))}, which is taken as a resource with one unit"
        )
    return names | held


def _groups(table: Table, row: Row, wanted: Collection[str]) -> list[str]:
    """A cell may list several skills, unless some need has all of its text as a name."""
    text = table.cell(row, "group")
    return [text] if text and text in wanted else list(filter(None, re.split(r"\s*[;,]\s*", text)))


def _capacity(rows: Sequence[tuple[Table, Row]]) -> Exact:
    given = [(table, row) for table, row in rows if table.cell(row, "capacity")]
    values = [table.number(row, "capacity") for table, row in given]
    for (table, row), value in zip(given, values, strict=True):
        if value != values[0]:
            first = given[0][0].place(given[0][1])
            raise table.conflict(row, "capacity", first, f"the capacity {values[0]}")
    return values[0] if values else 1


def add_needs(
    builder: ShopBuilder,
    tables: Sequence[Table],
    jobs: Jobs,
    machines: Collection[str],
    resources: Collection[str],
    has_setups: bool,
) -> None:
    """Add the rows of the `tables` of needs, which name the `jobs`, `machines` and `resources`.

    A need may be for the setup if some table `has_setups` for operations.
    """
    products = {values["product"] for values in jobs.values.values() if "product" in values}
    products |= jobs.routes.steps.keys() if jobs.routes.by_product else set()
    agreement = Agreement()
    for table, row in rows_in(tables):
        resource = table.name(row, "resource")
        if resource in machines:
            cause = f"{quoted(resource)} is a machine, and an operation needs only one of those"
            raise table.error(row, "resource", cause)
        table.known_name(row, "resource", resources, "resource")
        job, product = (
            table.known_name(row, role, known, role) if table.cell(row, role) else None
            for role, known in (("job", jobs.values), ("product", products))
        )
        machine, amount = machine_in(table, row, machines), table.number_or(row, "amount", 1)
        handover = flag_in(table, row, "handover") if table.cell(row, "handover") else None
        part = _part(table, row, jobs.routes, has_setups)
        steps = table.cell(row, "route"), table.cell(row, "operation")
        subject = resource, job, product, steps, machine, part == "changeover"
        if not agreement.is_new(table, row, subject, (amount, part, handover)):
            continue
        for own_job, own_product, place in _matches(table, row, jobs, job, product):
            with table.blaming(row):
                builder.add_need(
                    resource,
                    job=own_job,
                    product=own_product,
                    operation=place,
                    machine=machine,
                    amount=amount,
                    part=part,
                    handover=handover,
                    source=table.place(row),
                )


def _matches(
    table: Table, row: Row, jobs: Jobs, job: str | None, product: str | None
) -> Iterator[tuple[str | None, str | None, int | None]]:
    """A step's label may stand at another place in each routing."""
    routes = jobs.routes
    owner = jobs.routing_of(job) if job else routes.by_product and product
    if not (text := table.cell(row, "operation")) and not table.cell(row, "route"):
        yield job, product, None
    elif owner and text:
        yield from ((job, product, own) for own in routes.places_of(owner, table, row, "operation"))
    else:
        label = label_of(table, row, "operation", text)
        found = [
            (own, place)
            for own, steps in ({owner: routes.steps[owner]} if owner else routes.steps).items()
            for place in routes.on_route(
                own, places_named(steps, label) if text else range(1, len(steps) + 1), table, row
            )
        ]
        if not found:
            what = f"an operation {label}" if text else "this route"
            raise table.error(row, "operation" if text else "route", f"no job has {what}")
        for own, place in found:
            yield (job, own, place) if routes.by_product else (own, product, place)


def _part(table: Table, row: Row, routes: Routes, has_setups: bool) -> Exact | str | None:
    text = table.cell(row, "for")
    if plain(text) in ("", "all", "whole") and not any(map(str.isdigit, text)):
        return None
    if plain(text) in ("changeover", "changeovers"):
        return "changeover"
    if (routes.table.layout.meaning(text) or ("",))[0] != "setup":
        return table.number(row, "for")
    if not has_setups:
        raise table.error(row, "for", "the operations have no column `setup`: give a time instead")
    return "setup"
