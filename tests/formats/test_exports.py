"""Exports that can be taken for another shop. Each is read rightly, or refused with a remedy."""

import json
import resource
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from islands import InputError, ShopBuilder, read_shop
from tests.formats.exports import is_the_shop, random_export, working_remedy, write_export
from tests.formats.test_cases import least
from tests.formats.test_layouts import HEADER, read
from tests.support import command, folder_of

CASES = Path(__file__).with_name("cases") / "exports"
DATED = {"start": "2031-03-03", "unit": "minutes"}


def figures(shop):
    return shop.jobs, shop.operations, shop.shortest_duration.sum(), least(shop, "makespan")


def routes(shop):
    """Each job's steps, with a choice of machines as `A/B`."""
    names = [shop.machine_names[machine] for machine in shop.option_machine]
    return {
        name: " ".join("/".join(names[k] for k in shop.options(o)) for o in shop.route(job))
        for job, name in enumerate(shop.job_names)
    }


@pytest.mark.parametrize(
    ("name", "options", "answer", "guess"),
    [
        ("op-code.csv", {}, (3, 7, 28, 17), "in the order of '工序顺序'"),
        ("machine-hours", DATED, (2, 4, 990, 2070), "day 0 is read as Monday"),
        ("prod-order.csv", {}, (5, 5, 25, 9), "'Prod. Order' is read as the job"),
        ("size-as-stage.csv", {}, (3, 7, 30, 15), "left out 'length', 'width'"),
        ("job-setups.fjs", {}, (3, 5, 23, 16), None),
        ("one-machine.csv", {}, (4, 4, 24, 24), "all jobs run on one machine"),
        *(
            pytest.param(*case, marks=pytest.mark.slow)  # They compile the rich kernels.
            for case in (
                ("same-sequence.csv", {}, (2, 8, 34, 16), "side by side"),
                ("successors.json", {}, (2, 5, 28, 13), None),
                ("mould.csv", {}, (4, 4, 16, 11), "'Mould' is read as"),
            )
        ),
    ],
)
def test_the_right_answer(name, options, answer, guess):
    shop = read_shop(CASES / name, **options)
    assert figures(shop) == answer
    assert guess in " ".join(shop.guesses) if guess else not shop.notes


def test_one_machine_has_its_due_dates():
    assert least(read_shop(CASES / "one-machine.csv"), "total_tardiness") == 3


@pytest.mark.parametrize(
    ("name", "answer"),
    [("lookup-sheet.xlsx", (3, 5, 125, 80)), ("choice-no-step", (5, 5, 130, 50))],
)
def test_a_refusal_leads_to_the_right_answer(name, answer):
    assert working_remedy(CASES / name, lambda shop: figures(shop) == answer)


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("choice-no-step", "through 'Kiln 1' → 'Kiln 2'.*only one of 'Kiln 1', 'Kiln 2'"),
        ("overlap.csv", "transfer_batch"),
        ("na.xls", "sheet jobs, row 3.*cell B3 .*#N/A"),
        ("na.ods", "sheet jobs, row 3.*cell B3 .*#N/A"),
    ],
)
def test_the_right_refusal(name, complaint):
    with pytest.raises(InputError, match=complaint):
        read_shop(CASES / name)


def test_a_shift_ends_at_24_00():
    shop = read_shop(CASES / "shifts24.ods")  # which starts at 06:00
    assert shop.plant.calendar(0).open_spans(48).tolist() == [[10, 18], [34, 42]]


def test_what_the_user_states_wins():
    named = read_shop(CASES / "same-sequence.csv", columns={"Operation": "operation"})
    assert named.step_labels[:4] == ("Cut", "Sew cover", "Weld frame", "Fit") and not named.is_rich
    coded = read_shop(CASES / "op-code.csv", columns={"工序编号": "operation"})
    assert routes(coded)["G101"] == "铣床 磨床 锯床" and not coded.guesses
    chained = read_shop(CASES / "prod-order.csv", columns={"Material": "job"})
    assert chained.job_names == ("CAP-RED", "LID-9")


