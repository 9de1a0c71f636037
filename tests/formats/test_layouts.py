"""One random shop in every layout, and the files that must not be read as another shop."""

import datetime
import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from islands import InputError, read_shop
from tests.support import folder_of

HEADER = "job,operation,machine,duration\n"
SAMPLES = [path.read_bytes() for path in sorted(Path(__file__).with_name("cases").glob("*.[ctj]*"))]


def routes_of(shop):
    """With machines by their rank, as names differ from one layout to another."""
    return [
        [
            {
                int(shop.option_machine[k]): shop.option_duration[k] / shop.ticks_per_unit
                for k in shop.options(o)
            }
            for o in shop.route(job)
        ]
        for job in range(shop.jobs)
    ]


def read(content, name="shop.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_shop(name, **options)


def text(rows, between=","):
    return "".join(between.join(map(str, row)) + "\n" for row in rows)


def long_rows(machines, times):
    return [
        (f"J{job + 1}", step + 1, f"M{machines[job][step]}", time)
        for job, row in enumerate(times)
        for step, time in enumerate(row)
    ]


def with_header(header, encoding="utf-8"):
    return lambda m, t: read((header + "\n" + text(long_rows(m, t))).encode(encoding))


def wide(mark):
    def layout(machines, times):
        names = [f"M{k}" for k in range(len(times[0]))]
        rows = [
            (j, s, *(t if name == m else mark for name in names))
            for j, s, m, t in long_rows(machines, times)
        ]
        return read(text([("job", "operation", *names), *rows]))

    return layout


def paired(machines, times):
    def sheet(rows):
        return text(
            [
                ("", *(f"O{k}" for k in range(len(rows[0])))),
                *((f"J{j}", *r) for j, r in enumerate(rows)),
            ]
        )

    return read_shop(folder_of(a=sheet(machines), b=sheet(times)))


def as_json(shape):
    return lambda m, t: read(json.dumps(shape(m, t)), "shop.json")


def pairs(machines, times):
    return [list(map(list, zip(*rows, strict=True))) for rows in zip(machines, times, strict=True)]


def frame(make):
    columns = HEADER.strip().split(",")
    return lambda m, t: read_shop(
        make(dict(zip(columns, map(list, zip(*long_rows(m, t), strict=True)), strict=True)))
    )


JOB_SHOP_LAYOUTS = {
    "German": with_header("Auftrag,Arbeitsgang,Maschine,Dauer (Min.)"),
    "Spanish": with_header("Pedido,Operación,Máquina,Duración", "cp1252"),
    "French": with_header("Commande,Étape,Poste de charge,Durée"),
    "Chinese": with_header("工件号,工序,机器,加工时间", "gbk"),
    "traditional": with_header("訂單,工序,機器,加工時間", "big5"),
    "Japanese": with_header("ジョブ,工程,機械,処理時間", "shift_jis"),
    "labels": lambda m, t: read(
        HEADER + text((j, f"Op {5 * s}", *r) for j, s, *r in long_rows(m, t)[::-1])
    ),
    "blank jobs": lambda m, t: read(
        HEADER + text((j * (s == 1), s, *r) for j, s, *r in long_rows(m, t))
    ),
    "any file name": lambda m, t: read_shop(
        folder_of(x=HEADER + text(long_rows(m, t)), y="a,b\n1,2\n")
    ),
    **{f"wide {mark}": wide(mark) for mark in ("", "0", "x", "N/A", "-1", "9999", "∞")},
    "paired": paired,
    "Taillard": lambda m, t: read(text([(len(t), len(t[0])), *t, *np.add(m, 1)], " "), "shop.txt"),
    "closed pairs": lambda m, t: read(
        text([(len(t), len(t[0])), *([*np.ravel(r), -1, -1] for r in pairs(m, t))], " "), "shop.txt"
    ),
    "JSON pairs": as_json(pairs),
    "JSON choices": as_json(lambda m, t: [[[pair[::-1]] for pair in job] for job in pairs(m, t)]),
    "JSON matrices": as_json(lambda m, t: {"processing_times": t, "machines": m}),
    "JSON jobs": as_json(
        lambda m, t: {
            "jobs": [
                {"id": j, "tasks": [{"machine": a, "duration": b} for a, b in job]}
                for j, job in enumerate(pairs(m, t))
            ]
        }
    ),
    "JSON maps": as_json(
        lambda m, t: {f"J{j}": [{f"M{a}": b} for a, b in job] for j, job in enumerate(pairs(m, t))}
    ),
    "Arrow": frame(pa.table),
    "pandas": frame(pd.DataFrame),
    "Polars": frame(pl.DataFrame),
}


@pytest.mark.parametrize("layout", JOB_SHOP_LAYOUTS)
@settings(max_examples=8)
@given(seed=st.integers(0, 10**6), jobs=st.integers(2, 12), steps=st.integers(2, 5))
def test_a_job_shop_in_every_layout(layout, seed, jobs, steps):
    random = np.random.default_rng(seed)
    machines = [random.permutation(steps).tolist() for _ in range(jobs)]
    times = random.integers(10, 99, (jobs, steps)).tolist()
    assert routes_of(JOB_SHOP_LAYOUTS[layout](machines, times)) == [
        [{m: t} for m, t in job] for job in pairs(machines, times)
    ]


FLOW_SHOP_LAYOUTS = {
    "job rows": lambda t: read(text([t.shape, *t], " "), "shop.txt"),
    "machine rows": lambda t: read(text([t.shape, *t.T], " "), "shop.txt"),
    "no header": lambda t: read(text(t), format="job-rows"),
    "jobs down": lambda t: read(
        text([("", *"abc"), *((f"P{j}", *row) for j, row in enumerate(t))])
    ),
    "jobs across": lambda t: read(
        text(
            [
                ("Machine", *(f"J{j}" for j in range(len(t)))),
                *((f"M{k}", *row) for k, row in enumerate(t.T)),
            ]
        )
    ),
    "pandas": lambda t: read_shop(pd.DataFrame(t, [f"P{j}" for j in range(len(t))], list("abc"))),
}


@pytest.mark.parametrize("layout", FLOW_SHOP_LAYOUTS)
@settings(max_examples=8)
@given(seed=st.integers(0, 10**6), jobs=st.integers(4, 12))
def test_a_flow_shop_in_every_layout(layout, seed, jobs):
    times = np.random.default_rng(seed).integers(20, 99, (jobs, 3))
    shop = FLOW_SHOP_LAYOUTS[layout](times)
    assert shop.is_flow_shop and shop.option_duration.tolist() == times.ravel().tolist()


@pytest.mark.parametrize(
    ("cell", "duration", "options"),
    [
        ("M1 M2", "4", {0: 4, 1: 4}),
        ("M1|M2", "4|5", {0: 4, 1: 5}),
        ("\"['M1', 'M2']\"", '"[4, 5.5]"', {0: 4, 1: 5.5}),
        ("M1、M2", "4", {0: 4, 1: 4}),
        ("M1 or M2", "4", {0: 4, 1: 4}),
        ("Saw/Drill", "4", {0: 4}),
        ("M1", "10/4", {0: 2.5}),
    ],
)
def test_lists_of_machines(cell, duration, options):
    assert routes_of(read(f"{HEADER}A,1,{cell},{duration}\n")) == [[options]]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (
            "job,operation,kone,kesto\nA,1,1,4\nA,2,2,7\nB,1,2,5\n",
            '--format wide.*--column "kone=machine"',
        ),
        ("job,operation,kone,kesto\nA,1,saha,4\n", "--format wide"),
        (
            "job,operation,M1,M2,Yield\nA,1,4,-,90\nA,2,-,5,95\n",
            "under 'Yield' are unlike the durations",
        ),
        (HEADER + "A,1,Saw/Drill,4\nA,2,Saw,4\n", "one machine or 2"),
        (HEADER + "A,1,M1+M2,4\nA,2,M1,4\nA,3,M2,4\n", "several machines at once"),
        (HEADER + "A,1,M1/M2,4/5/6\n", "3 durations stand beside 2 machines"),
        ("job;operation;machine;duration\nA;1;M1/M2;4,5\n", "one duration or two"),
        (HEADER + "A,cut,M,4\nA,weld,N,4\nA,cut,M,4\n", "row 4.*number the steps"),
        (
            "job,operation,machine,duration,due\nA,1,M,4,9\nA,2,M,4,8\n",
            "row 3, column 'due'.*conflicts with row 2",
        ),
        ("job,operation,machine,duration,Cust Due\nA,1,M,4,9\n", '--column "Cust Due=due"'),
        ("job,operation,machine,duration,Predecessors\nA,1,M,4,B\n", "table `precedences`"),
        ("3 3\n11 12 13\n14 15 16\n17 18 19\n", "--format machine-rows or --format job-rows"),
        ("11,12,13\n14,15,16\n", "no header `jobs machines`"),
        (
            "2 2 1 1 9 9\nTimes\n4 7\n5 3\nMachines\n1 2\n2 8\n",
            "line 7: machine 8 is out of range.*Taillard's job shop",
        ),
        ("2 3\n0 1 1 2 2 3\n2 9 1 9\n", "--format pairs"),
        ("2 1 1\n0 5\n1 0 4\n1 0 4\n", "line 2: operation 5 is out of range"),
        ("2 2 1\n0 1\n1 0\n1 0 4\n1 0 4\n", "line 3: the precedences form a cycle"),
        ("1000 1000\n" + "1 2\n", "ends early"),
        ('{"shop": 1}', "no list of jobs"),
    ],
)
def test_doubts_are_put_to_the_user(content, complaint):
    with pytest.raises(InputError, match=f"^shop.csv.*{complaint}"):
        read(content)


