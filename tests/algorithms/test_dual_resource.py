"""The sweeps for shops with workers, against the decoder and brute force."""

from itertools import product

import numpy as np
import pytest

from islands import read_shop
from solver.algorithms.own.dual_resource import is_dual_resource
from solver.algorithms.own.dual_resource.annealer import LaneAnnealer
from solver.algorithms.own.dual_resource.annealing import Heat, anneal_lanes
from solver.algorithms.own.shares import tabu_parts
from solver.algorithms.parameters import TabuParameters
from tests.rich_plants import SKILLS, written
from tests.support import assert_verified, context_of, evolve, small

STAFF = [{"resource": name, "group": skill} for skill, own in SKILLS.items() for name in own]


def random_tables(seed, jobs, steps, least=1):
    """Steps with a few modes each, which need a named worker, one of a skill, or nobody."""
    random = np.random.default_rng(seed)
    modes = list(product(["M0", "M1", "M2"], ["", "Ann", "Cy", *SKILLS]))
    operations = [
        {"job": f"J{job}", "operation": step, "duration": random.integers(least, 9)}
        | {"machine": machine, "operator": operator}
        for job, step in product(range(jobs), range(1, steps + 1))
        for machine, operator in dict(modes[row] for row in random.choice(len(modes), 3)).items()
    ]
    releases = [{"job": f"J{job}", "release": random.choice([0, 0, 7])} for job in range(jobs)]
    return {"operations": operations, "jobs": releases, "secondary_resources": STAFF}


def least_makespan(tables):
    """Try every order of the steps, with every row and every worker."""
    routes = {}
    for row in tables["operations"]:
        routes.setdefault(row["job"], {}).setdefault(row["operation"], []).append(row)

    def finish(steps_done, free_at):
        ends = []
        for job, done in steps_done.items():
            for row in routes[job].get(done + 1, []):
                for worker in SKILLS.get(row["operator"], [row["operator"] or job]):
                    held = (job, row["machine"], worker)
                    end = max(free_at.get(own, 0) for own in held) + row["duration"]
                    ends.append(
                        finish(steps_done | {job: done + 1}, free_at | dict.fromkeys(held, end))
                    )
        return min(ends, default=max(free_at.values()))

    releases = {row["job"]: row["release"] for row in tables["jobs"]}
    return finish(dict.fromkeys(routes, 0), releases)


def annealed(shop, heats):
    """For each heat, the makespan that the kernel claims and its best schedule as decoded."""
    context = context_of(shop, ["makespan"])
    lanes = LaneAnnealer(context).lanes
    genes = context.score(small("nsga2", shop).random_genes(1)).genes[0]
    for heat in heats:
        best = np.empty_like(genes)
        claimed = anneal_lanes(context.problem, context.work, lanes, heat, genes, best)
        yield claimed, context.score_with_gaps(best[None])


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, True),
        (
            {
                "secondary_resources": [*STAFF, {"resource": "mould"}],
                "needs": [{"resource": "mould"}],
            },
            False,
        ),
        ({"downtime": [{"machine": "Ann", "start": 3, "end": 5}]}, False),
        ({"precedences": [{"before": "J0", "after": "J1"}]}, False),
    ],
)
def test_only_shops_with_one_worker_a_step_and_no_more_rules_have_lanes(change, expected):
    shop = read_shop(written(random_tables(0, 4, 3) | change))
    assert is_dual_resource(shop) == expected
    assert ("lanes" in tabu_parts(shop, ["makespan"], TabuParameters())) == expected


@pytest.mark.parametrize(("need", "capacity"), [({"for": 1}, 1), ({}, 2)])
def test_a_lane_is_one_unit_that_is_held_throughout(need, capacity):
    tables = {
        "operations": [{"job": job, "machine": job.lower(), "duration": 3} for job in "ABC"],
        "secondary_resources": [{"resource": "crew", "capacity": capacity}],
        "needs": [{"resource": "crew"} | need],
    }
    assert not is_dual_resource(read_shop(written(tables)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_sweeps_time_a_schedule_as_the_decoder_does(seed):
    shop = read_shop(written(random_tables(seed, 12, 5, least=seed % 2)))
    # The last softness would overflow every weight.
    heats = [Heat(3, 2.0, 2.0, 0.0), Heat(20, 0.5, 0.5, 0.4), Heat(4, 1e-9, 0.5, 0.4)]
    makespans = []
    for claimed, found in annealed(shop, heats):
        assert_verified(shop, ["makespan"], found)
        assert found.points[0, 0] == claimed
        makespans.append(claimed)
    assert makespans[1] < makespans[0]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_sweeps_alone_find_what_brute_force_finds(seed):
    tables = random_tables(seed, *[(2, 3), (3, 2), (5, 1)][seed % 3])
    ((claimed, _),) = annealed(read_shop(written(tables)), [Heat(2000, 2.0, 1.5, 0.0)])
    assert claimed == least_makespan(tables)


@pytest.mark.slow
def test_a_restored_island_with_lanes_goes_on_as_the_original_does():
    shop = read_shop(written(random_tables(1, 15, 6)))
    original = evolve(small("tabu", shop, ["makespan"]), 30_000)
    (restored := small("tabu", shop, ["makespan"])).restore(original.state())
    for island in (original, restored):
        assert_verified(shop, ["makespan"], evolve(island, 30_000).front)
    population = "makespan.population.elite.members.scores"
    assert (original.state()[population] == restored.state()[population]).all()
