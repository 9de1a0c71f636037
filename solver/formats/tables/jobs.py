"""Each job's values, from tables of jobs or from the rows of its operations."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from solver.errors import quoted
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.evidence.quantities import weigh_quantities
from solver.formats.tables.routes import Routes
from solver.formats.tables.shapes.lines import owned_rows
from solver.formats.tables.values import value_in
from solver.formats.tables.vocabulary import JOB_VALUES
from solver.model.units import whole


class Jobs:
    """`values` has the keywords of `add_job`, by job."""

    def __init__(self, routes: Routes, tables: Sequence[Table]) -> None:
        self.routes = routes
        self.values: dict[str, dict[str, Any]] = (
            {} if routes.by_product else {job: {} for job in routes.steps}
        )
        self._places: dict[tuple[str, str], tuple[Table, int]] = {}
        if routes.by_product and not tables:
            routes.table.guess("with no table of jobs, each product is made once")
            self.values = {product: {"product": product} for product in routes.steps}
        listed = set[str]()
        for table in sorted(tables, key=lambda table: not table.has("product")):
            listed |= self._read(table)
        if tables and (absent := [job for job in self.values if job not in listed]):
            tables[0].guess(
                f"no row for {len(absent)} of the jobs, such as {quoted(absent[0])}; "
                "they take the defaults"
            )
        of_steps = ("quantity", "family") if routes.has_recipes else ("quantity",)
        roles = [role for role in JOB_VALUES if routes.table.has(role) and role not in of_steps]
        if routes.by_product:
            self._inherit([role for role in roles if role != "product"])
        elif roles:
            for row, job, _ in owned_rows(routes.table):
                self._take(routes.table, row, job, roles)
        weigh_quantities(routes, tables, self.values)

    def routing_of(self, job: str) -> str:
        return self.values[job]["product"] if self.routes.by_product else job

    def families(self) -> set[str]:
        """The families that some operation has, once each job has its own."""
        if not self.routes.has_recipes:
            return {values["family"] for values in self.values.values()}
        return {
            step.details.get("family", values["family"])
            for job, values in self.values.items()
            for step in self.routes.steps[self.routing_of(job)]
        }

    def _read(self, table: Table) -> set[str]:
        """Take the values of a `table`, and give the jobs that it lists."""
        routes, roles = (
            self.routes,
            [role for role in (*JOB_VALUES, "size", "route") if table.has(role)],
        )
        if routes.by_product and not self.values:
            table.require("product")
        seen: dict[str, Row] = {}
        for row in table.rows:
            if routes.by_product and table.has("product"):
                table.known_name(row, "product", routes.steps, "product")
                self.values.setdefault(table.name(row, "job"), {})
            job = table.known_name(row, "job", self.values, "job")
            first = seen.setdefault(job, row)
            for role in roles:
                if bool(table.cell(row, role)) != bool(table.cell(first, role)):
                    raise table.conflict(
                        row, role, first.number, f"the {role} {table.cell(first, role) or 'empty'}"
                    )
            self._take(table, row, job, roles)
        return set(seen)

    def _inherit(self, roles: list[str]) -> None:
        """Values beside a product's routing are those of its jobs, unless they have their own."""
        table, given = self.routes.table, dict[str, dict[str, Any]]()
        for row, product, _ in owned_rows(table) if roles else ():
            own = given.setdefault(product, {})
            for role in roles:
                if (
                    table.cell(row, role)
                    and own.setdefault(role, value := _value(table, row, role)) != value
                ):
                    raise table.error(
                        row, role, f"an earlier row has another {role} for this product"
                    )
        self.values = {job: given.get(own["product"], {}) | own for job, own in self.values.items()}

    def _take(self, table: Table, row: Row, job: str, roles: Iterable[str]) -> None:
        values = self.values[job]
        for role in roles:
            if table.cell(row, role):
                source, number = self._places.setdefault((job, role), (table, row.number))
                if values.setdefault(role, value := _value(table, row, role)) != value:
                    first = number if source is table else source.sheet.place(number)
                    raise table.conflict(
                        row,
                        role,
                        first,
                        f"the {role} {source.sheet.rows[number - 1][source.columns[role]]}",
                    )


def has_recipes(operations: Table, jobs: Sequence[Table], ovens: Collection[str]) -> bool:
    """Whether the `operations`' families are those of single steps.

    Otherwise one stands for its whole job, in the rows where it is left blank too. Families that
    differ within a job or from the `jobs`' say so, as does one in every row of the `ovens`.
    """
    if not operations.has("family"):
        return False
    found: dict[str, set[str]] = {}
    blank_in_an_oven = set()
    for row, owner, _ in owned_rows(operations):
        if family := operations.cell(row, "family"):
            found.setdefault(owner, set()).add(family)
        elif operations.cell(row, "machine") in ovens:
            blank_in_an_oven.add(owner)
    for table in jobs if operations.has("job") else ():
        for row in table.rows:
            if family := table.cell(row, "family"):
                found.get(table.cell(row, "job"), set()).add(family)
    differ = any(len(families) > 1 for families in found.values())
    return differ or (bool(ovens) and not blank_in_an_oven & found.keys())


def _value(table: Table, row: Row, role: str) -> Any:
    with table.blaming(row, role):
        value = value_in(table, row, role)
        return whole(value, role) if role in ("sublots", "lots") else value