@pytest.mark.parametrize("first", range(0, 480, 120))
def test_a_known_shop_among_decoys_is_never_misread(first):
    outcomes = Counter()
    for seed in range(first, first + 120):
        export = random_export(seed)
        path = write_export(export, f"shop-{seed}")
        options = working_remedy(path, lambda shop, export=export: is_the_shop(shop, export))
        assert options is not None, (seed, export.shape)
        if export.sheets.keys().isdisjoint(("roll_swap", "rates", "prices")):  # Those name things.
            outcomes["refused" if options else "read"] += 1
    assert outcomes["read"] > outcomes["refused"]


CODED = "job,{},machine,duration\nA,{b},Saw,4\nA,{a},Mill,6\nB,{b},Saw,7\nB,{c},Bench,2\n"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (CODED.format("Op Code", a="PC-2", b="PC-7", c="PC-9"), "Saw Mill"),
        (CODED.format("Operation ID", a=4102, b=4711, c=4803), "Saw Mill"),
        (CODED.format("Sequence", a=4102, b=4711, c=4803), "Mill Saw"),
        (CODED.format("operation", a=10, b=15, c=40).replace("B,15,Saw", "B,15,Axe"), "Mill Saw"),
        (HEADER + "A,20,Mill,6\nA,10,Saw,4\nB,30,Bench,2\nB,10,Saw,7\n", "Saw Mill"),
        (
            HEADER[:-1] + ",Rank\nA,1,Saw,4,1\nA,2,Mill,6,1\nA,1,Axe,5,2\nA,2,Saw,7,2\n",
            "Axe/Saw Mill/Saw",
        ),
        (
            HEADER[:-1] + ",Asset\nA,1,Axe,4,x1\nA,2,Axe,6,x1\nA,1,Saw,5,x2\nA,2,Saw,7,x2\n",
            "Axe/Saw Axe/Saw",
        ),
        (HEADER[:-1] + ",Last\nA,10,Saw,4,\nA,20,Mill,6,10\nA,30,Axe,5,20\n", "Saw Mill Axe"),
        (HEADER[:-1] + ",Class\nA,1,Saw,4,B\nB,1,Mill,6,A\n", "Saw"),
        (HEADER[:-1] + ",Tool used\nA,1,Saw,4,blade\nB,1,Saw,6,blade\n", "Saw"),
        (
            "job,task,Folge,machine,time\nA,mill,2,Mill,6\nB,saw,1,Saw,3\nA,saw,1,Saw,4\n",
            "Saw Mill",
        ),
        (
            "job,Pos,machine,time\nA,1,Saw,4\nA,1,Axe,5\nA,2,Mill,6\nB,1,Saw,3\nB,2,Axe,1\n",
            "Axe/Saw Mill",
        ),
        ("job,step,Alt,machine,time\nA,1,1,Saw,4\nA,1,2,Axe,5\nA,2,1,Mill,6\n", "Axe/Saw Mill"),
        (
            "job,step,machine,time,Use\nA,1,Saw,4,first\nA,1,Axe,5,spare\nA,2,Axe,6,first\n",
            "Axe/Saw Axe",
        ),
        ("job,machine,time\nA,M1,4\nA,M2,5\nB,M2,6\nB,M1,3\n", "M1 M2"),
        ("job,machine,time\nA,Saw,4\nA,Mill,5\nB,Saw,6\nB,Drill,3\n", "Saw Mill"),
        ("job,Prep,Cure,Pack\nA,4,400,5\nB,6,380,3\n", "Prep Cure Pack"),
    ],
)
def test_the_evidence_decides(content, expected):
    assert routes(read(content))["A"] == expected


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        (CODED.format("Op", a=4102, b=4711, c=4803), ["Mill Saw", "Saw Mill"]),
        (
            "job,Op No,Task No,machine,time\nA,1,2,Saw,4\nB,1,1,Mill,3\nA,2,1,Mill,6\nB,2,2,Saw,1\n"
            "C,2,1,Saw,1\nC,1,2,Axe,1\n",
            ["Saw Mill", "Mill Saw"],
        ),
        ("job,machine,time\nA,Kiln 1,4\nA,Kiln 2,5\n", ["Kiln 1 Kiln 2", "Kiln 1/Kiln 2"]),
        (
            "product,machine,time\nA,M1,4\nA,M2,5\nB,M1,6\nB,M3,3\nC,M2,1\nC,M3,2\n",
            ["M1 M2", "M1/M2"],
        ),
        ("job,machine,time\nA,M1,4\nA,M2,5\nB,M1,6\nB,M2,3\n", ["M1 M2", "M1/M2"]),
        ("job,step,Text,machine,time\nA,1,Sew,S,4\nA,1,Weld,W,5\n", ["S W", "S/W"]),
        ("job,B,Cut,Drill\nA,900,4,5\nC,750,3,\n", ["Cut Drill", "B Cut Drill"]),
        ("job,Cut to length,Drill\nA,4,5\nC,3,6\n", ["Drill", "Cut to length Drill"]),
        ("job,kone,time\nA,saha,4\nB,pora,5\n", ["saha", "machine"]),
        (
            HEADER + "A,770,Saw,5\nA,120,Mill,6\nB,120,Mill,4\nB,770,Saw,2\n",
            ["Mill Saw", "Saw Mill"],
        ),
        (HEADER + "A,2,Saw,5\nA,1,Mill,6\nB,1,Mill,4\nB,2,Saw,2\n", ["Mill Saw", "Saw Mill"]),
        ("job,Seq,Op Code,machine,time\nA,1,611,S,4\nA,1,702,W,5\n", ["S W", "S/W"]),
        ("job,op id,seq,machine,time\nA,11,1,C,2\nA,12,2,S,4\nA,13,2,W,5\n", ["C S W", "C S/W"]),
        ("job,Pcs,Cut,Drill\nA,12,4,5\nC,8,3,6\n", ["Cut Drill", "Pcs Cut Drill"]),
        ("job,Cut,Drill,K\nA,4,5,1\nB,3,6,2\nC,7,7,3\nD,2,9,4\n", ["Cut Drill", "Cut Drill K"]),
    ],
)
def test_where_two_readings_remain_each_has_its_option(content, readings):
    with pytest.raises(InputError, match=r"If .*, give .*If .*, give "):
        read(content)
    for own in readings:
        assert working_remedy("shop.csv", lambda shop, own=own: routes(shop)["A"] == own)


