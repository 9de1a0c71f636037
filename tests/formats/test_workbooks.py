"""What a workbook hides, and the errors of its formulas, in each kind of file."""

import zipfile
from pathlib import Path

import pytest
import xlsxwriter
import xlwt

from islands import InputError, read_shop

CASES = Path(__file__).with_name("cases") / "exports"
ROWS = [("job", "machine", "duration", "due"), ("A", "M", 2, 9), ("B", "M", 3, 8), ("C", "M", 4, 7)]
NAMESPACE = 'xmlns:{0}="urn:oasis:names:tc:opendocument:xmlns:{0}:1.0"'


def xlsx():
    with xlsxwriter.Workbook("shop.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, row)
        sheet.set_row(2, options={"hidden": True})
        sheet.set_column(3, 40, options={"hidden": True})
    return "shop.xlsx"


def xls():
    sheet = (book := xlwt.Workbook()).add_sheet("Sheet1")
    for number, row in enumerate(ROWS):
        for index, cell in enumerate(row):
            sheet.write(number, index, cell)
    sheet.row(2).hidden = sheet.col(3).hidden = True
    book.save("shop.xls")
    return "shop.xls"


def ods(last_row=""):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = (
        f'<table:table-row table:visibility="{"filter" if row[0] == "B" else "visible"}">'
        f"{''.join(map(cell.format, row))}</table:table-row>"
        for row in ROWS
    )
    content = (
        f"<office:document-content {' '.join(map(NAMESPACE.format, ('office', 'table', 'text')))}>"
        '<office:body><office:spreadsheet><table:table table:name="Sheet1">'
        '<table:table-column table:number-columns-repeated="3"/>'
        f'<table:table-column table:visibility="collapse"/>{"".join(rows)}{last_row}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    with zipfile.ZipFile(CASES / "na.ods") as model, zipfile.ZipFile("shop.ods", "w") as archive:
        for name in model.namelist():
            archive.writestr(name, content if name == "content.xml" else model.read(name))
    return "shop.ods"


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_hidden_rows_and_columns_are_named_and_may_be_left_out(write):
    shop = read_shop(write())
    assert shop.due.tolist() == [9, 8, 7]
    assert "read the hidden row 3." in shop.guesses[0] and "hidden column D." in shop.guesses[1]
    shop = read_shop(write(), choices={"hidden": "skip"})
    assert shop.job_names == ("A", "C") and not shop.has_due_dates and not shop.guesses
    assert "left out the hidden row 3" in shop.notes[0]


def test_a_merged_cell_of_an_open_document_counts_in_each_of_its_rows():
    text = '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>'
    due = text.format('table:number-rows-spanned="2"', 6), "<table:covered-table-cell/>"
    rows = (
        "".join(text.format("", cell) for cell in (job, "M", 1)) + last
        for job, last in zip("DE", due, strict=True)
    )
    shop = read_shop(ods("".join(f"<table:table-row>{row}</table:table-row>" for row in rows)))
    assert shop.due.tolist() == [9, 8, 7, 6, 6]


def test_the_cases_say_what_is_hidden():
    assert "read the hidden rows 4 to 5" in read_shop(CASES / "hidden-row.xlsx").guesses[0]
    assert read_shop(CASES / "hidden-sheet.xlsx").plant
    for options in ({"sheets": {"old downtime": "ignore"}}, {"choices": {"hidden": "skip"}}):
        shop = read_shop(CASES / "hidden-sheet.xlsx", **options)
        assert not shop.plant and "Old downtime is hidden, and was left out" in shop.notes[0]


def test_a_row_that_is_left_out_hands_its_steps_to_no_other_job():
    with xlsxwriter.Workbook("shop.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([*ROWS[:3], ("", "N", 5)]):
            sheet.write_row(number, 0, row)
        sheet.set_row(2, options={"hidden": True})
    with pytest.raises(InputError, match="row 4, column 'job': the name is empty"):
        read_shop("shop.xlsx", choices={"hidden": "skip", "repeated_rows": "steps"})


def test_an_error_in_a_formula_is_named():
    with xlsxwriter.Workbook("shop.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(ROWS):
            sheet.write_row(number, 0, row)
        sheet.write_formula("D3", "=1/0", value="#DIV/0!")
    with pytest.raises(InputError, match="cell D3 has the formula error #DIV/0!"):
        read_shop("shop.xlsx")


def test_repeated_rows_are_counted_before_they_are_unpacked():
    row = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value="1" '
        'office:value-type="float" table:number-columns-repeated="1000"/></table:table-row>'
    )
    with pytest.raises(InputError, match="cells are more than the limit"):
        read_shop(ods(row))
