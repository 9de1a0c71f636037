"""Facts, the presumption and the setups around now, worked out on paper and on random plants."""

import re
from pathlib import Path

import numpy as np
import pytest

import islands
from solver.model.replanning.genes import following_genes
from solver.model.verify import objective_values, violations
from solver.schedules import build_schedules
from tests import plants, rich_plants
from tests.replanning.support import draft_at, notes_of, replan, rows_of
from tests.support import algorithm, folder_of, result_of

OPERATIONS = """job,operation,machine,setup,time_per_piece,lag
A,10,M,2,1,\nA,20,N,0,1,3\nA,30,M,0,1,\nB,10,M/N,0,1,\n"""
JOBS = "job,quantity\nA,4\nB,5\n"
PLAN = """job,operation,step,family,machine,start,end
A,1,10,A,M,0,6\nA,2,20,A,N,6,10\nB,1,10,B,M,6,11\nA,3,30,A,M,13,17\n"""


def standing(now, progress="", plan=PLAN, **tables):
    """Each operation's status, start and end in the schedule that changes least."""
    tables = {"operations": OPERATIONS, "jobs": JOBS} | tables
    if progress:
        tables["progress"] = f"job,operation,status,quantity_done,machine,start,end\n{progress}"
    Path("plan.csv").write_text(plan or "")
    objectives = ["plan_change", "makespan"] if plan else ["total_flow_time"]
    result = replan(folder_of(**tables), plan and "plan.csv", now, objectives)
    rows = rows_of(result, objectives[0]).items()
    return {j + s: (r["status"], r["start"], r["end"]) for (j, s), r in rows}, result.shop


@pytest.mark.parametrize(
    ("now", "progress", "expected"),
    [
        (7, "", {"A10": ("done", 0, 6), "A20": ("running", 6, 10), "B10": ("running", 6, 11)}),
        (7, "A,10,running,1", {"A10": ("running", 0, 10), "A20": ("freed", 10, 14)}),
        (7, "A,10,In Progress,,,,9", {"A10": ("running", 0, 9), "A20": ("freed", 9, 13)}),
        (7, "A,10,REL PCNF,,,3", {"A10": ("running", 3, 9)}),
        (7, "A,10,,,,,6.5", {"A10": ("done", 0, 6.5), "A20": ("freed", 7, 11)}),
        (7, "A,,not started", {"A10": ("freed", 11, 17), "B10": ("running", 6, 11)}),
        (7, "A,,open", {"A10": ("done", 0, 6)}),
        (7, "A,20,cancelled", {"A20": None, "A30": ("planned", 11, 15)}),
        (7, "A,20,,4", {"A20": ("done", 6, 7), "A30": ("planned", 11, 15)}),
        (7, "B,10,running,,N,2", {"B10": ("running", 2, 7), "A20": ("freed", 7, 11)}),
        (3, "A,20,done,,,,2", {"A20": None, "A30": ("planned", 8, 12)}),
        pytest.param(
            7,
            "A,10,running,3\nA,20,running,1",
            {"A10": ("running", 0, 8), "A20": ("running", 6, 10)},
            marks=pytest.mark.slow,  # Steps side by side compile the rich kernels.
        ),
        (
            7,
            "A,10,running,3\nB,10,running,1",
            {"B10": ("running", 6, 11), "A10": ("running", 11, 12)},
        ),
    ],
)
def test_facts_beat_the_plan(now, progress, expected):
    found = standing(now, progress)[0]
    assert {key: found.get(key) for key in expected} == expected


@pytest.mark.parametrize(
    ("change", "key", "reason"),
    [
        ({"plan": PLAN.replace("B,M,6", "B,M,5")}, "B10", "its machine was still busy"),
        ({"plan": PLAN.replace("B,M,6", "B,X,6")}, "B10", "it cannot go on on its machine"),
        ({"precedences": "before,after\nB,A\n"}, "A10", "what it waits for was not done"),
        ({"downtime": "machine,start,end\nN,5,7\n"}, "A20", "its machine was closed"),
    ],
)
def test_the_presumption_falls(change, key, reason):
    found, shop = standing(7, **change)
    assert found[key][0] == "freed" and f"freed, as {reason}" in notes_of(shop)