OPERATIONS = HEADER + "WO-1,1,Saw,4\nWO-1,2,Mill,6\nWO-2,1,Mill,3\n"


@pytest.mark.parametrize(
    ("tables", "complaint"),
    [
        ({"x": "ref,Cust Due\nWO-1,9\nWO-2,7\n"}, "x=jobs.*ref=job"),
        ({"x": "u,v,w\nWO-1,WO-2,5\nWO-2,WO-1,3\n"}, "names the job 'WO-1'"),
        ({"x": "u,v,w\nSaw,2031-03-04,2031-03-05\n"}, "names the machine 'Saw'"),
        ({"machines": "machine,Hours per day\nSaw,8\nMill,16\n"}, "when these machines work"),
        ({"jobs": "job,family\nWO-1,#N/A\n"}, "row 2, column 'family'.*#N/A"),
        ({"operations": HEADER[:-1] + ",Or\nA,1,Saw,4,Mill\nA,2,Mill,6,\n"}, "other machines"),
        ({"operations": HEADER[:-1] + ",Into\nA,1,Saw,4,B\nB,1,Mill,6,\n"}, "other jobs"),
        ({"operations": ",Red,Blue\nRed,0,5\nBlue,7,0\n"}, "table of changeovers"),
        ({"jobs": "job,due,Feeds\nWO-1,9,\nWO-2,9,WO-1\n"}, "'Feeds' names other jobs"),
        ({"jobs": "job,due,On hold\nWO-1,9,no\nWO-2,9,yes\n"}, "row 3.*out of use"),
        ({"machines": "machine,Status\nSaw,ok\nMill,broken\n"}, "'broken'.*`downtime`"),
        ({"machines": "machine,Active\nSaw,0\nMill,1\n"}, "row 2.*out of use"),
        ({"machines": "machine,PM start,PM end\nSaw,5,9\nMill,,\n"}, "closed or open"),
        ({"x": "u,v,w\nSaw,Mill,5\nMill,Saw,3\n"}, "from one machine to another"),
        ({"x": ",Saw,Mill\nSaw,0,5\nMill,3,0\n"}, "from one machine to another"),
        ({"operations": HEADER[:-1] + ",U\nA,1,Saw,4,H\nB,1,Saw,6,MIN\n"}, "hours and minutes"),
        (
            {
                "operations": HEADER[:-1] + ",UoM\nA,1,Saw,4,H\n",
                "settings": "name,value\nunit,min\n",
            },
            "in hours, but the shop's unit is minutes",
        ),
        ({"operations": "job,machine,time per piece,Base qty\nA,Saw,4,100\n"}, "how many pieces"),
        ({"operations": HEADER[:-1] + ",Die used\nA,1,Saw,4,D1\nB,1,Mill,6,D1\n"}, "used=tool"),
        ({"operations": HEADER[:-1] + ",Maximum queue\nA,1,Saw,4,5\n"}, "queue=max_wait"),
        ({"shifts": "days,from,to,Lunch (min)\nMon,6:00,14:00,30\n"}, "table `breaks`"),
        (
            {"shifts": "days,from,to,Working\nMon,6:00,9:00,y\nSat,6:00,9:00,n\n"},
            "row 3.*out of use",
        ),
        ({"downtime": "machine,start,end,Repeat\nSaw,1,2,weekly\n"}, "repeat these rows"),
        ({"precedences": "before,after,Kind\nWO-1,WO-2,SS\n"}, "starts to starts"),
        (
            {"progress": "job,operation,status,% done so far\nWO-1,1,running,40\n"},
            "how much is left",
        ),
        ({"pins": "job,operation,start,operator\nWO-1,1,5,Ann\n"}, "part of the pin"),
        ({"mes": "order,step,status\nWO-1,1,finished\n"}, '"mes=progress"'),
        ({"mes": "order,step,machine,started\nWO-1,1,Saw,3\n"}, '"mes=progress"'),
        ({"jobs": "job,weight,Wanted\nWO-1,2,2031-03-04\n"}, '"Wanted=due".*"Wanted=release"'),
        ({"jobs": "job,due,Only on\nWO-1,9,Mill\n"}, "'Only on' names machines"),
        ({"machines": "machine,Speed\nSaw,2\nMill,1\n"}, '"Speed=efficiency"'),
        ({"machines": "machine,Ready time\nSaw,20\nMill,0\n"}, "table `downtime`"),
        ({"operations": HEADER[:-1] + ",Curing\nA,1,Saw,4,30\nA,2,Axe,4,\n"}, '"Curing=lag"'),
        ({"x": "Name,Saw,Mill\nAnn,x,\nBob,x,x\n"}, "names the machine"),
        ({"old": "job,operation,machine,start,end\nWO-1,1,Saw,0,4\n"}, '"old=fixed"'),
    ],
)
def test_what_seems_to_change_the_plan_is_not_left_out(tables, complaint):
    with pytest.raises(InputError, match=complaint):
        read_shop(folder_of(**{"operations": OPERATIONS} | tables))


