"""Reading operators, tools, ovens, overlap and branches, from tables and from text."""

import runpy
from pathlib import Path

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands import InputError, Mode, Operation, ShopBuilder, read_shop
from solver.formats.tables.lists import list_in, list_text
from solver.model.feasibility.bounds import lower_bounds
from solver.model.features import RICH_FEATURES, Feature
from tests.support import command, folder_of

TWO = "job,operation,machine,duration\nA,10,M,4\nA,20,N,3\nB,20,M,2\n"
CREW = "resource,capacity\ncrew,2\n"


def needed(shop):
    """The names of each option's pools."""
    resources = shop.resources
    options = range(len(shop.option_machine))
    return [[resources.pool_names[pool] for pool in resources.pools_of(own)] for own in options]


def test_tables_frames_and_the_builder_give_one_shop():
    tables = {
        "operations": "job,machine,Worker,Mould,setup,time\nA,M,turners,F-1,1,4\nB,oven,,,0,2\n",
        "operators": "name,skills\nAnn,turners; setters\nBob,turners\n",
        "machines": "machine,batch capacity\noven,3\nM,\n",
        "jobs": "job,size\nA,1\nB,2\n",
        "needs": "machine,resource,for\nM,setters,setup\n",
        "downtime": "operator,start,end\nBob,1,2\n",
    }
    builder = ShopBuilder(machines=["M", "oven"])
    builder.add_machine("oven", batch_capacity=3)
    builder.add_resource("Ann", groups=["turners", "setters"])
    builder.add_resource("Bob", groups="turners")
    builder.add_job("A", [Operation(modes=[Mode("M", 4, setup=1, operator="turners", tool="F-1")])])
    builder.add_job("B", [{"oven": 2}], size=2)
    builder.add_need("setters", machine="M", part="setup")
    builder.add_downtime(1, 2, machine="Bob")
    shop = read_shop(folder_of(**tables))
    assert needed(shop) == [["turners", "F-1", "setters"], []]
    assert any('--column "Worker=ignore"' in note for note in shop.notes)
    frames = {}
    for name, text in tables.items():
        header, *rows = (line.split(",") for line in text.splitlines())
        frames[name] = pa.table(dict(zip(header, map(list, zip(*rows, strict=True)), strict=True)))
    assert shop.fingerprint == builder.build().fingerprint == read_shop(frames).fingerprint


def test_a_need_goes_by_the_routings_own_labels():
    needs = "job,operation,machine,resource\n,20,,crew\nA,,M,crew\n"
    shop = read_shop(folder_of(operations=TWO, secondary_resources=CREW, needs=needs))
    assert needed(shop) == [["crew"], ["crew"], ["crew"]]
    shop = read_shop(folder_of(operations=TWO, tools=CREW, needs="operation,resource\n10,crew\n"))
    assert needed(shop) == [["crew"], [], []]


def test_resource_keeps_meaning_machine_unless_the_tables_say_otherwise():
    operations = "job,resource,duration\nA,M,4\n"
    assert not read_shop(
        folder_of(operations=operations, resources="resource,count\nM,2\n")
    ).is_rich
    both = "job,machine,resource,duration\nA,M,crew,4\n"
    assert not read_shop(folder_of(operations=both)).is_rich
    assert needed(read_shop(folder_of(operations=both, secondary_resources=CREW))) == [["crew"]]
    shop = read_shop(folder_of(operations=TWO, resources=CREW, needs="resource\ncrew\n"))
    assert shop.machine_names == ("M", "N") and shop.resources.most_units.tolist() == [2]


def test_workers_that_the_operations_run_on_are_machines():
    workers = "resource,group\nAnn,fitters\nBob,fitters\n"
    shop = read_shop(folder_of(operations="job,resource,duration\nA,fitters,4\n", workers=workers))
    assert shop.machine_names == ("Ann", "Bob") and not shop.is_rich


def test_a_resource_that_nothing_needs_is_mentioned():
    tools = CREW + "crane,1\n"
    shop = read_shop(folder_of(operations=TWO, tools=tools, needs="resource\ncrew\n"))
    assert shop.notes == ("shop/tools.csv: no operation needs 'crane'",)


def test_tables_and_columns_that_nothing_uses_are_noted_and_change_nothing():
    operations = (
        "job,operation,machine,duration,size,predecessors\nA,10,M,4,XL,\nA,20,N,3,S,\nB,20,M,2,S,\n"
    )
    staff, leave = "name,machine\nM,N\nAnn,M\n", "machine,start,end,amount\nAnn,1,2,lots\n"
    folder = folder_of(operations=operations, operators=staff, downtime=leave)
    shop = read_shop(folder, choices={"spare_resources": "ignore"})
    assert any("no operation needs these" in note for note in shop.notes)
    assert shop.fingerprint == read_shop(folder_of(operations=TWO)).fingerprint


def test_a_stage_may_be_called_tool():
    assert read_shop(folder_of(operations="job,Saw,Tool,Size\nA,1,2,3\nB,4,5,6\n")).machines == 3


@pytest.mark.parametrize(
    "rows",
    [
        "after\n10,A,\n20,B,none\n30,C,10; 20",
        'Predecessors\n10,A,\n20,B,\n30,C,"10, 20"',
        "Successors\n10,A,30\n20,B,30\n30,C,",
        "step name\n1,A,Sew\n1,B,Weld\n2,C,Fit",
    ],
)
def test_branches_in_each_layout(rows):
    header, *lines = rows.split("\n")
    text = "\n".join([f"job,duration,operation,machine,{header}", *(f"J,1,{x}" for x in lines)])
    assert read_shop(folder_of(operations=text)).step_arcs.tolist() == [[0, 2], [1, 2]]


