"""One order with several routings: its lines, which are all made, or versions of one."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from solver.errors import quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.evidence.job_rows import JobRows
from solver.formats.tables.shapes.lines import owner_role
from solver.formats.tables.vocabulary import hints_at, is_measure


def join_order_lines(operations: Sequence[Table], others: Sequence[Table]) -> None:
    """Make each line of an order in the `operations` a job, named `ORDER/LINE`.

    In the `others`, a row with no line is for each line of its order.
    """
    lines: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for table in (own for own in operations if own.has("order_line")):
        table.require("job")
        rows, order, line = [], "", ""
        for row in table.rows:  # Both may be left blank below their first row.
            is_new = table.cell(row, "job") not in ("", order)
            order = table.cell(row, "job") or order or table.name(row, "job")
            line = table.cell(row, "order_line") or ("" if is_new else line)
            lines[order][line] = None
            rows.append(_renamed(table, row, order, line))
        table.replace_rows(rows)
    for table in (own for own in others if lines and own.has("job")):
        rows = []
        for row in table.rows:
            order, line = table.name(row, "job"), table.cell(row, "order_line")
            own = [line] if line else lines.get(order, [""])
            rows += [_renamed(table, row, order, line) for line in own]
        table.replace_rows(rows)


def _renamed(table: Table, row: Row, order: str, line: str) -> Row:
    cells = row.cells.copy()
    cells[table.columns["job"]] = f"{order}/{line}" if line else order
    return Row(row.number, cells)


def refuse_several_routings(jobs: JobRows) -> None:
    """Refuse a column under whose values the `jobs`' steps begin anew.

    Rows of one step would otherwise be taken for a choice of machines.
    """
    table = jobs.table
    is_by_job = owner_role(table) == "job"
    products = [table.columns["product"]] if is_by_job and table.has("product") else []
    for index in (*products, *table.other_columns()):
        header = table.headers[index]
        is_named = index in products or hints_at(header, "sub_job")
        has_a_meaning = is_measure(header) or (table.layout.meaning(header) and not is_named)
        if has_a_meaning or hints_at(header, "rank", "time", "cost"):
            continue
        if job := _job_with_routings(jobs, index, is_named):
            readings = [("each is a job of its own", table.option(index, "order_line"))] * is_by_job
            table.ask(
                f"the steps of {quoted(job)} begin anew under each value of {table.title(index)}. "
                "If only one of these routings is needed, delete the rows of the others",
                *readings,
                *[table.reading_as(index, "route")] * (not table.has("route")),
                ("rows of one step are a choice of machines", table.option(index, IGNORE)),
                about=[index],
            )
            return


def _job_with_routings(jobs: JobRows, index: int, is_named: bool) -> str | None:
    """With no word from the header, each value's rows must stand together, as a routing's do."""
    found = None
    sample = jobs.sample(index, "operation", "machine")
    for job, rows in zip(jobs.positions, sample, strict=False):
        routings = defaultdict(list)
        for value, step, machine in rows:
            routings[value].append((step, machine))
        if not is_named and sum(1 for _ in groupby(row[0] for row in rows)) > len(routings):
            return None
        steps = [{step for step, _ in own} for own in routings.values()]
        # Under a machine's number or description, the steps begin anew as well.
        travel = sum(
            min(map(len, map(set, zip(*own, strict=True)))) > 1 for own in routings.values()
        )
        if sum(map(len, steps)) > len(set().union(*steps)) and travel > (0 if is_named else 1):
            found = found or job
    return found
