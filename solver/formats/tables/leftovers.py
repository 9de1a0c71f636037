"""Columns that got no role. Each is mentioned, and one that seems to change the shop is refused."""

import re
from collections.abc import Collection

from solver.formats.tables.columns import Table
from solver.formats.tables.vocabulary import hints_at, words_of

_DIGIT = re.compile(r"\d")
# A word of a header, and the role that it suggests
_TELLING = {
    "due": "due", "deadline": "due", "delivery": "due", "release": "release", "arrival": "release",
    "setup": "setup", "changeover": "setup", "lag": "lag", "sublots": "sublots", "cost": "cost",
}  # fmt: skip


def telling_roles(header: str) -> set[str]:
    """The roles that the words of a `header` suggest."""
    return {_TELLING[word] for word in words_of(header) if word in _TELLING}


def account_for_columns(table: Table, used: dict[int, str], taken: Collection[str]) -> None:
    """`taken` has the roles that some table of the shop fills."""
    roles = {index: role for role, index in table.columns.items()} | used
    table.reading.found.roles[table.label] = {
        header or str(index + 1): roles.get(index, "ignored")
        for index, header in enumerate(table.headers)
        if header or index in roles
    }
    ignored = []
    for index in table.other_columns():
        header, has_values = table.headers[index], any(table.column(index))
        if has_values:
            _refuse_if_not_built(table, index)
        if index in used or index in table.ignored:
            continue
        if (
            has_values
            and hints_at(header, "priority")
            and "weight" in table.layout.entries
            and "weight" not in taken
        ):
            table.guess(
                f"ignored column {table.title(index)}, as its direction is unknown. "
                "If a higher number matters more, "
                f"give {table.option(index, 'weight')}; if a lower one does, add a column `weight`"
            )
            continue
        if has_values:
            _refuse_if_telling(table, index, taken)
        ignored.append(index)
    if ignored:
        table.note(f"ignored column {table.titles(ignored)}")


def _refuse_if_not_built(table: Table, index: int) -> None:
    header = table.headers[index]
    if hints_at(header, "not_built"):
        cause = "seems to ask for what is not supported, such as a least batch"
        table.ask_about(index, cause)
    if hints_at(header, "max_wait"):
        roles = ["max_wait"] * ("max_wait" in table.layout.entries)
        table.ask_about(index, "seems to limit how long work may wait", *roles)
    if hints_at(header, "overlap") and "transfer_batch" in table.layout.entries:
        table.ask_about(index, "seems to let steps overlap", "transfer_batch")


def _refuse_if_telling(table: Table, index: int, taken: Collection[str]) -> None:
    header = table.headers[index]
    if hints_at(header, "predecessor"):
        table.ask_about(
            index,
            "seems to say what waits for what. Put waits between jobs in a table `precedences`, "
            "with the columns before and after; and waits within a job in a column `after` of "
            "the operations",
        )
    words = words_of(header)
    roles = telling_roles(header) & (table.layout.entries.keys() - set(taken))
    if (
        hints_at(header, "machine")
        and "machine" in table.layout.entries
        and not table.has("machine")
        and "job" not in table.layout.entries
    ):
        roles = {"machine"}
    elif "cost" in words or not all(map(_DIGIT.search, set(table.column(index)) - {""})):
        roles &= {"cost"}
    if "mode" in table.layout.entries:  # Exports have many costs that no choice changes.
        roles -= {"cost"}
    if roles:
        table.ask_about(index, "may change the shop", *sorted(roles))
