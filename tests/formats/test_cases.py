"""Files in the shapes that users bring. Their optima come from exhaustive search."""

import json
from pathlib import Path

import pytest

from islands import InputError, read_shop
from tests.support import algorithm, command, evolve, public

CASES = Path(__file__).with_name("cases")
DATED = {"start": "2031-03-03 06:00", "unit": "minutes"}
# Jobs, operations, least total workload and least makespan
A, F, W, L = (3, 9, 42, 17), (4, 12, 68, 33), (2, 4, 12, 7), (3, 5, 20, 10)
E, S = (2, 4, 180, 100), (3, 3, 60, 85)


def least(shop, objective):
    island = algorithm("greedy" if shop.is_flow_shop else "tabu", shop, [objective])
    return evolve(island, 5000).front.points.item()


@pytest.mark.parametrize(
    ("name", "options", "answer", "note"),
    [
        ("wide-zero.csv", {}, W, "0 is read as not eligible"),
        ("wide-X.csv", {}, W, "wide form"),
        ("wide-extra-setup.csv", {}, (2, 4, 16, 9), "wide form"),
        ("machine-list.csv", {}, L, None),
        ("machine-list-numbers.csv", {}, L, None),
        ("machine-list-small.csv", {}, (3, 3, 15, 10), None),
        ("erp-per-piece.csv", {"columns": {"Run Time": "time_per_piece"}}, E, None),
        ("erp-export.csv", {"start": DATED["start"]}, E, None),
        ("unknown-headers.csv", {}, A, None),
        ("due-in-operations.csv", {}, A, None),
        ("due-iso", DATED, A, None),
        ("due-yyyymmdd", DATED, A, None),
        ("priority", {}, A, '--column "priority=weight"'),
        ("setup-file-changeover_matrix", {}, S, None),
        ("setup-square", {}, S, "rows are `from`"),
        ("setup-machine-group", {}, (2, 4, 70, 65), None),
        ("downtime", {}, (3, 9, 42, 26), None),
        ("work-centre-count", {}, (2, 2, 12, 6), None),
        ("same-route.txt", {}, (2, 8, 20, 14), None),
        ("same-route.txt", {"shop": "job"}, (2, 8, 20, 12), None),
        ("two-sheets.xlsx", {}, A, "is read as the weight"),
        ("taillard-jobshop.txt", {}, A, None),
        ("taillard-bare.txt", {}, A, None),
        ("taillard-flow.txt", {}, F, None),
        ("flow-machine-rows.txt", {}, F, "for each machine"),
        ("flow-matrix.csv", {}, F, "permutation flow shop"),
        ("flow-matrix.xlsx", {}, F, "permutation flow shop"),
        ("orlib-many.txt", {"pick": "toy1"}, A, None),
        ("orlib-many.txt", {"pick": 2}, (2, 4, 15, 9), None),
        ("lib.json", {}, A, None),
        ("ortools-list.json", {}, A, None),
        ("records.json", {}, A, None),
        ("op-labels.csv", {}, A, None),
        ("no-op-column.csv", {}, A, "each row is its job's next step"),
        ("merged-jobs.csv", {}, A, None),
        ("chinese.csv", {}, A, None),
        ("orders-by-product", {}, (3, 5, 19, 11), None),
        ("assembly.txt", {}, (2, 3, 13, 9), None),
    ],
)
def test_the_right_answer(name, options, answer, note):
    shop = read_shop(CASES / name, **options)
    assert (
        shop.jobs,
        shop.operations,
        shop.shortest_duration.sum(),
        least(shop, "makespan"),
    ) == answer
    assert note in " ".join(shop.notes) if note else not shop.notes


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("erp-per-piece.csv", '"Run Time=time_per_piece".*"Run Time=duration"'),
        ("unsaved-formula.xlsx", "sheet jobs, .*cell B3 .* open the workbook and save it"),
        ("orlib-many.txt", r"--pick NAME: toy1 \(3×3\), toy2"),
        ("due-iso", "add --start .* and --unit"),
        ("due-yyyymmdd", "add --start .* and --unit"),
    ],
)
def test_the_right_refusal(name, complaint):
    with pytest.raises(InputError, match=complaint):
        read_shop(CASES / name)


@pytest.mark.parametrize(
    ("name", "tardiness"), [("due-in-operations.csv", 2), ("two-sheets.xlsx", 5)]
)
def test_due_dates_count(name, tardiness):
    assert least(read_shop(CASES / name), "total_tardiness") == tardiness


@pytest.mark.parametrize("name", ["due-iso", "due-yyyymmdd"])
def test_a_due_day_is_its_end(name):
    assert read_shop(CASES / name, **DATED).due.tolist() == [60 * hours for hours in (42, 66, 90)]


def test_merged_cells_count_in_each_of_their_rows():
    shop = read_shop(CASES / "merged-cells.xlsx")
    assert shop.due.tolist() == [10, 10, 20] and shop.family[0] == shop.family[2] != shop.family[4]
    assert shop.setup_time[shop.setup_table].sum(axis=(1, 2)).tolist() == [55, 0]


def test_a_computed_value_is_rounded_with_a_note():
    shop = read_shop(CASES / "ten-thirds.xlsx")
    assert shop.option_duration[0] / shop.ticks_per_unit == 3.33333 and "rounded" in shop.notes[0]


def test_info_shows_each_columns_role():
    result = command("info", CASES / "priority", "--json", "--column", "priority=weight")
    roles = json.loads(result.stdout)["columns"][str(CASES / "priority/jobs.csv")]
    assert (roles["job_type"], roles["priority"]) == ("family", "weight") and not result.stderr
    assert (
        "Op No = operation"
        in command("info", CASES / "erp-export.csv", "--start", "2031-03-03").stdout
    )


@pytest.mark.parametrize(("name", "jobs"), [("bel10", 733), ("dct-long-100-10000-1", 103)])
def test_public_routes_of_any_length(name, jobs):
    assert read_shop(public(name)).jobs == jobs