@pytest.mark.parametrize(
    ("tables", "guess"),
    [
        ({"operations": HEADER[:-1] + ",Curing\nA,1,Saw,4,30\n"}, "values in 'Curing'"),
        ({"operations": HEADER[:-1] + ",Skill\nA,1,Saw,4,cut\nB,1,Axe,4,cut\n"}, "enough people"),
    ],
)
def test_what_might_change_the_plan_is_left_out_as_a_guess(tables, guess):
    assert guess in " ".join(read_shop(folder_of(**{"operations": OPERATIONS} | tables)).guesses)


@pytest.mark.parametrize(
    "tables",
    [
        {"jobs": "job,due,Repair,Drawing available\nWO-1,9,yes,no\nWO-2,9,no,yes\n"},
        {"machines": "machine,Status,Needs maintenance\nSaw,idle,yes\nMill,running,no\n"},
        {"downtime": "machine,start,end,Available,Repeat\nSaw,1,2,no,never\n"},
        {"precedences": "before,after,Kind\nWO-1,WO-2,FS\n"},
        {
            "operations": HEADER[:-1] + ",Type\nA,1,Saw,4,STD\n",
            "settings": "name,value\nunit,min\n",
        },
        {"operations": HEADER[:-1] + ",QA\nA,1,S,4,0\nA,2,M,4,1\nA,3,S,4,1\nA,4,M,4,1\n"},
        {"old": "job,operation,sublot,machine,start,end,status\nWO-1,1,1,Saw,0,4,done\n"},
    ],
)
def test_what_only_resembles_a_constraint_is_no_reason_to_refuse(tables):
    shop = read_shop(folder_of(**{"operations": OPERATIONS} | tables))
    assert "ignored" in " ".join(shop.notes)


