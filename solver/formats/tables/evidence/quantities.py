"""Times beside quantities: for one piece or for the order, and for how many pieces."""

from collections.abc import Mapping, Sequence
from typing import Any

from solver.errors import quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.columns import Table
from solver.formats.tables.routes import Routes
from solver.formats.tables.steps import Step
from solver.formats.tables.vocabulary import hints_at, plain

Values = Mapping[str, Mapping[str, Any]]  # by job


def weigh_quantities(routes: Routes, tables: Sequence[Table], jobs: Values) -> None:
    """Ask what the `routes` and the `tables` of jobs leave open about these `jobs`' pieces."""
    operations = routes.table
    counting = [table for table in (*tables, operations) if table.has("quantity")]
    if operations.has("time_per_piece") and counting:
        _require_quantities(routes, counting, jobs)
    if not operations.has("time_per_piece"):
        for table in [own for own in counting if set(own.column("quantity")) - {"", "1"}][:1]:
            _require_clear_durations(operations, table)
    if operations.has("transfer_batch") and not counting:
        if any(operations.number_or(row, "transfer_batch", 0) > 1 for row in operations.rows):
            index = operations.columns["transfer_batch"]
            operations.ask_about(index, "counts pieces, but there is no column `quantity`: add one")
        operations.guess("with no column `quantity`, a `transfer_batch` is a share of 1 piece")
    if operations.has("setup") and any(own.get("sublots", 1) > 1 for own in jobs.values()):
        operations.guess(
            f"each sublot takes its own {operations.title(operations.columns['setup'])}"
        )


def _require_quantities(routes: Routes, counting: Sequence[Table], jobs: Values) -> None:
    """Where others have a quantity, a job with none is more likely forgotten than one piece."""
    for job, values in jobs.items():
        steps = routes.steps[values["product"] if routes.by_product else job]
        if "quantity" in values or not (step := next(filter(_lacks_pieces, steps), None)):
            continue
        cells = (
            table.place(row, "quantity")
            for table in counting
            for row in (table.rows if table is not routes.table else [step.row])
            if table is routes.table or table.cell(row, "job") == job
        )
        routes.table.reading.ask(
            f"{next(cells, counting[0].label)}: {quoted(job)} has a time for each piece, but no "
            "quantity. Fill that in wherever it is missing, with 1 for a single piece"
        )
        return


def _lacks_pieces(step: Step) -> bool:
    paces = (times.time_per_piece for times, _ in step.modes.values())
    return "quantity" not in step.details and any(paces)


def _require_clear_durations(operations: Table, counting: Table) -> None:
    """Beside quantities, a time may be for the whole order or for one piece."""
    if not operations.has("duration"):
        if not counting.was_told("quantity") and not operations.has("transfer_batch"):
            counting.ask(
                "beside a quantity, the operations' times have two readings. For times of one "
                "piece, give each machine a row, with a column `time_per_piece`",
                ("they are for the whole order", counting.option("quantity", IGNORE)),
            )
        return
    if operations.was_told("duration"):
        return
    index = operations.columns["duration"]
    header, title = operations.headers[index], operations.title(index)
    if plain(header) != "duration" and not hints_at(header, "total"):
        readings = (operations.reading_as(index, own) for own in ("time_per_piece", "duration"))
        operations.ask(f"beside a quantity, {title} has two readings", *readings)
    operations.guess(f"{title} is read as the time for the whole order, and not for one piece")
