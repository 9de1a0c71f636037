"""A planner's edits in today's exports."""

from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest

import islands
from islands.results.plans import read_plan
from solver.model.building.draft import Draft
from tests.replanning.support import WEEK, at, draft_at, replan

SHOP = WEEK / "edit-op30/shop.xlsx"


@pytest.fixture
def book():
    result = replan(SHOP, SHOP.with_name("plan.xlsx"), at("22 08:00"))
    islands.export(result, "plan.xlsx", solution=result.pick(best="plan_change"))
    return openpyxl.load_workbook("plan.xlsx")


def cell(sheet, job, step, column):
    header, *rows = sheet.rows
    names = [own.value for own in header]
    if column not in names:
        sheet.cell(1, len(names) + 1, column)
        return cell(sheet, job, step, column)
    key = names.index("job"), names.index("step")
    return next(r for r in rows if (r[key[0]].value, r[key[1]].value) == (job, step))[
        names.index(column)
    ]


def row_in(book, job, step):
    book.save("plan.xlsx")
    rows = read_plan("plan.xlsx", Draft(islands.read_shop(SHOP)))[0].rows
    return next(row for row in rows if (row.job, row.step) == (job, step))


def test_the_workbook_tells_work_apart(book):
    for sheet in ("schedule", "Mill"):
        statuses = [cell(book[sheet], job, "30", "status").value for job in "BA"]
        assert statuses == ["running since 2031-04-21 12:05", None]
    assert cell(book["Saw"], "A", "10", "status").value == "done"
    assert book["_as_exported"].sheet_state == "hidden"


@pytest.mark.parametrize("minutes", [-30, 30])
@pytest.mark.parametrize(
    "places",
    [
        [("schedule", "end")],
        [("schedule", "end_at")],
        [("schedule", "end"), ("schedule", "end_at")],
        [("Mill", "end")],
        [("Mill", "end"), ("schedule", "end")],
    ],
)
def test_an_end_is_taken_wherever_it_is_edited(book, places, minutes):
    for sheet, column in places:
        own = cell(book[sheet], "B", "30", column)
        own.value += minutes if isinstance(own.value, int) else timedelta(minutes=minutes)
    assert row_in(book, "B", "30").end == 1670 + minutes
    assert islands.check(SHOP, "plan.xlsx")[0].violations
    assert 1670 + minutes in draft_at(SHOP, "plan.xlsx", at("22 09:00")).settled().plant.fixed_end


def test_a_row_is_moved_to_another_machines_sheet(book):
    row = cell(book["Lathe-1"], "C", "20", "job").row
    book["Lathe-2"].append([own.value for own in book["Lathe-1"][row]])
    book["Lathe-1"].delete_rows(row)
    assert row_in(book, "C", "20").machine == "Lathe-2"


def test_progress_is_written_into_a_machines_sheet(book):
    cell(book["Mill"], "B", "30", "status").value = "finished"
    cell(book["Mill"], "B", "30", "actual end").value = at("22 08:30")
    row = row_in(book, "B", "30")
    assert (row.status, row.actual_end) == ("done", 1590)


def test_two_edits_that_differ_are_refused(book):
    cell(book["schedule"], "A", "30", "start").value += 5
    cell(book["Mill"], "A", "30", "start").value += timedelta(minutes=9)
    with pytest.raises(
        islands.InputError, match=r"sheet schedule, row \d.*another way.*sheet Mill"
    ):
        row_in(book, "A", "30")


def test_an_edit_that_is_only_guessed_is_never_dropped_and_passed(book):
    result = replan(SHOP, "plan.xlsx", at("22 08:00"))
    islands.export(result, "plan.csv", solution=result.pick(best="plan_change"))
    text = Path("plan.csv").read_text()
    for old, new in (("4460", "4450"), ("4460", "4470"), ("04-24 08:20", "04-24 08:10")):
        Path("edited.csv").write_text(text.replace(old, new))
        assert "has a duration of 270" in islands.check(SHOP, "edited.csv")[0].violations[0]
