"""The sweeps in every tier, against the decoder and brute force."""

from itertools import product

import numpy as np
import pytest

from islands import read_shop
from solver.algorithms.own.sweeps import Heat, sweepable
from solver.algorithms.own.sweeps.sweeper import Sweeper
from solver.jobshop.decode import put_in_order
from solver.model.objectives import supported_objectives
from solver.pareto.points import Solutions
from tests.algorithms.test_annealing import SHOPS
from tests.rich_plants import SKILLS, written
from tests.support import assert_verified, context_of, evolve, shop_of, small

TIERS = ["plain", "plant", pytest.param("rich", marks=pytest.mark.slow)]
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


def random_start(shop, objectives):
    context = context_of(shop, objectives)
    genes = context.score(small("nsga2", shop).random_genes(1)).genes[0]
    put_in_order(context.problem, context.work, genes)
    return context, Sweeper(context), genes


@pytest.mark.parametrize("tier", TIERS)
@pytest.mark.parametrize("seed", range(12))
def test_sweeps_improve_a_random_schedule_and_keep_it_feasible(tier, seed):
    served = sweepable(shop := SHOPS[tier](seed), supported_objectives(shop))
    context, sweeper, genes = random_start(shop, objectives := [served[seed % len(served)]])
    before = context.front.points.item()
    # The last softness would overflow every weight.
    for heat in (
        Heat(2.0, 2.0, 0.0),
        Heat(0.5, 0.5, 0.4),
        Heat(0.1, 0.3, 0.4),
        Heat(1e-9, 0.5, 0.4),
    ):
        sweeper.sweep(genes, 0, heat, 30)
        assert_verified(
            shop, objectives, Solutions(np.array([[sweeper.least]]), sweeper.best[None])
        )
    assert_verified(shop, objectives, context.front)
    assert context.front.points.item() < before or objectives == ["tardy_jobs"]


@pytest.mark.parametrize("tier", TIERS)
@pytest.mark.parametrize("seed", range(6))
def test_sweeps_of_a_segment_change_nothing_outside_it(tier, seed):
    _, sweeper, genes = random_start(shop := SHOPS[tier](seed), ["total_flow_time"])
    before, outside = genes.copy(), np.r_[:15, 40 : shop.operations]
    sweeper.sweep(genes, 0, Heat(0.5, 0.5, 0.0), 20, (15, 40))
    assert (genes[outside] == before[outside]).all() and (genes != before).any()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_sweeps_alone_find_what_brute_force_finds(seed):
    tables = random_tables(seed, *[(2, 3), (3, 2), (5, 1)][seed % 3])
    _, sweeper, genes = random_start(read_shop(written(tables)), ["makespan"])
    sweeper.sweep(genes, 0, Heat(0.5, 1.5, 0.0), 3000)
    assert sweeper.least == least_makespan(tables)


def test_sweeps_move_work_to_an_idle_machine():
    shop = shop_of(*[[{"a": 10, "b": 10}]] * 20)
    sweeper = Sweeper(context_of(shop, ["makespan"]))
    sweeper.sweep(np.append(shop.job_of, shop.option_start[:-1]), 0, Heat(0.1, 0.3, 0.0), 30)
    assert sweeper.least == 100


def test_work_that_holds_very_many_units_is_not_swept():
    def shop(amount):
        crew = [{"resource": "crew", "capacity": amount}]
        needs = [{"resource": "crew", "amount": amount}]
        operations = [{"job": job, "machine": job.lower(), "duration": 3} for job in "AB"]
        tables = {"operations": operations, "secondary_resources": crew, "needs": needs}
        return read_shop(written(tables))

    assert sweepable(shop(3), ["makespan"]) and not sweepable(shop(300), ["makespan"])


@pytest.mark.slow
def test_a_restored_island_with_workers_goes_on_as_the_original_does():
    shop = read_shop(written(random_tables(1, 15, 6)))
    original = evolve(small("tabu", shop, ["makespan"]), 30_000)
    (restored := small("tabu", shop, ["makespan"])).restore(original.state())
    for island in (original, restored):
        assert_verified(shop, ["makespan"], evolve(island, 30_000).front)
    population = "portfolio.makespan.population.elite.members.scores"
    assert (original.state()[population] == restored.state()[population]).all()
