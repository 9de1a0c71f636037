"""The papers' own examples, with the corrections that their misprints need."""

from math import exp

import numpy as np
import pytest

from islands import ShopBuilder
from solver.algorithms.papers import aea
from solver.algorithms.papers.insga2_model import count_orders, diversity, job_odds, new_order_model
from solver.encoding.crossover import cross_sequences, keep_jobs, keep_stretch
from solver.encoding.problem import new_problem
from solver.encoding.workspace import new_workspace
from solver.flowshop.insertion import neh_order
from solver.jobshop import starts
from solver.pareto.sorting import ranks_of
from tests.support import algorithm

MOMAD_TABLE_1 = [
    [(2, 0, 4), (6, 3, 0), (0, 2, 2)],
    [(3, 3, 4), (0, 2, 5), (0, 3, 2)],
    [(4, 3, 2), (4, 0, 2), (3, 4, 3)],
]
INSGA2_JOBS = {
    1: (6, (12, 8, 9)), 2: (5, (29, 1, 26)), 3: (6, (23, 12, 28)),
    4: (3, (14, 31, 24)), 5: (6, (16, 7, 10)), 6: (6, (6, 29, 4)),
}  # fmt: skip
INSGA2_MAKESPANS = {
    "36": 328, "63": 360, "236": 473, "326": 467, "362": 458, "4362": 500, "3462": 553,
    "3642": 571, "3624": 530, "54362": 596, "45362": 596, "43562": 591, "43652": 563,
    "43625": 560, "143625": 632, "413625": 632, "431625": 628, "436125": 618, "436215": 614,
    "436251": 614,
}  # fmt: skip


def job_shop(table):
    builder = ShopBuilder(machines="012")
    for job, route in enumerate(table):
        builder.add_job(str(job), [{str(m): d for m, d in enumerate(step) if d} for step in route])
    return builder.build()


def line(jobs):
    builder = ShopBuilder()
    for name, (sublots, durations) in enumerate(jobs):
        builder.add_job(str(name), [{str(m): d} for m, d in enumerate(durations)], sublots=sublots)
    return builder.build()


def makespan_in_order(jobs):
    island = algorithm("nsga2", line(jobs), ["makespan"])
    return island.evaluate(np.arange(len(jobs))).points.item()


def kernel_view(shop):
    return new_problem(shop, ["makespan"]), new_workspace(shop, 1, 0)


def crossed(problem, work, first, second, reverse=False):
    child = np.zeros(len(first), int)
    cross_sequences(problem, work, np.subtract(first, 1), np.subtract(second, 1), child, reverse)
    return (child + 1).tolist()


def test_gap_filling_on_momads_table_1():
    shop = job_shop(MOMAD_TABLE_1)
    options = np.add(shop.option_start[:-1], [0, 1, 1, 2, 0, 0, 2, 1, 0])
    (point,), (genes,) = algorithm("nsga2", shop).evaluate(np.append(shop.job_of, options))
    # M3: O21 fills [0, 4) before O13 [5, 7); O31 [7, 9), O32 [9, 11). M1: O33 [11, 14).
    assert point.tolist() == [14, 23, 10]
    assert genes[:3].tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("rule", "machines"),
    [
        (starts.SHORTEST_TIME, [0, 0, 0]),
        (starts.LEAST_LOAD, [0, 1, 1]),
        (starts.LOCAL_SELECTION, [0, 1, 0]),
        (starts.GLOBAL_MINIMUM, [1, 0, 0]),
    ],
)
def test_assignment_rules(rule, machines):
    shop = job_shop([[(6, 8, 0), (2, 4, 0)], [(1, 2, 0)]])
    (genes,) = starts.start_genes(*kernel_view(shop), [rule], [starts.MOST_OPERATIONS])
    assert shop.option_machine[genes[3:]].tolist() == machines and genes[0] == 0


@pytest.mark.parametrize(
    ("rule", "sequence"),
    [
        (starts.MOST_WORK, [1, 0, 2, 0]),
        (starts.SHORTEST_FIRST, [2, 0, 0, 1]),
        (starts.LONGEST_FIRST, [1, 0, 2, 0]),
        (starts.MOST_MACHINE_WORK, [0, 1, 2, 0]),
    ],
)
def test_sequencing_rules(rule, sequence):
    shop = job_shop([[(7, 0, 0), (0, 0, 1)], [(0, 9, 0)], [(4, 0, 0)]])
    assert (
        starts.start_genes(*kernel_view(shop), [starts.SHORTEST_TIME], [rule])[0, :4].tolist()
        == sequence
    )


