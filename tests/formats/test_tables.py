import csv
import datetime

import openpyxl
import pytest

from islands import InputError, read_shop
from solver.formats.lookup import examples
from tests.support import folder_of

HEADER = "job,operation,machine,duration\n"
CLEAN = HEADER + "007,1,Säge,2.5\n007,1,Fräse,3\n007,2,Säge,1\nB,1,Fräse,4\n"


def read(operations=CLEAN, encoding=None, **others):
    return read_shop(folder_of(operations=operations, **others), encoding=encoding)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("shop.xlsx")
    return read_shop("shop.xlsx")


@pytest.mark.parametrize(
    "variant",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " , "),
        "Plan for week 12,,,\n\n" + CLEAN.replace("\nB", "\n,,,\n\nB"),
        " Processing Time (min),RESOURCE,Step,Job ID,note\n4,Fräse,10,B,x\n1,Säge,20,007,\n"
        "3,Fräse,10,007,\n2.5,Säge,10,007,\n",
        "job,operation,Säge,Fräse,remark\n007,1,2.5,3,rush\n007,2,1,-,\nB,1,,4,\n",
        CLEAN + "B,1,Fräse,4.0\n",
    ],
)
def test_files_as_people_save_them(variant):
    shop = read(variant)
    assert (shop.job_names, shop.machine_names) == (("007", "B"), ("Fräse", "Säge"))
    assert shop.fingerprint == read().fingerprint


def test_a_guessed_code_page_is_mentioned_and_can_be_given():
    data = (HEADER + "Вал,1,Станок,2\n").encode("cp1251")
    assert "--encoding" in read(data).notes[0]
    assert read(data, encoding="cp1251").job_names == ("Вал",)


def test_an_ignored_column_is_mentioned():
    assert (
        "ignored column 'customer'" in read(jobs="job,Due Date,customer\n007,9,x\nB,,y\n").notes[0]
    )


def test_a_machine_overrides_the_general_setup_in_any_row_order():
    shop = read(setups="from,to,time,cost,machine\n007,B,0,0,Säge\n007,B,4,1.5,\n")
    before, after = shop.family[0], shop.family[2]
    assert shop.setup_time[shop.setup_table, before, after].tolist() == [40, 0]


@pytest.mark.parametrize(
    ("tables", "complaint"),
    [
        ({"operations": CLEAN + "B,1,Fräse,5\n"}, "row 6, column 'duration'.*conflicts with row 5"),
        ({"operations": CLEAN.encode() + b"C\xeb,1,M,1\n"}, "line 6: neither UTF-8"),
        ({"operations": "job,operation,M\nA,1,2\nTotal,1,2\n"}, "row 3.*row of totals"),
        ({"operations": HEADER + "A,1,M,\n"}, "row 2, column 'duration': the duration is empty"),
        ({"operations": HEADER + "A,1,M,2,5\n"}, "row 2, column 5: more cells"),
        ({"operations": HEADER + 'A,1,M,"1,234"\n'}, "decimal or thousands"),
        ({"operations": HEADER + 'A,1,"M,2\nB,1,M,2\n'}, "row 2: broken quoting"),
        ({"operations": "job,operation,machine\nA,1,M\n"}, "row 1: no column `duration`"),
        ({"operations": "job,operation,M,N\nA,1,-,\n"}, "row 2.*no machine"),
        ({"operations": "job,operation,M\nA,1,2\nA,2,tbd\n"}, "row 3, column 'M'.*not a number"),
        ({"jobs": "job,due\n07,4\n"}, "jobs.csv, row 2, column 'job'.*did you mean '007'"),
        ({"jobs": "job,due\nB,2026-03-01\n"}, "row 2, column 'due'.*calendar date"),
        ({"jobs": "job,sublots\nB,2\n"}, "flow shop"),
        ({"jobs": "job,release (h),due (days)\nB,1,2\n"}, "another unit"),
        (
            {"jobs": "job,family\nB,red\n", "setups": "from,to,time\nrde,007,1\n"},
            "did you mean 'red'",
        ),
    ],
)
def test_nothing_is_silently_misread(tables, complaint):
    with pytest.raises(InputError, match=f"^shop.*{complaint}"):
        read(**tables)


def test_a_workbook_equals_its_folder():
    def typed(cell):
        return float(cell) if cell.replace(".", "").isdigit() else cell or None

    sheets = {
        path.stem.title(): [
            ["Plant"],
            [],
            *(list(map(typed, row)) for row in csv.reader(path.read_text().splitlines())),
        ]
        for path in examples()["batch-plant"].iterdir()
    }
    assert workbook(**sheets).fingerprint == read_shop("batch-plant").fingerprint


def test_a_date_cell_is_refused():
    operations = [HEADER.strip().split(","), ["007", 1, "M", 2]]
    with pytest.raises(InputError, match=r"sheet jobs, row 2, column 'due'.*calendar date"):
        workbook(operations=operations, jobs=[["job", "due"], ["007", datetime.date(2026, 3, 1)]])