def test_an_empty_table_is_mentioned():
    (note,) = read_shop(folder_of(operations=OPERATIONS, progress="", other="")).notes
    assert note.endswith("progress.csv: this table is empty")


def test_what_only_describes_the_work_is_no_guess():
    rows = "".join(f"{n},J{n},1,Saw,4,Acme,{n}7.50,{n}00\n" for n in range(3))
    assert not read(",job,operation,machine,duration,Customer,Price,Length\n" + rows).guesses


@pytest.mark.parametrize(
    ("cells", "role"), [(("", "", "10; 20"), "predecessors"), (("30", "30", "-"), "successors")]
)
def test_a_column_that_names_other_steps_is_found_by_its_cells(cells, role):
    rows = "A,10,Saw,3,{}\nA,20,Mill,4,{}\nA,30,Bench,2,{}\n".format(*cells)
    with pytest.raises(InputError, match=f'other steps of .A.*"Link={role}"'):
        read(HEADER[:-1] + ",Link\n" + rows)
    assert [arc[:2] for arc in read_shop("shop.csv", columns={"Link": role}).ordered_arcs] == [
        (0, 2),
        (1, 2),
    ]


@pytest.mark.parametrize("header", ["Part", "Line item", "Zeile"])
def test_the_lines_of_an_order_are_no_choice_of_machines(header):
    rows = "7,a,1,Saw,4\n7,a,2,Mill,5\n7,b,1,Laser,3\n7,b,2,Brake,6\n8,a,1,Saw,2\n"
    folder = folder_of(
        operations=f"order,{header},step,machine,time\n{rows}", jobs="order,due\n7,20\n8,30\n"
    )
    with pytest.raises(InputError, match=f'steps of .7. begin anew.*"{header}=order_line"'):
        read_shop(folder)
    shop = read_shop(folder, columns={header: "order_line"})
    assert routes(shop) == {"7/a": "Saw Mill", "7/b": "Laser Brake", "8/a": "Saw"}
    assert shop.due.tolist() == [20, 20, 30]


def test_pieces_for_an_hour_are_not_offered_as_durations():
    with pytest.raises(InputError, match='"Std Min=duration"') as refusal:
        read("job,machine,Pcs per hour,Std Min\nA,Saw,50,4\n")
    assert "per hour=" not in str(refusal.value)


@pytest.mark.parametrize("orders", [("5001.0", "5002.0"), ("5 001", "5 002"), ("999", "1000")])
def test_orders_are_found_however_their_numbers_are_written(orders):
    shop = read("Prod. Order;Material;Machine;Time\n{};CAP;Saw;4\n{};CAP;Mill;5\n".format(*orders))
    assert shop.jobs == 2


def test_a_weight_in_kilograms_is_no_priority():
    assert read("job,machine,time,Weight (kg)\nA,M,4,70\n").weight.tolist() == [1]


