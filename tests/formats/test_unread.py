"""No part of a shop is left out unasked, and no hint leads to another shop."""

import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

import islands
from islands import InputError, read_shop
from tests.formats.exports import joined, remedies, working_remedy
from tests.formats.test_cases import least
from tests.formats.test_exports import routes
from tests.support import command, folder_of

CASES = Path(__file__).with_name("cases")
HOURS = {"start": "2031-03-03", "unit": "hours"}
HEADER = "job,operation,machine,duration\n"
OPERATIONS = HEADER + "A100,1,Saw,4\nA100,2,Mill,6\nB200,1,Mill,3\n"


def shop_with(**tables):
    return folder_of(**{"operations": OPERATIONS} | tables)


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read_shop(path, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "jobs", "operations", "machines"),
    [
        ("rush-orders.xlsx", 3, 5, 2),
        ("second-orders", 3, 5, 2),
        ("second-operations.xlsx", 3, 6, 2),
        ("lookalike", 4, 4, 2),
    ],
)
def test_all_of_the_work_is_planned(name, jobs, operations, machines):
    shop = read_shop(CASES / "unread" / name)
    assert (shop.jobs, shop.operations, shop.machines) == (
        jobs,
        operations,
        machines,
    ) and shop.notes


def test_second_files_of_changeovers_and_of_downtime_count():
    shop = read_shop(CASES / "unread/second-setups")
    assert shop.setup_time[shop.setup_table].max(axis=(1, 2)).tolist() == [500, 5]
    plant = read_shop(CASES / "unread/holidays-xlsx").plant
    assert [plant.calendar(own).downtime.tolist() for own in (0, 1)] == [
        [[0, 2880]],
        [[10080, 10320]],
    ]


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("unread/hidden.xlsx", "conflicts with .*sheet jobs, row 2"),
        ("unread/broken-file", "mill_service.csv, row 2: .*broken quoting"),
        ("unread/closed-days", "plant_closed=downtime"),
        ("unread/progress-sheet.xlsx", "Shop floor=progress"),
        ("unread/mach-restrict.xlsx", "Must run on=pins"),
        ("unread/frozen", "frozen_zone=pins.*frozen_zone=fixed"),
        ("unread/one-operator", "no operation needs these"),
        ("unread/on-hold", "unknown status 'on hold'"),
        ("unread/status-unknown", "unknown status 'delivered to customer'"),
        ("unread/tool-units", "'status' has 'broken'"),
        ("unread/need-by", "Material available=release"),
        ("unread/down-until", "'Down until' has dates after the start"),
        ("unread/qty-blank", "row 3, column 'quantity'"),
        ("unread/qty-text", '"Time=time_per_piece".*"Time=duration"'),
        ("unread/json-keys.json", "(?s)transport_times.*no_wait.*machine_available_from"),
        ("erp/capability", "no column `machine`"),
        ("erp/centre-times", "Cleanup Time=teardown"),
        ("erp/crew-gone-until-9999", "needs 'crew', which is gone for good"),
        ("erp/dated-windows", "`open_hours`.*machine_calendar=downtime"),
        ("erp/flagged-calendar", "calendar.csv.*holds dates"),
        ("erp/hold-time", "`max_wait`.*at least so long.*Hold time=lag"),
        ("erp/id-and-name", "(?s)job_id.*machine_id"),
        ("erp/machine-ready", "'available_from'"),
        ("erp/per-unit-header", "'duration_per'"),
        ("erp/pieces-per-cycle", "'cavities'"),
        ("erp/run-rate", "pieces for a time"),
        ("erp/skill-matrix", "skills.csv.*names the machine"),
        ("erp/tariff", "prices.csv"),
    ],
)
def test_the_refusal_names_the_part(name, complaint):
    with pytest.raises(InputError, match=complaint):
        read_shop(CASES / name)


@pytest.mark.parametrize(
    ("name", "trap"),
    [
        ("tariff", "=shifts"),
        ("flagged-calendar", "=downtime"),
        ("machine-ready", "=from"),
        ("per-unit-header", "=lag"),
        ("run-rate", "=duration"),
    ],
)
def test_no_hint_offers_a_role_that_does_not_fit(name, trap):
    assert trap not in refusal(CASES / "erp" / name, **HOURS)


