"""Writing a workbook that prints well. Text stays text, whatever it looks like."""

import textwrap
from collections.abc import Sequence
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from solver.errors import InputError

Rows: TypeAlias = list[Sequence[object]]  # a header, then the rows
Tables: TypeAlias = dict[str, Rows]
_MOST_ROWS, _MOST_PAGE_BREAKS = 1_048_576, 1023
_WIDEST, _WRAPPED, _UPRIGHT_PAGE = 110, 21, 100  # in letters
_A4 = 9
_LINE_HEIGHT = 15  # in points
_FORMATS = {str: "@", date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm"}
_PAGED_FORMATS = {str: "@", date: "ddd d mmm yyyy", datetime: "ddd d mmm hh:mm"}


def write_workbook(tables: Tables, path: Path, hidden: str = "", paged: str = "") -> None:
    """Write a sheet for each of the `tables` to a `path`.

    One sheet may be `hidden`. One that is `paged` has a new page wherever its first column
    changes, and a line wherever its second does.
    """
    from xlsxwriter import Workbook

    for name in (name for name, rows in tables.items() if len(rows) > _MOST_ROWS):
        raise InputError(f"{path}: the {name} have more rows than a sheet can hold")
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with path.open("wb") as file, Workbook(file, options) as book:
        style = cache(lambda **properties: book.add_format(properties))
        for name, (header, *rows) in tables.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, header, style(bold=True, bg_color="#E8EDF2", bottom=1))
            (_write_pages if name == paged else _write_rows)(sheet, rows, style)
            _lay_out(sheet, header, rows, _WRAPPED if name == paged else _WIDEST)
            if name == hidden:
                sheet.hide()


def _write_rows(sheet: Any, rows: Rows, style: Any) -> None:
    for line, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            own = style(num_format=_FORMATS.get(type(cell), "General"), align="left")
            _write(sheet, line, column, cell, own)


def _write_pages(sheet: Any, rows: Rows, style: Any) -> None:
    breaks = []
    for line, (above, row) in enumerate(zip([(), *rows], rows, strict=False), 1):
        is_first = above[:2] != row[:2]
        breaks += [line] * (line > 1 and above[0] != row[0])
        # Not every program grows a row to fit its wrapped text.
        if (height := max(map(_wrapped_lines, row))) > 1:
            sheet.set_row(line, height * _LINE_HEIGHT)
        for column, cell in enumerate(row):
            own = style(
                num_format=_PAGED_FORMATS.get(type(cell), "General"),
                align="left",
                valign="top",
                text_wrap=isinstance(cell, str),
                top=2 * is_first,
                bold=is_first and column < 2,
                font_color="#667085" if column < 2 and not is_first else "#000000",
            )
            _write(sheet, line, column, cell, own)
    sheet.set_h_pagebreaks(breaks[:_MOST_PAGE_BREAKS])
    sheet.autofilter(0, 0, len(rows), 1)


def _write(sheet: Any, line: int, column: int, cell: object, style: Any) -> None:
    write = sheet.write_string if isinstance(cell, str) and cell else sheet.write
    write(line, column, cell, style)


def _lay_out(sheet: Any, header: Sequence[object], rows: Rows, widest: int) -> None:
    columns = zip(header, *rows[:1000], strict=False)
    widths = [min(max(map(_letters, cells)) + 3, widest) for cells in columns]
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    if sum(widths) > _UPRIGHT_PAGE:
        sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.set_margins(0.4, 0.4)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)
    sheet.set_header("&L&B&A&R&P / &N")
    sheet.hide_gridlines(0)


def _wrapped_lines(cell: object) -> int:
    is_long = isinstance(cell, str) and len(cell) > _WRAPPED
    return len(textwrap.wrap(str(cell), _WRAPPED)) if is_long else 1


def _letters(cell: object) -> int:
    return 16 if isinstance(cell, date) else len(str(cell))