def test_columns_get_the_roles_that_the_user_gives():
    content = "job,operation,kone,kesto (min),due\nA,1,1,4,9\n"
    shop = read(content, columns={"kone": "machine", "Kesto": "duration", "due": "ignore"})
    assert routes_of(shop) == [[{0: 4}]] and not shop.has_due_dates and not shop.notes
    for columns, complaint in (
        ({"kne": "machine"}, "did you mean 'kone'"),
        ({"kone": "mashine"}, "did you mean 'machine'"),
    ):
        with pytest.raises(InputError, match=complaint):
            read(content, columns=columns)


@pytest.mark.parametrize("twin", ["Ｍ１", "M\u200d1", "m 1"])  # noqa: RUF001
def test_names_that_look_alike_are_one(twin):
    shop = read(f"{HEADER}A,1,M1,4\nA,2,{twin},4\n")
    assert shop.machine_names == ("M1",) and "is read as 'M1'" in shop.notes[0]


def test_square_matrices_of_times_and_costs_by_machine():
    square = ",A,B\nA,-,{}\nB,2,-\n"
    sheets = {
        "setups M": square.format(3),
        "setups N": square.format(4),
        "setup costs N": square.format(9),
    }
    shop = read_shop(folder_of(operations=HEADER + "A,1,M,1\nB,1,N,1\n", **sheets))
    assert shop.setup_time[shop.setup_table, 1, 2].tolist() == [3, 4]
    assert shop.setup_cost[shop.setup_table, 1, 2].tolist() == [0, 9]


