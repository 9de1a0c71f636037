"""Made-up workbooks and plans from a planner's week, each with its right answer."""

import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import islands
from tests.replanning.support import WEEK, at, draft_at, notes_of, replan, rows_of
from tests.support import command

NOW = "22 08:00"


def shop_in(case):
    return islands.read_shop(WEEK / case / "shop.xlsx")


def replanned(case, now=NOW, best="plan_change"):
    plan = next((WEEK / case).glob("plan.*"), None)
    result = replan(WEEK / case / "shop.xlsx", plan, plan and at(now))
    return rows_of(result, plan and best), notes_of(result.shop)


def spans(case, machine, until):
    """A machine's open time, in minutes from Monday 06:00."""
    shop = shop_in(case)
    return shop.plant.calendar(shop.machine_numbers[machine]).open_spans(until).tolist()


@pytest.mark.parametrize("case", ["insert-op-same-machine", "insert-op-other-machine"])
def test_a_new_step_is_not_taken_for_the_next(case):
    rows, notes = replanned(case)
    assert "job A has 4 steps, and 3 in the plan" in notes and "taken as new: 15" in notes
    assert rows["A", "10"]["status"] == "done" and rows["A", "15"]["start_at"] >= at(NOW)
    assert rows["A", "20"]["status"] == "freed" and "what it waits for was not done" in notes


def test_finished_steps_may_leave():
    rows, _ = replanned("done-ops-removed")
    statuses = {key: row["status"] for key, row in rows.items()}
    assert statuses == {
        ("A", "30"): "planned", ("B", "30"): "running",
        ("C", "20"): "running", ("C", "30"): "planned",
    }  # fmt: skip
    assert rows["A", "30"]["start_at"] == at("22 09:50")


def test_a_machine_may_leave():
    rows, notes = replanned("machine-removed")
    assert rows["A", "20"]["status"] == "done" and "taken as done on Lathe-2" in notes


def test_a_finished_component_may_leave():
    with pytest.raises(
        islands.InputError, match="row 2, column 'before': unknown job 'G1-housing'"
    ):
        shop_in("finished-component")
    parts = [f"G{n}-{part}" for n in (1, 2) for part in ("housing", "shaft", "gear")]
    rows = "".join(f"{job},1,Saw,2031-04-24 21:00,2031-04-24 22:00\n" for job in parts)
    Path("plan.csv").write_text(f"job,operation,machine,start_at,end_at\n{rows}")
    workbook = WEEK / "finished-component/shop.xlsx"
    result = replan(workbook, "plan.csv", at("25 06:00"))
    assert rows_of(result)["G1", "10"]["start_at"] >= at("25 10:00")  # by the lag of 12 hours
    for name in ("next.csv", "next.xlsx", "next.json"):
        islands.export(result, name)
        assert {own.job for own in draft_at(workbook, name, at("25 07:00")).shop.bygones} == {
            *parts
        }
    with pytest.raises(islands.InputError, match="the plan has not finished it"):
        draft_at(workbook, "plan.csv", at("24 21:30"))


def test_running_work_pauses_in_a_breakdown():
    row = replanned("breakdown-mid-operation")[0]["C", "20"]
    assert (row["status"], row["start_at"]) == ("running", at("22 07:50"))
    assert row["end_at"] == at("28 13:50")  # Ten minutes are done, and Friday is lost too.


def test_running_work_takes_todays_quantity():
    row = replanned("quantity-on-running")[0]["C", "20"]
    assert (row["status"], row["end_at"]) == ("running", at("28 06:20"))
    assert 370 + 3 * 480 + 20 == 1830


def test_work_waits_for_late_material():
    rows, notes = replanned("material-late")
    assert rows["C", "10"]["start_at"] == at("24 06:00") and "its material had not come" in notes
    assert rows["C", "20"]["status"] == "freed"


def test_work_behind_an_overrun_is_freed():
    rows, notes = replanned("ran-late", "22 10:00")
    assert rows["A", "30"]["start_at"] == rows["B", "30"]["end_at"] == at("22 11:00")
    assert "job A step 30: freed, as its machine was still busy" in notes


def test_a_machine_stays_set_up_for_work_that_has_left():
    rows, notes = replanned("finished-removed-loses-setup", "21 10:00", "total_tardiness")
    assert rows["B", "10"]["start_at"] == at("21 12:00") and "no `family`" in notes


def test_no_setup_lies_in_the_past():
    rows, _ = replanned("setup-in-the-past", "21 10:00", "total_tardiness")
    assert rows["rush", "10"]["start_at"] == at("21 12:00")


def test_an_old_plan_passes_after_the_start_has_moved():
    assert (
        command("check", *(WEEK / "start-moved" / n for n in ("shop.xlsx", "plan.xlsx"))).exit_code
        == 0
    )


