"""Schedules that are worked out on paper, before the verifier; and the refusals."""

import re
from pathlib import Path

import numpy as np
import pytest

import islands
from islands import InputError, read_shop
from tests.logistics import paper
from tests.replanning.support import notes_of
from tests.support import ROOT, folder_of


def verdict_on(tables, plan):
    Path("plan.csv").write_text(plan)
    (verdict,) = islands.check(folder_of(**tables), "plan.csv")
    return verdict


@pytest.mark.parametrize("case", paper.CASES.values(), ids=paper.CASES)
def test_the_best_schedule_on_paper_passes(case):
    verdict = verdict_on(case.tables, case.plan)
    assert verdict.violations == []
    assert {name: verdict.objectives[name] for name in case.values} == case.values


@pytest.mark.parametrize(
    ("name", "old", "new", "fault"),
    [
        ("routes", "A,2,N,long,2,4\n", "", "operation 2.* is missing"),
        ("routes", "A,2,N,long,2,4", "A,1,M,short,2,11", "route"),
        ("lots", "A,1,2,M,7,11", "A,1,2,M,7,10", "ends at 11"),
        ("split", "A,1,2,N,0,5", "A,1,2,N,0,4", "ends at 5"),
        ("unlimited", "B,1,Yard,0,10", "B,1,Yard,0,9", "ends at 10"),
        ("travel", "A,2,N,10,12", "A,2,N,9,11", "before it arrives from M at 10"),
        ("travel", "A,1,M,2,5", "A,1,M,1,4", "before it arrives from store at 2"),
        ("vehicles", "V,2,5", "V,2,4", "starts at 4, before V can be there"),
        ("vehicles", "V,2,5", ",,", "needs a trip from store"),
        ("vehicles", "V,2,5", "V,2,6", "too late for its start"),
        ("forbidden", "Light,1,M,0,1", "Light,1,M,20,21", "may not directly follow dark"),
        ("teardown", "B,1,M,8,9", "B,1,M,7,8", "too soon for the teardown of 3"),
        ("setter", "D,1,N,9,10,5", "D,1,N,9,10,4", "Sam"),
        ("setter", "D,1,N,9,10,5", "D,1,N,9,10,6", "too late to be done in time"),
        ("setter", "9,10,5,Sam", "9,10,,", "needs Sam"),
        ("handover", "Bob at 8", "Bob at 9", "Ann holds .* but is away"),
        ("handover", ",Bob at 8", ",", "ends at 28"),
    ],
)
def test_each_fault_is_named(name, old, new, fault):
    case = paper.CASES[name]
    assert old in case.plan
    violations = verdict_on(case.tables, case.plan.replace(old, new)).violations
    assert re.search(fault, "\n".join(violations))


def test_work_passes_to_the_next_shift_only_if_the_shop_says_so():
    case = paper.CASES["handover"]
    tables = {name: text for name, text in case.tables.items() if name != "settings"}
    assert "handover" in notes_of(read_shop(folder_of(**tables)))
    assert verdict_on(tables, case.plan).violations
    told = folder_of(**tables, settings="name,value\nhandover,no\n")
    assert "handover" not in notes_of(read_shop(told))


@pytest.mark.parametrize(
    ("jobs", "pieces"),
    [("quantity,lots\nA,10,3", [4, 3, 3]), ("quantity,max_lot\nA,10,4", [4, 3, 3])],
)
def test_lots_are_as_equal_as_whole_pieces_allow(jobs, pieces):
    operations = "job,operation,machine,time_per_piece\nA,1,M,1\n"
    shop = read_shop(folder_of(operations=operations, jobs=f"job,{jobs}\n"))
    assert shop.option_duration.tolist() == pieces


def test_a_row_with_no_route_is_in_all():
    operations = (
        "job,route,operation,machine,duration\nA,,10,Saw,1\n"
        "A,x,20,M,2\nA,y,20,N,3\nA,y,30,M,4\nA,,40,Pack,5\n"
    )
    shop = read_shop(folder_of(operations=operations))
    assert shop.option_duration.tolist() == [1, 2, 5, 1, 3, 4, 5]
    assert shop.step_number.tolist() == [1, 2, 3, 1, 2, 3, 4]


def test_a_matrix_reads_like_rows():
    tables = paper.CASES["vehicles"].tables
    matrix = ",store,M\nstore,,2\nM,3,\n"
    assert read_shop(folder_of(**tables | {"travel": matrix})).fingerprint == (
        read_shop(folder_of(**tables)).fingerprint
    )
    tables = paper.CASES["forbidden"].tables
    for cell in ("X", "forbidden"):
        matrix = f",dark,light\ndark,0,{cell}\nlight,6,0\n"
        assert read_shop(folder_of(**tables | {"setups": matrix})).fingerprint == (
            read_shop(folder_of(**tables)).fingerprint
        )


def test_a_sheet_of_transport_times_is_travel():
    shop = read_shop(ROOT / "tests/formats/cases/erp/transport")
    assert (
        shop.transport.between(*np.array([[0, 1], [1, 0]])).tolist() == [6, 2]
        and not shop.has_setup_times
    )


def test_a_machine_gives_its_setup_and_teardown_to_steps_that_state_none():
    shop = read_shop(
        folder_of(
            operations="job,operation,machine,duration,setup,teardown\nA,1,M,5,,\nB,1,M,5,1,0\n",
            machines="machine,setup,teardown\nM,2,3\n",
        )
    )
    assert shop.option_duration.tolist() == [7, 6] and shop.plant.teardown.tolist() == [3, 0]


TWO_STEPS = "job,operation,machine,duration,{}\nA,1,M,1,{}\nA,2,N,1,\n"


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("routes", {"jobs": "job,route\nA,longer\n"}, "route .longer. has no step"),
        (
            "forbidden",
            {"setups": "from,to,allowed\ndark,light,no\nlight,dark,no\n"},
            "forbidden changeovers on M leave no order",
        ),
        ("vehicles", {"operations": TWO_STEPS.format("blocking", "yes")}, "vehicles .* blocking"),
        ("travel", {"operations": TWO_STEPS.format("max_wait", 2)}, "max_wait of 2 .* travel"),
        ("travel", {"travel": "from,to,time\nM,Nn,3\n"}, r"travel.csv.*unknown machine .Nn."),
        ("travel", {"travel": "from,to,time\nM,N,3\nM,N,4\n"}, r"travel.csv.*3"),
        ("travel", {"travel": "from,to,time\nM,N,-3\n"}, r"travel.csv"),
        ("vehicles", {"vehicles": "vehicle\nV\nV\n"}, r"vehicles.csv.*there already"),
        ("vehicles", {"vehicles": "vehicle,count\nV,2\nTotal,2\n"}, "row of totals"),
        ("lots", {"jobs": "job,quantity,lots\nA,4,1.5\n"}, r"jobs.csv.*lots"),
        ("unlimited", {"machines": "machine,count,power\nYard,unlimited,3\n"}, "Yard is unlimited"),
    ],
)
def test_what_cannot_be_is_refused_by_name(name, changes, message):
    with pytest.raises(InputError, match=message):
        read_shop(folder_of(**paper.CASES[name].tables | changes))
