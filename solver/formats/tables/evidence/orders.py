"""Which column names the orders, where another one divides what we took for one job."""

from solver.errors import quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.cells import is_date, is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.evidence.job_rows import JobRows, determines
from solver.formats.tables.names import are_numbered_alike
from solver.formats.tables.shapes.lines import owner_role
from solver.formats.tables.vocabulary import hints_at, mentions_measure, words_of


def settle_orders(table: Table) -> None:
    """Look for the orders among the unused columns of a `table` of operations."""
    role = owner_role(table)
    if role == "job" and table.was_told(role):
        return
    jobs = JobRows(table)
    found = [index for index in table.other_columns() if _divides_jobs(jobs, index)]
    named = [index for index in found if _says_order(table.headers[index])]
    if role == "product" and len(named) == 1:
        table.columns["job"] = named[0]
        table.guess(
            f"{table.title(named[0])} is read as the job, as one product has several. "
            f"If their rows are all one routing, give {table.option(named[0], IGNORE)}"
        )
        return
    for index in (named or found)[:1]:
        owner, orders = next(
            (job, len(set(own))) for job, own in jobs.cells(index).items() if len(set(own)) > 1
        )
        table.ask(
            f"{table.title(index)} has {orders} values for the {role} {quoted(owner)}",
            ("each is an order of its own", table.option(index, "job")),
            ("their rows are all one routing", table.option(index, IGNORE)),
            about=[index],
        )


def _says_order(header: str) -> bool:
    words = set(words_of(header))
    is_a_value = hints_at(header, "time", "cost") or not words.isdisjoint(
        ("qty", "quantity", "size", "step", "op", "operation", "line", "item", "date")
    )
    return (hints_at(header, "order") or bool(words & {"po", "wo", "mo"})) and not is_a_value


def _divides_jobs(jobs: JobRows, index: int) -> bool:
    """Whether a column has names that each belong to one job, which has several of them."""
    table = jobs.table
    header, cells = table.headers[index], table.column(index)
    names, is_named = set(cells) - {""}, _says_order(header)
    if (not all(cells) and not is_named) or len(names) <= len(jobs.positions):
        return False
    if mentions_measure(header):
        return False
    if (table.layout.meaning(header) or ("job",))[0] != "job" or any(map(is_date, names)):
        return False
    if not determines(pair for pair in zip(cells, jobs.owners, strict=True) if pair[0]):
        return False
    if table.has("operation"):
        # In a lone job, any mark such as `spare` or 2 would seem to belong to it.
        are_marks = len(min(names, key=len)) < 3 or not are_numbered_alike(names)
        if len(jobs.positions) == 1 and are_marks and not is_named:
            return False
        return _has_routings_of_its_own(jobs, index, is_named)
    if any(map(is_number, names)):
        is_serial = all(map(str.isdecimal, names)) and len(set(map(len, names))) == 1
        are_names = is_named or (is_serial and len(min(names)) >= 4)
    else:
        are_names = is_named or are_numbered_alike(names)
    # Beside a column of jobs, a number for each row is only that of the row.
    is_by_row = len(names) == len(cells) and owner_role(table) == "job"
    return are_names and (is_named or not is_by_row) and not hints_at(header, "time")


def _has_routings_of_its_own(jobs: JobRows, index: int, is_named: bool) -> bool:
    """Whether the steps begin anew under each name, as they do not under the number of a row."""
    rows = [
        (job, *row)
        for job, own in enumerate(jobs.sample(index, "operation"))
        for row in own  # a name and a step
    ]
    steps, names = {(job, step) for job, _, step in rows}, {name for _, name, _ in rows}
    begins_anew = len(set(rows)) > len(steps)
    return begins_anew and (is_named or len(set(rows)) > len(names))
