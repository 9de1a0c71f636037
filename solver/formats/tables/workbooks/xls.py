"""The marks of a workbook of Excel 97 to 2003."""

import io

import xlrd

from solver.formats.tables.workbooks.marks import Marks


def xls_marks(data: bytes) -> dict[str, Marks]:
    """The marks of each sheet in a file's `data`, by its name."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    return {sheet.name: _marks(sheet) for sheet in book.sheets()}


def _marks(sheet: xlrd.sheet.Sheet) -> Marks:
    marks = Marks(
        hidden_rows={row + 1 for row, own in sheet.rowinfo_map.items() if own.hidden},
        hidden_columns={column for column, own in sheet.colinfo_map.items() if own.hidden},
    )
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                error = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "")
                marks.add_error(row + 1, column, error)
    return marks