def test_progress_needs_no_plan():
    found, shop = standing(None, "A,20,done,,,,20\nB,10,running,3", plan=None)
    assert found == {"B10": ("freed", 20, 22), "A30": ("planned", 23, 27)}
    assert "with no --now" in notes_of(shop) and shop.step_number.tolist() == [3, 1]


def test_progress_in_the_tables_of_jobs_and_operations():
    operations = "job,operation,machine,duration,status\nA,1,M,8,CNF\nA,2,M,8,\nB,1,M,8,\n"
    shop = islands.read_shop(
        folder_of(operations=operations, jobs="job,quantity,qty done\nA,4,1\nB,4,4\n")
    )
    assert (shop.job_names, shop.option_duration.tolist()) == (("A",), [6])


def test_a_status_that_is_no_progress_is_refused_until_it_is_ignored():
    folder = folder_of(operations=OPERATIONS, jobs="job,status\nA,urgent\nB,open\n")
    with pytest.raises(islands.InputError, match="unknown status 'urgent'"):
        islands.read_shop(folder)
    assert islands.read_shop(folder, columns={"status": "ignore"}).operations == 4


def test_a_shop_that_is_already_read_keeps_its_facts():
    standing(7, "A,10,running,1")
    by_path, by_shop = (
        draft_at(own, "plan.csv", 7).settled() for own in ("shop", islands.read_shop("shop"))
    )
    assert by_path.fingerprint == by_shop.fingerprint


def test_a_new_step_waits_behind_one_that_is_done():
    operations = OPERATIONS + "A,15,N,0,1,\n"
    found, shop = standing(11, "A,20,done", operations=operations)
    assert (found["A15"], found["A30"]) == (("planned", 11, 15), ("planned", 15, 19))
    assert "job A step 15: it is still to do" in notes_of(shop)


ROUTED = "job,operation,step,machine,start,end\nA,1,10,Saw,0,2\nA,2,20,Mill,2,6\nA,3,30,Bench,6,8\n"


@pytest.mark.parametrize(
    ("routing", "left", "warning"),
    [
        ("A,10,Saw,2 A,20,Mill,4 A,30,File,1 A,40,Bench,2", "30 40", "anew.*taken as new: 30"),
        ("A,10,Saw,2 A,20,File,1 A,30,Mill,4 A,40,Bench,2", "20 30 40", "anew.*taken as new: 20"),
        ("A,10,Mill,4 A,20,Bench,2 B,10,Saw,1", "20", "numbered anew"),
        ("A,O1,Saw,2 A,O2,Mill,4 A,O3,Bench,2", "O3", "other labels for its steps"),
        ("a,10,Saw,2 a,20,Mill,4 a,30,Bench,2", "30", "spelt otherwise: 'A' as 'a'"),
        ("A,25,Mill,4 A,30,Bench,2 B,10,Saw,1", "25 30", "^((?!matched).)*$"),
        ("A,40,Saw,2 B,10,Mill,1 B,20,Bench,1", "40", "only new labels"),
    ],
)
def test_work_is_neither_lost_nor_done_twice_when_names_change(routing, left, warning):
    operations = "job,operation,machine,duration\n" + routing.replace(" ", "\n")
    Path("plan.csv").write_text(ROUTED)
    result = replan(folder_of(operations=operations), "plan.csv", 6)
    rows = rows_of(result).items()
    to_do = sorted(step for (job, step), row in rows if job != "B" and row["status"] != "done")
    assert to_do == left.split() and re.search(warning, notes_of(result.shop), re.DOTALL)


def test_a_job_keeps_its_progress_when_a_spreadsheet_drops_its_zeros():
    operations, jobs = (own.replace("A,", "007,") for own in (OPERATIONS, JOBS))
    found = standing(7, plan=PLAN.replace("A,", "7,"), operations=operations, jobs=jobs)[0]
    assert (found["00710"], found["00720"]) == (("done", 0, 6), ("running", 6, 10))