def test_the_hint_for_a_time_per_piece_leads_to_the_right_shop():
    path = CASES / "erp/per-unit-header"
    shop = read_shop(path, **next(remedies(refusal(path))))
    assert (shop.shortest_duration.sum(), least(shop, "makespan")) == (115, 90)
    path = folder_of(operations="job,machine,Min/pc\nA,Saw,5\n", jobs="job,quantity\nA,7\n")
    (only,) = remedies(refusal(path))
    assert read_shop(path, **only).option_duration.tolist() == [35]


def test_sublots_divide_the_pieces():
    shop = read_shop(CASES / "erp/sublots-per-piece")
    assert (least(shop, "total_workload"), least(shop, "makespan")) == (600, 450)


MANY = {
    "jobs": "job,due,Wanted,Customer,status\nA100,9,2031-04-01,Acme,parked\nB200,9,,Borg,open\n",
    "machines": "machine,Speed\nSaw,2\nMill,1\n",
    "tags": "ref,colour\nA100,red\n",
    "torn": 'a,b\n1,"2\n',
}


def test_one_refusal_lists_all_and_its_options_settle_all():
    message = refusal(path := shop_with(**MANY), **HOURS)
    questions, options = message.splitlines()[1:-1], HOURS
    for question in questions:
        options = joined(options, [*remedies(question)][-1])
    assert len(questions) == 5 and read_shop(path, **options).jobs == 2
    printed = command("info", path, "--start", "2031-03-03", "--unit", "hours")
    assert printed.exit_code == 2 and printed.stderr == f"error: {message}\n"


def test_the_draft_of_a_refusal_has_a_line_for_each_answer():
    command("info", path := shop_with(**MANY), "--write-mapping", "plant.toml")
    lines = Path("plant.toml").read_text().splitlines()
    answers = (line.removeprefix("# ") if line.endswith('= "ignore"') else line for line in lines)
    Path("plant.toml").write_text("\n".join(answers))
    assert read_shop(path, mapping="plant.toml").jobs == 2


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("stops.txt", b"The Mill stands until Friday.\n"),
        ("closed.json", b'["2031-03-04"]'),
        ("orders.parquet", b"PAR1\0\0\1"),
        ("old.xlsx", b"PK\x03\x04 torn"),
        ("march/downtime.csv", b"machine,start,end\nSaw,1,2\n"),
    ],
)
def test_any_other_file_that_may_matter_is_refused_until_it_is_ignored(name, content):
    (path := shop_with() / name).parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    (only,) = remedies(message := refusal("shop"))
    assert name.split("/")[0] in message and read_shop("shop", **only).plant is None


def test_our_own_files_and_harmless_ones_pass(old_run):
    shop = Path(shutil.copytree(Path(__file__).parents[2] / "instances/batch-plant", "shop"))
    result = islands.load_run(shutil.copytree(old_run, shop / "run"))
    for ending in ("csv", "json", "parquet", "xlsx", "svg"):
        islands.export(result, shop / f"plan.{ending}")
    islands.report(result, shop / "plan.html")
    others = {"~$a.xlsx": "\0", ".~lock.a#": "", "logo.png": "\0", "README.md": "Our export."}
    for name, text in (others | {"boxes.csv": "box,size\nsmall,1\n"}).items():
        (shop / name).write_text(text)
    assert read_shop(shop).fingerprint == result.shop.fingerprint


def test_a_table_is_not_read_without_those_beside_it():
    path = shop_with(jobs="job,due\nA100,9\n") / "operations.csv"
    assert "give their folder" in refusal(path)
    assert not read_shop(path, sheets={"jobs": "ignore"}).has_due_dates


def test_ignoring_one_file_or_column_leaves_its_namesake():
    folder = shop_with(
        jobs="job,due,status\nA100,9,done\nB200,7,\n", machines="machine,status\nSaw,?\n"
    )
    pd.DataFrame({"job": ["B200"], "due": [8]}).to_excel(folder / "jobs.xlsx", index=False)
    options = {"sheets": {"jobs.xlsx": "ignore"}, "columns": {"machines:status": "ignore"}}
    assert '"machines:status=ignore"' in (message := refusal(folder)) and "jobs.xlsx=" in message
    shop = read_shop(folder, **options)
    assert (shop.job_names, shop.due.tolist()) == (("B200",), [7])


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("Booked on", "2031-02-20"),
        ("Entered", "2031-03-03"),
        ("Customer", "Acme"),
        ("Customer no", "20310304"),
        ("Unit price", "12.50"),
        ("Drawing", "4711"),
        ("User status", "released"),
    ],
)
def test_a_column_that_cannot_change_the_plan_passes(column, cell):
    assert read_shop(shop_with(jobs=f"job,status,{column}\nA100,,{cell}\n"), **HOURS).jobs == 2


