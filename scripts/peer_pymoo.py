"""Run islands and then pymoo's NSGA-II, with a compiled decoder, on the same time and cores.

It needs the extra: pip install ".[peers]"
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import click
import numpy as np

import islands
from islands.archipelago.cores import available_cores
from islands.cli.output import print_table
from solver.algorithms.base import Algorithm
from solver.algorithms.parameters import Parameters
from solver.arrays import Floats
from solver.pareto.indicators import hypervolume, scale_of

OBJECTIVES = ("makespan", "total_workload", "critical_workload")


class KeyDecoder(Algorithm):
    """Lends pymoo our compiled gap-filling decoder, and our archive of all that it sees."""

    def step(self, limit: int) -> None:
        raise NotImplementedError("pymoo drives the search")

    def points_of(self, keys: Floats) -> Floats:
        shop, (order_keys, machine_keys) = self.shop, np.hsplit(keys, 2)
        choices = (machine_keys * 0.999999 * np.diff(shop.option_start)).astype(int)
        genes = np.hstack(
            [shop.job_of[order_keys.argsort(axis=1)], shop.option_start[:-1] + choices]
        )
        return self._score(genes.astype(np.int32)).points.astype(float)


def pymoo_front(shop: islands.Shop, seconds: float, seed: int) -> tuple[Floats, int]:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    decoder = KeyDecoder(shop, OBJECTIVES, Parameters(), seed)
    decoder.points_of(np.zeros((1, 2 * shop.operations)))  # compiles outside the clock

    class RandomKeys(Problem):
        def _evaluate(self, keys: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = decoder.points_of(keys)

    problem = RandomKeys(n_var=2 * shop.operations, n_obj=len(OBJECTIVES), xl=0.0, xu=1.0)
    minimize(problem, NSGA2(pop_size=100), TimeBasedTermination(seconds), seed=seed)
    return decoder.front.points / shop.ticks_per_unit, decoder.evaluations


@click.command(help=__doc__)
@click.argument("instances", nargs=-1, required=True)
@click.option("--time", "seconds", default=60.0, show_default=True, help="Seconds for each solver.")
def main(instances: tuple[str, ...], seconds: float) -> None:
    rows, cores = [], available_cores()
    for shop in map(islands.read_shop, instances):
        if shop.has_setups or shop.is_flow_shop:
            raise click.UsageError(f"{shop.name}: the peer's model covers job shops without setups")
        ours = islands.solve(shop, objectives=OBJECTIVES, time=seconds, seed=1)
        with ProcessPoolExecutor(cores, get_context("spawn")) as pool:
            runs = list(pool.map(partial(pymoo_front, shop, seconds), range(cores)))
        theirs = np.concatenate([front for front, _ in runs])
        scale = scale_of([ours.points, theirs])
        their_rate = sum(evaluations for _, evaluations in runs) / seconds
        rows.append(
            {
                "instance": shop.name,
                "makespan": ours.points[:, 0].min().item(),
                "pymoo": theirs[:, 0].min().item(),
                "hypervolume": round(hypervolume(scale(ours.points)), 3),
                "pymoo's": round(hypervolume(scale(theirs)), 3),
                "× pymoo's speed": round(ours.evaluations / ours.search_seconds / their_rate, 1),
            }
        )
    print_table(rows)


if __name__ == "__main__":
    main()