def test_finished_work_that_met_a_downtime_ended_later():
    found, shop = standing(9, downtime="machine,start,end\nM,1,3\n")
    assert found["A10"] == ("done", 0, 8) and found["B10"][0] == found["A20"][0] == "freed"
    assert "1 as done and 0 as running; 2 freed (1 as what it waits for" in shop.progress


@pytest.mark.parametrize(
    ("progress", "complaint"),
    [
        ("A,10,on hold", "row 2, column 'status': unknown status 'on hold'"),
        ("C,10,running", "row 2, column 'job': unknown job 'C'"),
        ("A,#N/A,done", "the cell has the error #N/A"),
        ("A,2,done", "there is no operation 2; the job has 10, 20, 30"),
        ("A,10,done,,,,8", "row 2: job A step 10 is done, but ends after now"),
        ("A,10,done,,,5,4", "ends before it starts"),
        ("A,10,running,,N", "running on N, where it cannot run"),
        ("A,10,done\nA,10,running", "row 3.*conflicts with row 2"),
        ("A,,cancelled\nB,,cancelled", "nothing to plan"),
    ],
)
def test_progress_that_cannot_be_true_is_refused(progress, complaint):
    with pytest.raises(islands.InputError, match=complaint):
        standing(7, progress)


@pytest.mark.parametrize(("first", "start"), [("B", 10), ("C", 12)])
def test_only_the_planned_setup_may_be_under_way(first, start):
    operations = f"job,operation,machine,duration\nB,1,M,{1 + 9 * (first != 'B')}\nC,1,M,2\n"
    setups = "from,to,time\n" + "".join(f"{a},{b},4\n" for a in "ABC" for b in "ABC" if a != b)
    Path("plan.csv").write_text(
        "job,operation,family,machine,start,end\nA,1,A,M,0,6\nB,1,B,M,10,11\n"
    )
    result = replan(
        folder_of(operations=operations, setups=setups), "plan.csv", 8, ["total_flow_time"]
    )
    assert (row := result.schedule(1).to_pylist()[0])["job"] == first and row["start"] == start
    Path("early.csv").write_text("job,operation,machine,start,end\nC,1,M,10,12\nB,1,M,30,40\n")
    (verdict,) = islands.check("shop", "early.csv", start_from="plan.csv", now=8)
    assert "which cannot begin before now" in verdict.violations[-1]


def assert_replanning_holds(folder, seed):
    """With no news the plan stands, and with any news at all some plan is feasible."""
    shop, random = islands.read_shop(folder), np.random.default_rng(seed)
    island = algorithm("nsga2", shop, ["makespan"])
    old = result_of(shop, island.evaluate(island.random_genes(1)), ["makespan"])
    rows = old.schedule(1).to_pylist()
    now = max(rows[random.integers(len(rows))]["start"] + int(random.integers(3)), 4)

    def change():
        draft = draft_at(folder, old, now)
        shop = draft.settled()
        schedule = build_schedules(shop, following_genes(shop, draft.followed))[0]
        assert violations(shop, schedule) == []
        return objective_values(shop, schedule)["plan_change"]

    assert change() == 0
    lines = ["job,operation,status,start,end"]
    for row in (row for row in rows[1:] if random.random() < 0.3):
        status = random.choice(["done", "done", "running", "cancelled", "not started"])
        start, end = (
            t if random.random() < 0.5 else "" for t in sorted(random.integers(now, size=2))
        )
        lines.append(
            f"{row['job']},{row['step']},{status},{start},{end if status == 'done' else ''}"
        )
    (folder / "progress.csv").write_text("\n".join(lines))
    (folder / "fixed.csv").unlink(missing_ok=True)
    change()


@pytest.mark.parametrize("seed", range(25))
def test_any_plant_can_be_replanned(seed):
    assert_replanning_holds(plants.written(plants.random_plant(seed, jobs=8, steps=3)), seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_any_rich_plant_can_be_replanned(seed):
    tables = rich_plants.random_rich_plant(seed, jobs=8, steps=4, least=seed % 2)
    assert_replanning_holds(rich_plants.written(tables), seed)