@pytest.mark.parametrize(
    "tables",
    [
        {"jobs": "job,due,Seen\nA100,9,1.2.2031\nB200,9,4.3.2031\n"},
        {"jobs": "job,due,Ships\nA100,9,20310304\n"},
        {"jobs": "job,due,Ships\nA100,9,2031-03-04T10:00:00Z\n"},
        {"jobs": "job,due,Remark\nA100,9,on hold\n"},
        {"operations": "product,machine,duration,status\nGear,Saw,4,obsolete\n"},
        {"downtime": "machine,start,end,status\nSaw,1,2,cancelled\n"},
        {"holidays": "date,Working day\n2031-03-04,0\n2031-03-05,1\n"},
        {"settings": "name,value\nno wait,yes\n"},
        {"Sheet2": "from,to,time\nA100,B200,5\n"},
        {"Sheet2": "days,from,to\nMon,6:00,14:00\n"},
        {"operations": "job,machine,duration\nA,Saw,4\nA,Axe,5\nB,Saw,6\nB,Axe,3\n"},
        {"operations": "job,M1,M2,M3\nA,4,,5\nB,6,3,\n"},
        {"operations": "job,quantity,Cut,Sew\nA,40,2,5\nB,60,3,1\n"},
    ],
)
def test_what_could_change_the_plan_is_asked_about_and_can_be_settled(tables):
    assert refusal(path := shop_with(**tables), **HOURS)
    assert working_remedy(path, lambda shop: True, HOURS)


@pytest.mark.parametrize(
    ("tables", "complaint"),
    [
        ({"more": HEADER + "C300,1,Saw,1\nA100,2,Saw,6\n"}, "more.csv, row 3: .*step 2 of 'A100'"),
        ({"more": "machine,job,step,time\nSaw,C300,1,1\nSaw,C300,2,x5\n"}, "more.csv, row 3, col"),
        ({"more": "job,operation,machine,duration (h)\nC300,1,Saw,1\n"}, "another unit"),
        ({"settings": "name,value\nunit,hours\n", "x": "name,value\nunit,days\n"}, "unit hours"),
        ({"machines": "machine,count\nSaw,2\n", "x": "machine,count\nSaw,3\n"}, "other values"),
        (
            {
                "shifts": "days,from,to\nMon,6:00,14:00\n",
                "old shifts": "days,from,to\nMon,7:00,15:00\n",
            },
            "conflicts with .*Mon from 6:00 to 14:00",
        ),
    ],
)
def test_tables_of_one_kind_must_agree(tables, complaint):
    with pytest.raises(InputError, match=complaint):
        read_shop(shop_with(**tables))


@pytest.mark.parametrize("example", ["gear-shop", "machine-shop"])
def test_a_copy_of_every_table_changes_nothing(example):
    shutil.copytree(Path(__file__).parents[2] / "instances" / example, "shop")
    command("template", "shop/copy.xlsx", "--example", example)
    assert read_shop("shop").fingerprint == read_shop(example).fingerprint


def test_names_that_differ_in_case_or_spaces_are_one_in_every_table():
    def written(job, machine, crew, family):
        return folder_of(
            operations=f"{HEADER[:-1]},operator\nA 1,1,Mill 1,4,Ann\n"
            f"{job},2,{machine}/Saw,5,{crew}\n"
            "B 1,1,Saw,3,Ann\nB 1,2,Mill 1,2,\n",
            machines="machine\nMill 1\nSaw\n",
            jobs=f"job,family,due\nA 1,Red,9\nB 1,Blue,8\n{job},{family},9\n",
            setups=f"from,to,time,machine\n{family},Blue,2,{machine}\n",
            downtime=f"machine,start,end\n{machine},1,2\n{crew},3,4\n",
            precedences=f"before,after\n{job},B 1\n",
        )

    clean = read_shop(written("A 1", "Mill 1", "Ann", "Red"))
    varied = read_shop(written("a1", "MILL  1", "ann", "RED"))
    assert (varied.fingerprint, varied.job_names) == (clean.fingerprint, clean.job_names)


