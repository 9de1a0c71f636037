"""Cases that are worked out on paper, and the refusals."""

from pathlib import Path

import numpy as np
import pytest

from islands import InputError, Operation, ShopBuilder, read_shop
from solver.formats.tables.writing import tables_of, write_tables
from solver.model.features import Feature
from solver.model.schedule import Schedule
from solver.model.verify import objective_values, violations
from solver.model.verify.waits import leaves_of
from solver.model.waiting import blocking_options, stated_waits
from tests.support import folder_of

CROSSING = "job,machine,duration,blocking\nA,M,2,yes\nA,N,2,\nB,N,2,yes\nB,M,2,\n"


def read(folder, **options):
    return read_shop(folder, choices={"repeated_rows": "steps"}, **options)


def timed(shop, *starts):
    operations, starts = np.arange(shop.operations), np.array(starts)
    options = shop.option_start[:-1]
    ends, nothing = starts + shop.option_duration[options], np.zeros((shop.operations, 0), int)
    machines, zeros = shop.option_machine[options], 0 * operations
    return Schedule(operations, zeros, machines, starts, ends, nothing, zeros)


def test_a_wait_may_be_as_long_as_its_limit_and_no_longer():
    shop = read(folder_of(operations="job,machine,duration,max_wait\nA,M,2,3\nA,N,1,\n"))
    assert violations(shop, timed(shop, 0, 5)) == []
    assert violations(shop, timed(shop, 0, 6)) == [
        "job A operation 2 starts at 6, 4 after job A operation 1 ends, but may wait only 3"
    ]


def test_a_blocked_machine_neither_works_nor_changes_over():
    shop = read(
        folder_of(
            operations="job,machine,duration\nA,M,2\nA,N,1\nB,M,1\n",
            machines="machine,blocking\nM,yes\nN,\n",
            setups="from,to,time\nA,B,2\n",
        )
    )
    assert violations(shop, schedule := timed(shop, 0, 5, 7)) == []
    assert leaves_of(shop, schedule).tolist() == [5, 6, 8]
    for start, cause in ((4, "but job A operation 1 blocks that until 5"), (6, "for its setup")):
        assert cause in "".join(violations(shop, timed(shop, 0, 5, start)))


def test_jobs_change_places_only_where_the_settings_allow_it():
    shop = read(folder_of(operations=CROSSING))
    assert "change places at 2" in "".join(violations(shop, timed(shop, 0, 2, 0, 2)))
    shop = read(folder_of(operations=CROSSING, settings="name,value\nswaps,yes\n"))
    assert violations(shop, timed(shop, 0, 2, 0, 2)) == []


def test_an_operations_value_wins_and_a_last_step_never_blocks():
    operations = "job,machine,duration,blocking\nA,M,1,no\nA,M,1,\nA,N,1,yes\nA,M,1,yes\n"
    shop = read(folder_of(operations=operations, machines="machine,blocking\nM,yes\nN,no\n"))
    assert blocking_options(shop).tolist() == [False, True, True, False]


def test_the_objectives_of_holding_back():
    builder = ShopBuilder()
    steps = [Operation({"M": 2}, step_due=5, step_weight=3, step_earliness_weight=0.5), {"N": 1}]
    builder.add_job("A", steps, due=10, weight=2, earliness_weight=4)
    builder.add_job("B", [Operation({"M": 1}, step_due=1)], due=2)
    values = objective_values(shop := builder.build(), timed(shop, 1, 6, 3))
    # In tenths: A's first step is 2 early, A is 3 early, and B is 3 and 2 late.
    assert values["earliness_tardiness"] == 2 * 5 + 3 * 40 + 3 * 10 + 2 * 10
    assert values["time_in_shop"] == 6 * 20 + 1 * 10 and values["total_earliness"] == 120


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (
            {"operations": "job,machine,duration,lag,max_wait\nA,M,1,3,2\nA,N,1,,\n"},
            "row 2.*below its lag",
        ),
        (
            {
                "operations": "job,machine,duration,quantity,transfer_batch,blocking\n"
                "A,M,4,4,1,yes\nA,N,4,4,,\n"
            },
            "row 2.*blocking and has a transfer_batch",
        ),
        ({"operations": "job,machine,duration,blocking\nA,M,1,maybe\nA,N,1,\n"}, "yes or no"),
        ({"operations": CROSSING, "settings": "name,value\nswaps,yes\nswaps,no\n"}, "swaps"),
        (
            {"operations": "job,machine,duration,shelf life\nA,M,1,3\nA,N,1,\n"},
            "shelf life=max_wait",
        ),
        (
            {"operations": "job,machine,duration,sublots,max_wait\nA,M,1,2,0\nA,N,1,2,\n"},
            "flow shop",
        ),
    ],
)
def test_refusals(tables, cause):
    with pytest.raises(InputError, match=f"(?s){cause}"):
        read(folder_of(**tables))


