"""The table of operations: which shape it has, and which of its columns is what."""

from collections.abc import Collection

from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.job_rows import JobRows
from solver.formats.tables.evidence.one_machine import implied_machines
from solver.formats.tables.evidence.order_lines import refuse_several_routings
from solver.formats.tables.evidence.orders import settle_orders
from solver.formats.tables.evidence.step_order import settle_step_order
from solver.formats.tables.evidence.step_rows import settle_repeated_rows, settle_step_names
from solver.formats.tables.plant import Machine, names_in
from solver.formats.tables.shapes.lines import Routings, holds_durations, owner_role
from solver.formats.tables.shapes.long import is_long, read_long, read_without_machines
from solver.formats.tables.shapes.matrix import as_matrix, read_matrix
from solver.formats.tables.shapes.wide import read_wide
from solver.formats.tables.steps import WAITS


def read_operations(table: Table, declared: dict[str, Machine], *, has_jobs: bool) -> Routings:
    """Read a `table` of operations.

    Args:
        table: The table, whose columns get their last roles here.
        declared: The rows of any table of machines.
        has_jobs: Whether there is a table of jobs, which then names the orders for any products.
    """
    machines, format = set.union(*names_in(declared)), table.reading.format
    table.drop(
        *(r for r in ("operator", "tool", *WAITS) if table.has(r) and not any(table.column(r)))
    )
    if table.has(owner_role(table)):
        if not (has_jobs and owner_role(table) == "product"):
            settle_orders(table)
        jobs = JobRows(table)
        settle_step_order(jobs, machines)
        if table.has("operation", "machine"):
            refuse_several_routings(jobs)
        if table.has("operation"):
            settle_step_names(jobs)
        if is_long(table) and format not in ("wide", "stages"):
            return _long(jobs, declared, machines)
    for role in ("operator", "tool"):
        if (
            table.has(role)
            and not table.was_told(role)
            and holds_durations(table, table.columns[role])
        ):
            table.drop(role)  # Among columns of durations, this is a machine's name.
    if matrix := as_matrix(table):
        return read_wide(matrix, machines) if format == "wide" else read_matrix(matrix, machines)
    if format == "stages":
        raise table.header_error("--format stages needs one row for each job, with its name")
    return read_wide(table, machines)


def _long(jobs: JobRows, declared: dict[str, Machine], machines: Collection[str]) -> Routings:
    table = jobs.table
    if not table.has("time_per_piece"):
        table.require("duration")
    if not table.has("machine"):
        return read_without_machines(table, implied_machines(jobs, declared))
    if not table.has("operation"):
        settle_repeated_rows(jobs, {name: own.group for name, own in declared.items()})
    return read_long(table, machines)