@pytest.mark.parametrize(
    ("twin", "choices", "machines"),
    [
        ("m 12", {}, 1),
        ("M1 2", {}, 2),
        ("m12", {"spelling": "exact"}, 2),
        ("M-12", {"lookalikes": "same"}, 1),
        ("M-12", {"lookalikes": "different"}, 2),
    ],
)
def test_how_far_two_spellings_may_differ(twin, choices, machines):
    path = folder_of(operations=f"{HEADER}A,1,M12,4\nA,2,{twin},4\n")
    assert read_shop(path, choices=choices).machines == machines


def test_a_wide_table_takes_more_rows_too():
    path = folder_of(operations="job,step,M1,M2\nA,1,4,5\n", rush="job,step,M2,M3\nB,1,6,7\n")
    assert routes(read_shop(path)) == {"A": "M1/M2", "B": "M2/M3"}


@pytest.mark.parametrize(
    ("shifts", "choices", "spans"),
    [
        (",Mon-Tue,6:00,14:00\nMill,Wed,6:00,7:00", {"own_shifts": "replace"}, [[54, 55]]),
        (
            ",Mon-Tue,6:00,7:00\nMill,Wed,6:00,7:00",
            {"own_shifts": "add"},
            [[6, 7], [30, 31], [54, 55]],
        ),
        (",Mon,6:00,2:00", {"early_end": "night"}, [[6, 26]]),
        (",Mon,6:00,2:00", {"early_end": "afternoon"}, [[6, 14]]),
        (',"0,6",6:00,7:00', {"monday": "0"}, [[6, 7], [150, 151]]),
        (',"0,6",6:00,7:00', {"monday": "1"}, [[126, 127], [150, 151]]),
    ],
)
def test_shifts_with_two_readings(shifts, choices, spans):
    path = shop_with(shifts=f"machine,days,from,to\n{shifts}\n")
    assert {"choices": choices} in remedies(refusal(path, **HOURS))
    calendar = read_shop(path, choices=choices, **HOURS).plant.calendar(0)
    assert calendar.open_spans(168).tolist() == spans


@pytest.mark.parametrize("value", [0, 8])
def test_a_formula_that_no_program_has_worked_out_is_refused(value):
    with xlsxwriter.Workbook("shop.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER.strip().split(","))
        sheet.write_row(1, 0, ["A", 1, "Saw"])
        sheet.write_formula(1, 3, "=2*4", None, value)
    if value:
        assert read_shop("shop.xlsx").option_duration.tolist() == [8]
    else:
        assert "cell D2 has a formula with no saved value" in refusal("shop.xlsx")


def test_a_hidden_sheet_does_not_add_to_a_visible_one_unasked():
    book = openpyxl.load_workbook(CASES / "unread/rush-orders.xlsx")
    book["Rush orders"].sheet_state = "hidden"
    book.save("shop.xlsx")
    assert [read_shop("shop.xlsx", **own).jobs for own in remedies(refusal("shop.xlsx"))] == [3, 2]


OPTION = {"machine": 0, "processing": 5}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (json.dumps({"jobs": [[[0, 5]]], "machines": {"M0": {"ready": 9}}}), "'machines'"),
        (json.dumps({"jobs": [[[0, 5]]], "closed": "2031-03-04"}), "holds dates"),
        (json.dumps({"machines": 1, "jobs": [[[OPTION | {"wait": 3}]]]}), "'wait'"),
        ('{"jobs": [[[0, 5]]], "jobs": [[[0, 6]]]}', "'jobs' stands twice"),
    ],
)
def test_a_key_of_json_that_may_matter(text, complaint):
    Path("shop.json").write_text(text)
    assert complaint in refusal("shop.json")


def test_keys_that_describe_a_file_of_json_pass():
    about = {"optimum": 5, "author": "Li", "bounds": {"upper": 5}, "num_machines": 1, "open": False}
    Path("shop.json").write_text(json.dumps({"jobs": [[[0, 5]]], **about}))
    assert read_shop("shop.json").operations == 1