@pytest.mark.parametrize(("wait", "is_refused"), [(3, True), (4, False)])
def test_a_wait_must_bridge_the_gap_between_two_machines_shifts(wait, is_refused):
    folder = folder_of(
        operations=f"job,machine,duration,max_wait\nA,M,2,{wait}\nA,N,2,\n",
        shifts="machine,days,from,to\nM,Mon-Fri,06:00,10:00\nN,Mon-Fri,14:00,18:00\n",
        settings="name,value\nstart,2031-03-03 07:00\nunit,hours\n",
    )
    if is_refused:
        with pytest.raises(InputError, match="no stretch of open time"):
            read(folder)
    else:
        assert Feature.LONGEST_WAITS in read(folder).features


def test_work_of_more_than_a_week_pauses_before_its_wait_begins():
    """Forty hours a week bring it to an end on a Tuesday, and only then is N open."""
    folder = folder_of(
        operations="job,machine,duration,max_wait\nA,M,168,0\nA,N,1,\n",
        shifts="machine,days,from,to\nM,Mon,00:00,20:00\nM,Tue,00:00,20:00\nN,Tue,20:00,22:00\n",
        settings="name,value\nstart,2031-03-03 00:00\nunit,hours\n",
    )
    assert Feature.LONGEST_WAITS in read(folder).features


def test_a_flow_shop_that_never_waits_is_a_job_shop():
    operations = "job,machine,duration,max_wait\nA,M,1,0\nA,N,5,\nB,M,2,0\nB,N,1,\n"
    assert not read(folder_of(operations=operations), shop="flow").is_flow_shop


def test_waits_between_jobs_survive_when_other_work_leaves():
    shop = read(
        folder_of(
            operations="job,machine,duration\nA,M,1\nB,M,1\nC,M,1\nD,M,1\n",
            precedences="before,after,max_wait\nA,B,7\nC,D,1.5\n",
            progress="job,status\nA,done\n",
        )
    )
    assert stated_waits(shop).tolist() == [15] and shop.plant.goes_first.tolist() == [1, 0, 0]
    assert "starts as soon as it can" in " ".join(shop.notes)


def test_a_wait_that_is_exceeded_already_is_a_warning():
    shop = read(
        folder_of(
            operations="job,machine,duration,max_wait\nA,M,1,2\nA,N,1,\nB,M,1,\n",
            progress="job,operation,status,machine,start,end\nA,1,done,M,0,1\nB,1,done,M,5,6\n",
        )
    )
    assert "already waited longer" in " ".join(shop.notes)
    assert violations(shop, timed(shop, 0, 6, 5)) == []


def test_the_writer_keeps_due_dates_of_steps_and_their_weights():
    builder = ShopBuilder()
    builder.add_job("A", [Operation({"M": 2}, step_due=5, step_weight=1)], earliness_weight=0.5)
    tables = tables_of(builder.build())
    assert tables["operations"][0][-2:] == ("step_due", "step_weight")
    assert tables["jobs"] == [("job", "earliness_weight"), ("A", 0.5)]


def test_the_writer_keeps_waits_and_blocking():
    builder = ShopBuilder(swaps=True)
    builder.add_machine("M", blocking=True)
    builder.add_job("A", [Operation({"M": 2}, max_wait=1.5), {"N": 1}])
    builder.add_job("B", [Operation({"N": 2}, blocking=True), {"M": 1}])
    builder.add_precedence("A", "B", max_wait=4)
    write_tables(tables_of(shop := builder.build()), Path("shop"))
    assert read_shop("shop").fingerprint == shop.fingerprint
