"""Runs to explain, with no Ray."""

from itertools import groupby

import numpy as np

from solver.model.verify import point_of
from solver.pareto.points import Solutions
from solver.schedules import build_schedules, followable_genes
from tests.support import algorithm, evolve, result_of


def in_given_order(shop, jobs=None):
    """The run whose one schedule takes the `jobs` in turn, each step on its first machine."""
    order = [shop.job_names.index(name) for name in jobs] if jobs else range(shop.jobs)
    operations = [operation for job in order for operation in shop.route(job)]
    genes = np.append(shop.chain_of[operations], shop.option_start[:-1])
    if shop.is_flow_shop:
        genes = [job for job, _ in groupby(shop.job_of[operations])]
    genes = followable_genes(shop, algorithm("nsga2", shop).evaluate(genes).genes)
    points = [point_of(shop, own, ["makespan"]) for own in build_schedules(shop, genes)]
    return result_of(shop, Solutions(np.array(points), genes), ("makespan",))


def at_random(shop, count=3, seed=1):
    island = algorithm("nsga2", shop, seed=seed)
    return result_of(shop, island.evaluate(island.random_genes(count)))


def searched(shop, evaluations=3000):
    return result_of(shop, evolve(algorithm("nsga2", shop), evaluations).emigrants())