def test_most_work_counts_the_whole_job_and_longest_first_does_not():
    view = kernel_view(job_shop([[(7, 0, 0), (0, 0, 5)], [(0, 9, 0)]]))
    genes = starts.start_genes(
        *view, [starts.SHORTEST_TIME] * 2, [starts.MOST_WORK, starts.LONGEST_FIRST]
    )
    assert genes[:, :3].tolist() == [[0, 1, 0], [1, 0, 0]]


def test_enshas_crossover_in_section_4_1():
    problem, work = kernel_view(job_shop([[(1,)] * steps for steps in (2, 1, 3, 4)]))
    keep_stretch(problem, work, 3, 8, True)
    parents = [2, 4, 3, 1, 4, 3, 4, 4, 1, 3], [1, 3, 4, 1, 4, 3, 4, 2, 3, 4]
    assert crossed(problem, work, *parents) == [3, 4, 1, 1, 4, 3, 4, 4, 2, 3]


def test_enshas_sorting_in_section_4_2_1():
    makespans = [74, 50, 29, 80, 90, 15, 101, 35, 70, 10, 94, 5, 40, 20]
    costs = [95, 63, 12, 90, 82, 30, 99, 79, 54, 40, 109, 50, 69, 20]
    ranks = ranks_of(np.column_stack([makespans, costs]))
    assert (np.flatnonzero(ranks == 0) + 1).tolist() == [3, 6, 10, 12, 14] and ranks.max() == 3


def test_the_adaptive_eas_ipox_and_rpox():
    problem, work = kernel_view(job_shop([[(1,)] * 2] * 3))
    first, second = [1, 2, 3, 1, 2, 3], [3, 3, 1, 2, 1, 2]
    work.odds[:3] = 1, 0, 0
    keep_jobs(problem, work, np.subtract(first, 1), 1)
    assert crossed(problem, work, first, second) == [1, 3, 3, 1, 2, 2]
    assert crossed(problem, work, first, second, reverse=True) == [1, 2, 2, 1, 3, 3]


def test_the_adaptive_eas_equations_and_partitions():
    assert [aea.population_size(jobs) for jobs in (10, 11, 20, 5000)] == [100, 165, 300, 600]
    assert (aea.mutation_rate(0, 100), aea.mutation_rate(100, 100)) == (0.5, 1.5 - exp(-1))
    points = np.column_stack([np.arange(13)[::-1], np.arange(13)])
    assert aea.partition_selection(points, 5, 0, 1).tolist() == [12, 10, 8, 6, 4]  # 13 / 5 → 2


def test_insga2s_figure_1():
    assert makespan_in_order([(1, (6, 12, 9)), (1, (2, 10, 4))]) == 32
    assert makespan_in_order([(3, (2, 4, 3)), (2, (1, 5, 2))]) == 26


def test_insga2s_twenty_makespans():
    found = {
        order: makespan_in_order([INSGA2_JOBS[int(j)] for j in order]) for order in INSGA2_MAKESPANS
    }
    assert found == INSGA2_MAKESPANS


def test_insga2s_seeds():
    shop = line(INSGA2_JOBS.values())
    island = algorithm("insga2", shop, ["makespan", "idle_time", "total_flow_time"])
    assert (neh_order(shop) + 1).tolist() == [6, 3, 2, 4, 5, 1]
    seeds = [(island.neh_seed(objective) + 1).tolist() for objective in range(3)]
    assert seeds == [[4, 3, 6, 2, 1, 5], [6, 5, 1, 3, 4, 2], [4, 1, 5, 3, 6, 2]]


def model_of(*orders):
    model = new_order_model(len(orders[0]))
    count_orders(model, np.array([[int(job) - 1 for job in order] for order in orders], np.int32))
    return model


def test_insga2s_eda():
    model = model_of("2614753", "7251436", "3276541", "1472653", "2347651", "5376412", "4175326")
    order, odds = np.array([1, 0, 2, 3, 4, 5, 6]), np.zeros(7)
    job_odds(model, order, 0, odds)
    assert odds[[0, 2, 4, 5, 6]] == pytest.approx([0.286, 0.143, 0.143, 0, 0.143], abs=1e-3)
    job_odds(model, order, 1, odds)
    assert odds[1:] == pytest.approx([0.1, 0.283, 0.1, 0.083, 0.35, 0.083], abs=1e-3)


def test_insga2s_diversity():
    assert diversity(model_of(*["1234"] * 4), 4) == 0
    assert diversity(model_of("1234", "2143", "3421", "4312"), 4) == pytest.approx(0.65, abs=0.005)