@pytest.mark.parametrize(("case", "step"), [("pin-future", "10"), ("pin-later-op", "30")])
def test_fixed_work_in_the_future_is_better_pinned(case, step):
    assert "table `pins`" in replanned(case)[1]
    shutil.copy(WEEK / case / "shop.xlsx", "shop.xlsx")
    book = openpyxl.load_workbook("shop.xlsx")
    book["fixed"].title = "pins"
    book["jobs"].append(["D", "Gear", 5, None, at("22 12:00")])
    book.save("shop.xlsx")
    rows = rows_of(
        replan("shop.xlsx", WEEK / case / "plan.xlsx", at("22 05:00")), "total_tardiness"
    )
    assert (rows["C", step]["status"], rows["C", step]["start_at"]) == ("pinned", at("24 06:00"))
    assert rows["D", step]["end_at"] < at("24 06:00")


def test_only_open_jobs_are_planned():
    assert {job for job, _ in replanned("job-status")[0]} == {"C"}


def test_only_the_pieces_that_are_left_are_planned():
    row = replanned("partly-done")[0]["A", "10"]
    assert (row["status"], row["end_at"]) == ("running", at("21 06:40"))


@pytest.mark.parametrize(
    ("case", "status", "printed"),
    [
        ("edit-dates-later", 0, "10350"),  # the makespan, on Monday at 10:30
        ("edit-dates-overlap", 1, "overlaps job B operation 3"),
        ("edit-actual-end", 1, "job B operation 3 has a duration of 345 on Mill, not 535"),
        ("edit-actual-cols", 1, "job B operation 1 has a duration of 100 on Saw, not 180"),
        ("edit-machine-tab", 1, "job C operation 3 starts at 0"),
        ("edit-op30", 0, "4460"),
    ],
)
def test_check_takes_an_edit(case, status, printed):
    result = command("check", WEEK / case / "shop.xlsx", WEEK / case / "plan.xlsx")
    assert result.exit_code == status and printed in result.stdout


@pytest.mark.parametrize(
    ("case", "key", "name", "expected"),
    [
        ("edit-dates-later", ("C", "30"), "planned_start", 10080),
        ("edit-dates-overlap", ("A", "30"), "planned_start", 1620),
        ("edit-actual-end", ("B", "30"), "fixed_end", 1860),
        ("edit-actual-cols", ("B", "10"), "fixed_end", 180),
        ("edit-machine-tab", ("C", "30"), "planned_start", 0),
        ("edit-op30", ("A", "30"), "planned_start", 1670),
    ],
)
def test_a_new_plan_takes_an_edit(case, key, name, expected):
    shop = draft_at(WEEK / case / "shop.xlsx", WEEK / case / "plan.xlsx", at(NOW)).settled()
    operation = shop.job_start[shop.job_names.index(key[0])] + int(key[1]) // 10 - 1
    assert getattr(shop.plant, name)[operation] == expected


DAYS = [[1440 * day, 1440 * day + 480] for day in range(5)]
SERVICED = [*DAYS[:2], [2880, 3000], [3240, 3360], *DAYS[3:]]


@pytest.mark.parametrize(
    ("case", "machine", "expected"),
    [
        ("overtime-sheet", "Mill", [DAYS[0], [1440, 2160], *SERVICED[2:]]),
        ("overtime-date", "Mill", [*SERVICED, [7200, 7680]]),
        ("overtime-date", "Saw", DAYS),
        ("shift-valid-dates", "Saw", [*DAYS, [7200, 7680]]),
        ("breaks-sheet", "Saw", [part for a, b in DAYS for part in ([a, a + 240], [a + 270, b])]),
        ("midnight-cell", "Mill", [*DAYS[:2], [2880, 3000], *DAYS[3:]]),
        ("days-M-F", "Saw", DAYS),
        ("days-Mo-Di-Mi", "Saw", DAYS),
        ("downtime-date-from-to", "Mill", SERVICED),
        ("shift-2400-cell", "Saw", [[a, a + 1080] for a, _ in DAYS]),
    ],
)
def test_hours(case, machine, expected):
    assert spans(case, machine, 10_000) == expected


def test_a_dated_shift_does_not_come_again():
    assert spans("shift-valid-dates", "Saw", 20_000)[-1] == [10080 + 5760, 10080 + 6240]


def test_efficiency_divides_durations_and_rounds_up():
    durations = shop_in("efficiency").shortest_duration[:6]
    assert durations.tolist() == [90, np.ceil(390 / 0.8), 440, 100, np.ceil(265 / 0.8), 690]


def test_a_duration_in_hours_and_minutes():
    assert shop_in("duration-hmm").fingerprint == shop_in("days-M-F").fingerprint


def test_a_count_of_days_among_dates():
    assert (shop_in("serial-due").due == shop_in("days-M-F").due).all()


@pytest.mark.parametrize(
    ("case", "warning"),
    [
        ("product-typo", "'SHAFT' is read as 'Shaft'"),
        ("serial-due", "47960 stands among dates"),
    ],
)
def test_warnings(case, warning):
    assert warning in notes_of(shop := shop_in(case)) and shop.operations == 9


@pytest.mark.parametrize(
    ("case", "complaint"),
    [
        ("saturday-row", "own_shifts=replace.*own_shifts=add"),
        ("shift-6-to-2", "lasts 20 hours.*ends at 14:00"),
        ("empty-quantity", "sheet jobs, row 2, column 'quantity'"),
    ],
)
def test_two_readings_are_refused(case, complaint):
    with pytest.raises(islands.InputError, match=complaint):
        shop_in(case)
