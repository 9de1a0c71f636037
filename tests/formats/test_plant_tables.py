"""The tables of a plant, and their contradictions, which are refused with their rows."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands import InputError, read_shop
from solver.formats.tables.writing import tables_of, write_tables
from tests.plants import random_plant, written
from tests.support import command, folder_of

OPERATIONS = "job,operation,machine,duration,interruptible\nA,10,M,9,no\nA,20,N,2,\nB,10,M,3,\n"
SETTINGS = "name,value\nstart,2031-03-03 06:00\nunit,hours\n"


def read(options=None, **tables):
    return read_shop(
        folder_of(**{"operations": OPERATIONS, "settings": SETTINGS} | tables), **options or {}
    )


@pytest.mark.parametrize(
    ("tables", "complaint"),
    [
        (
            {"precedences": "before,after\nA,B\nB,A\n"},
            r"precedences.csv, row \d; .*precedences.csv, row \d: .* cycle",
        ),
        (
            {"shifts": "days,from,to\nMon-Fri,06:00,14:00\n"},
            "operations.csv, row 2; .*shifts.csv, row 2: .*not be interrupted.*longest is 8",
        ),
        (
            {"shifts": "machine,days,from,to\nN,none,,\n"},
            "operations.csv, row 3; .*shifts.csv, row 2: .*no open time",
        ),
        (
            {"fixed": "job,operation,machine,start\nA,20,N,0\n"},
            "fixed.csv, row 2: job A operation 2 is fixed, but",
        ),
        (
            {"fixed": "job,operation,machine,start\nA,10,M,0\nB,10,M,8\n"},
            "fixed.csv, row 2; .*fixed.csv, row 3: .*overlap",
        ),
        (
            {"fixed": "job,operation,machine,start\nA,1,M,0\n"},
            "row 2, column 'operation': there is no operation 1; the job has 10, 20",
        ),
        (
            {"operations": "job,M,N\nA,1,2\n", "shifts": "days,from,to\nMon,6,14\n"},
            "shifts.csv, row 2: .*flow shop cannot have calendars",
        ),
        (
            {"operations": "job,operation,machine,duration,lag,sublots\nA,1,M,1,2,2\nA,2,N,1,,2\n"},
            "row 2: .*cannot have lags",
        ),
        (
            {"settings": "", "shifts": "days,from,to\nMon,6,14\n"},
            "shifts.csv, row 2: shifts need dates: add --start .* and --unit",
        ),
        (
            {"jobs": "job,due\nA,03/04/2031\n"},
            "jobs.csv, row 2, column 'due'.*2031-04-03 or 2031-03-04",
        ),
        ({"jobs": "job,due\nA,2031-02-30\n"}, "row 2, column 'due'.*not a valid date"),
        ({"downtime": "machine,start,end\nMM,1,2\n"}, "row 2, column 'machine'.*did you mean 'M'"),
        ({"downtime": "start,end\n4,\n"}, "row 2, column 'end': the end is empty"),
        ({"machines": "machine,count\nM,0\n"}, "machines.csv, row 2, column 'count'.*whole number"),
        ({"machines": "machine,state\nM,C\n"}, "row 2, column 'state': unknown family"),
        ({"jobs": "job,due (days)\nA,2\n"}, "another unit of time than in the settings"),
    ],
)
def test_refusals_name_their_rows(tables, complaint):
    with pytest.raises(InputError, match=f"^shop.*{complaint}"):
        read(**tables)


def test_another_table_may_settle_day_and_month():
    due = "job,due\nA,03/04/2031\n"
    assert read(jobs=due, downtime="start,end\n25/03/2031,25/03/2031\n").due[0] == 31 * 24 + 18
    assert read(jobs=due, downtime="start,end\n03/25/2031,03/25/2031\n").due[0] == 24 + 18


def test_the_options_win_over_the_settings():
    shop = read(
        {"start": "2031-03-04", "unit": "minutes"},
        jobs="job,release,due\nA,2031-03-01,2031-03-04 01:30\n",
    )
    assert (shop.release[0], shop.due[0]) == (0, 90)


def test_a_list_of_holidays_adds_to_the_downtime():
    shop = read(downtime="machine,start,end\nM,1,2\n", holidays="date,name\n2031-03-04,Carnival\n")
    assert shop.plant.calendar(0).downtime.tolist() == [[1, 2], [18, 42]]


def test_a_groups_name_stands_for_its_members_and_their_own_rows_win():
    shop = read(
        operations="job,operation,machine,duration\nA,1,M2,3\nA,1,Mills,5\nB,1,Mills,1\n",
        machines="machine,group\nM1,Mills\nM2,Mills\n",
        setups="from,to,time,machine\nA,B,1,M1\nA,B,7,Mills\n",
    )
    assert shop.option_duration.tolist() == [5, 3, 1, 1]
    assert shop.setup_time[shop.setup_table, 1, 2].tolist() == [1, 7]


def test_a_shop_with_none_of_it_is_no_plant():
    assert read().plant is None and read(downtime="machine,start,end\n").plant is None


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(["again", "again.xlsx"]))
def test_a_plant_survives_writing_and_reading(seed, weekly, name):
    shop = read_shop(written(random_plant(seed, jobs=4, least=1, weekly=weekly)))
    for old in Path("again").glob("*"):
        old.unlink()
    write_tables(tables_of(shop), Path(name))
    again = read_shop(name)
    assert tables_of(again) == tables_of(shop) and not again.notes


def test_the_template_has_every_table_and_reads_cleanly():
    assert command("template", "plan.xlsx").exit_code == 0
    shop = read_shop("plan.xlsx")
    assert shop.kind.startswith("flexible job shop with setups, calendars, assemblies, fixed work")
    assert shop.notes == () and command("template", "plan.xlsx").exit_code == 2


def test_the_example_equals_its_workbook():
    command("template", "plan.xlsx", "--example", "machine-shop")
    assert read_shop("plan.xlsx").fingerprint == read_shop("machine-shop").fingerprint


def test_assembly_text_keeps_every_arc(shared):
    for path in (shared / "cases/public/assembly").iterdir():
        operations, arcs, _ = map(
            int, re.search(r"^(\d+) (\d+) (\d+)", path.read_text(), re.M).groups()
        )
        shop = read_shop(path)
        assert (shop.operations, len(shop.arcs.lag)) == (operations, arcs)


def test_dates_that_lost_their_format_are_asked_about():
    assert not read(jobs="job,due\nA,47911\nB,90\n").notes
    with pytest.raises(InputError, match="'due' looks like dates that have lost their format"):
        read(jobs="job,due\nA,47911\nB,47912\n")
    days, numbers = (read_shop("shop", choices={"day_counts": own}) for own in ("dates", "numbers"))
    assert (days.due < 1000 * days.ticks_per_unit).all() and numbers.due.tolist() == [47911, 47912]
