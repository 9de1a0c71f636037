"""Reading the cell of a column by the kind that its field declares."""

from typing import Any

from solver.errors import quoted
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.vocabulary import DECLARED
from solver.model.columns import END, FLAG, START, Column

_YES = ("yes", "y", "true", "1", "x", "ja", "sí", "si", "oui", "是", "可", "はい")
_NO = ("no", "n", "false", "0", "nein", "non", "否", "不可", "いいえ")


def value_in(table: Table, row: Row, role: str) -> Any:
    """What a `row` of a `table` gives for a `role`: a name, a moment, a flag or else a number."""
    kind = DECLARED.get(role, Column()).kind
    if role in ("family", "product", "route"):
        return table.cell(row, role)
    if kind in (START, END):
        return table.moment(row, role, day_end=kind is END)
    return flag_in(table, row, role) if kind is FLAG else table.number(row, role)


def flag_in(table: Table, row: Row, role: str) -> bool:
    """Whether a `row` of a `table` says yes for a `role`."""
    if (text := table.cell(row, role).casefold()) not in _YES + _NO:
        raise table.error(row, role, f"expected yes or no, not {quoted(text)}")
    return text in _YES
