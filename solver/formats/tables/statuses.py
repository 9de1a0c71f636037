"""The words for progress in planning systems."""

from solver.errors import listing, quoted
from solver.formats.mapping import IGNORE
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.vocabulary import plain, status_words
from solver.model.description.floor import REPORTED

OPEN = "open"  # not finished, whether or not it has begun
_BY_WEIGHT = ("cancelled", "done", "running", "not started", OPEN)


def status_named(table: Table, text: str) -> str | None:
    """The status that a `text` in a `table`'s column means, or None if it is unknown."""
    words, header = status_words(), plain(table.headers[table.columns["status"]])
    if words.get(header) == "done":  # The column asks a question.
        answer = words.get(plain(text) or text)
        return {"yes": "done", "no": OPEN}.get(str(answer), answer)
    if (status := words.get(plain(text))) in _BY_WEIGHT:
        return status
    codes = {words.get(plain(code)) for code in text.split()} if text.isupper() else set()
    is_a_list = all(len(code) in (3, 4) for code in text.split()) and "NOT" not in text.split()
    return next((status for status in _BY_WEIGHT if is_a_list and status in codes), None)


def status_in(table: Table, row: Row) -> str:
    """The status in a `row` of a `table`: one in REPORTED, OPEN, or nothing."""
    if not (text := table.cell(row, "status")):
        return ""
    if status := status_named(table, text):
        return status
    raise table.error(
        row,
        "status",
        f"unknown status {quoted(text)}; there are {listing(REPORTED)}. "
        f"To leave the column out, give {table.option('status', IGNORE)}",
    )