@pytest.mark.parametrize(
    ("header", "cells", "spans"),
    [
        ("shift start,shift end,working days", "06:00,14:00,Tue", [[1800, 2280]]),
        ("Shift start (h),Shift end (h),days", "7.5,8,1-2", [[450, 480], [1890, 1920]]),
        ("from,to", "6,7", [[360, 420], [1800, 1860]]),
        ("working days", "Mon", [[0, 1440]]),
    ],
)
def test_hours_in_the_table_of_machines(header, cells, spans):
    machines = f"machine,{header}\nMill,{cells}\nSaw\n"
    stated = {"monday": "1", "shift_days": "daily"}
    shop = read_shop(folder_of(operations=OPERATIONS, machines=machines), choices=stated, **DATED)
    found = [shop.plant.calendar(machine).open_spans(2880).tolist() for machine in (0, 1)]
    assert found == [spans, [[0, 2880]]]


def test_one_machine_with_setups_between_its_jobs():
    tables = {"jobs": "job,processing time\nA,4\nB,5\n", "setups": ",A,B\nA,0,9\nB,2,0\n"}
    for rows, makespan_ends_with in (("from", 2), ("to", 9)):
        shop = read_shop(folder_of(**tables), choices={"setup_rows": rows})
        assert (shop.machines, shop.setup_time[0, 2, 1]) == (1, makespan_ends_with)


def test_jobs_may_take_any_of_the_listed_machines():
    folder = folder_of(operations="job,time\nA,4\n", machines="machine\nP\nQ\n")
    assert working_remedy(folder, lambda shop: routes(shop) == {"A": "P/Q"})


def test_lists_beside_the_jobs_in_json():
    document = {"jobs": [[[0, 5]], [[0, 7]]], "due_dates": [9, 8], "setup_times": [[0, 3], [4, 0]]}
    shop = read(json.dumps(document), "shop.json")
    assert shop.due.tolist() == [9, 8] and shop.setup_time[0, 1:, 1:].tolist() == [[0, 3], [4, 0]]
    with pytest.raises(InputError, match="'setup_times': this may change the shop"):
        read(json.dumps(document | {"setup_times": [[[0, 3], [4, 0]]]}), "shop.json")
    assert not read_shop("shop.json", sheets={"setup_times": "ignore"}).has_setups


def _three_gigabytes():
    resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))


@pytest.mark.parametrize(
    ("steps", "count", "complaint"),
    [
        (2000, 1, "80,000,000 operations"),
        (5, 5_000_000, "5,000,000 machines"),
        (5, 9000, "1,800,000,000 machine choices"),
    ],
)
def test_limits_apply_before_anything_is_multiplied_out(steps, count, complaint):
    folder = folder_of(
        operations="product,operation,machine,time per piece\n"
        + "".join(f"P,{step},M,1\n" for step in range(steps)),
        jobs="job,product\n" + "".join(f"J{job},P\n" for job in range(40_000)),
        machines=f"machine,count\nM,{count}\n",
    )
    words = [sys.executable, "-m", "islands", "info", folder]
    result = subprocess.run(words, capture_output=True, text=True, preexec_fn=_three_gigabytes)
    assert result.returncode == 2 and f"{complaint} are more than the limit" in result.stderr


def test_a_builder_stops_at_the_limit_too():
    builder = ShopBuilder()
    builder.add_product("P", [{"M": 1}] * 100_001)
    builder.add_job("A", product="P")
    with pytest.raises(InputError, match="200,002 operations"):
        builder.add_job("B", product="P")


def test_info_shows_an_order_and_all_that_was_decided():
    printed = command("info", CASES / "same-sequence.csv", "--job", "MO-2").stdout
    assert "step 3: 3 on Bench; waits for step 2 Sew cover and step 2 Weld frame" in printed
    assert "guess" in printed and "side by side" in printed
    facts = json.loads(command("info", CASES / "hidden-sheet.xlsx", "--json").stdout)
    assert list(facts["sheets"].values()) == ["operations", "settings", "downtime"]
    assert "Old downtime is hidden, and was read" in facts["hidden"][0] in facts["guesses"][-1]
    assert facts["order"]["steps"][1] == {
        "step": "2",
        "machines": [{"machine": "M2", "duration": 3, "needs": []}],
        "waits_for": [{"job": "A", "step": "1", "lag": 0}],
    }
    assert (
        "did you mean 'MO-2'" in command("info", CASES / "same-sequence.csv", "--job", "mo2").stderr
    )