def test_a_family_is_the_jobs_until_it_differs_between_steps():
    def setups_after_the_first_step(families):
        rows = [f"A,M,1,{family}" for family in families]
        operations = "\n".join(["job,machine,duration,family", *rows, "B,M,1,G"])
        shop = read_shop(folder_of(operations=operations, setups="from,to,time\nF,G,5\n"))
        return shop.setup_time[0, shop.family[:-1], shop.family[-1]].tolist()

    assert setups_after_the_first_step(["F", "", ""]) == [5, 5, 5]
    assert setups_after_the_first_step(["F", "G", ""]) == [5, 0, 0]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"needs": "resource\ncrow\n"}, "needs.csv, row 2, column 'resource': unknown resource"),
        ({"needs": "what\ncrew\n"}, "needs.csv, row 1: no column `resource`"),
        ({"needs": "resource\nM\n"}, "'M' is a machine"),
        ({"needs": "operation,resource\n30,crew\n"}, "no job has an operation 30"),
        ({"needs": "resource,for\ncrew,setup\n"}, "no column `setup`"),
        ({"needs": "resource,amount\ncrew,3\n"}, "needs.csv, row 2: job A operation 1 needs 3"),
        ({"needs": "resource,amount\ncrew,0.5\n"}, "row 2: amount must be a whole number"),
        ({"secondary_resources": CREW + "crew,3\n"}, "conflicts with row 2"),
        ({"secondary_resources": CREW + "N,1\n"}, "row 3: 'N' is the name of both"),
        ({"secondary_resources": "resource,machine\ncrew,M\n"}, "where these can work"),
        ({"downtime": "machine,start,end,amount\nM,1,2,1\n"}, "row 2: only a secondary resource"),
        ({"operations": "job,machine,duration,min batch\nA,M,1,2\n"}, '"min batch=ignore"'),
        ({"operations": "job,machine,duration,lag\nA,M,1,-1\n"}, "`transfer_batch`"),
        ({"operations": "job,machine,duration,after\nA,M,1,7\n"}, "there is no operation '7'"),
        ({"operations": "job,machine,duration,after\nA,M,1,1\n"}, "row 2: the steps in `after`"),
        (
            {"operations": "job,machine,duration,operator\nA,M,1,crew/Ann\n"},
            "seems to name several",
        ),
        (
            {"operations": "job,machine,duration,tool,jig\nA,M,1,a,b\nB,M,1,a,c\n"},
            "each be the tool",
        ),
    ],
)
def test_refusals_name_the_place(tables, cause):
    given = {"operations": TWO, "secondary_resources": CREW, "needs": "resource\ncrew\n"}
    with pytest.raises(InputError, match=cause):
        read_shop(folder_of(**given | tables))


@given(st.lists(st.text(';", \nab=', min_size=1).map(str.strip).filter(bool)))
def test_any_names_survive_a_cell(names):
    assert list_in(list_text(names)) == names


def test_text_with_workers_and_with_batches():
    Path("workers.fjs").write_text("1 2 3\n2 1 1 2 1 5 3 6 1 2 1 2 7\n")
    shop = read_shop("workers.fjs")
    assert needed(shop) == [["W1"], ["W3"], ["W2"]] and shop.option_duration.tolist() == [5, 6, 7]
    Path("ovens.txt").write_text("2 1 2\nTWC\n0 9 2 1 0\n3 9 1 2 0 1\n2\n1 0 5\n1 0 4\n0 1\n2 0\n")
    shop = read_shop("ovens.txt")
    assert shop.due.tolist() == [0, 0] and shop.plant.batching.recipe.tolist() == [0, 0, 1]
    assert shop.setup_time[0, shop.family[0], shop.family[2]] == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2 2 3\n1 1 1 1 1 5\n1 1 1 1 4 5\n", "line 3: worker 4 is out of range"),
        ("1 1 1\nTWT\n0 9 2 1 3\n", "line 3: family 3 is out of range"),
        ("1 1 1\nTWT\n0 9 2 1 0\n2\n1 0 5\n", "ends early"),
    ],
)
def test_damaged_text_is_refused_with_its_line(text, cause):
    Path("shop.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_shop("shop.txt")


@pytest.mark.parametrize(
    ("path", "writer"),
    [("workers/Fattahi20.fjs", "with_workers"), ("batching/random05.txt", "with_batching")],
)
def test_public_text_equals_the_tables_that_another_reader_makes_of_it(shared, path, writer):
    folder = runpy.run_path(str(shared / "tools/make_shop.py"))[writer](
        shared / "instances" / path, "tables"
    )
    assert read_shop(folder).fingerprint == read_shop(shared / "instances" / path).fingerprint


@pytest.mark.parametrize(
    ("name", "operations", "makespan"),
    [("same-sequence.csv", 8, 16), ("successors.json", 5, 13), ("mould.csv", 4, 11)],
)
def test_planners_exports(name, operations, makespan):
    shop = read_shop(Path(__file__).parent / "cases/exports" / name)
    assert shop.is_rich and shop.operations == operations
    assert 0.8 * makespan < lower_bounds(shop)["makespan"] <= makespan


def test_the_template_the_example_and_the_generator_have_them():
    sizes = ["--jobs", 40, "--shifts", 2, "--operators", 12, "--tools", 6, "--ovens", 2]
    assert command("generate", "factory", *sizes, "--out", "factory.xlsx").exit_code == 0
    factory = read_shop("factory.xlsx")
    assert {Feature.RESOURCES, Feature.BATCHES} <= factory.features
    assert len(factory.resources.names) == 18 and factory.machines == 12
    assert command("template", "template.xlsx").exit_code == 0
    assert all(read_shop(name).features >= RICH_FEATURES for name in ("template.xlsx", "gear-shop"))
    assert "secondary resources   8" in command("info", "gear-shop").stdout