def test_an_old_result_beside_the_tables_fixes_nothing():
    result = "job,operation,sublot,machine,start,end\nA,1,1,M,5,6\n"
    shop = read_shop(folder_of(operations=HEADER + "A,1,M,1\n", result=result))
    assert shop.plant is None and "as it is a plan" in shop.notes[0]


def test_taillards_files_of_ten_are_picked_by_number():
    one = (
        "number of jobs, number of machines, initial seed, "
        "upper bound and lower bound :\n2 1 7 9 9\nprocessing times :\n{} 5\n"
    )
    assert read(one.format(3) + one.format(4), "tai.txt", pick="2").option_duration.tolist() == [
        4,
        5,
    ]


def test_tables_in_memory_keep_their_dates_and_gaps():
    operations = pd.DataFrame({"job": ["A", "B"], "operation": 1, "M": [1.5, None], "N": ["-", 2]})
    jobs = pl.DataFrame({"job": ["A", "B"], "due": [datetime.datetime(2031, 3, 3), None]})
    shop = read_shop({"operations": operations, "jobs": jobs}, start="2031-03-03", unit="hours")
    assert routes_of(shop) == [[{0: 1.5}], [{1: 2}]] and shop.due[0] == 24 * shop.ticks_per_unit
    with pytest.raises(InputError, match="not a path or a table"):
        read_shop(7)


def test_the_limits_hold_for_new_layouts():
    with pytest.raises(InputError, match="more than the limit"):
        read_shop(
            folder_of(operations=HEADER + "A,1,M,1\n", machines="machine,count\nM,1000000000\n")
        )
    with pytest.raises(InputError, match="more than the limit"):
        read("1000 201\n" + ("777 " * 201 + "\n") * 1000, "shop.txt")


@settings(max_examples=1500)
@given(
    st.sampled_from(SAMPLES),
    st.sampled_from(["shop.csv", "shop.txt"]),
    st.integers(0, 200),
    st.integers(0, 12),
    st.binary(max_size=4) | st.text('0123456789 ,;/."x-\n[]{}:²', max_size=8).map(str.encode),
)
def test_a_damaged_case_gives_a_shop_or_a_clean_error(sample, name, place, cut, noise):
    place %= len(sample)
    with suppress(InputError):
        assert read(sample[:place] + noise + sample[place + cut :], name).operations > 0
