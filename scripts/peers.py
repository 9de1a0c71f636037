"""Run islands and its peers on the same instances, time and cores, one after the other.

The peers are CP-SAT through PyJobShop, for the makespan, and pymoo's NSGA-II with a compiled
decoder, for the three classic objectives. They need the extra: pip install ".[peers]"
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import permutations
from multiprocessing import get_context
from typing import Any

import click
import numpy as np

import islands
from islands.cli.output import print_table
from solver.algorithms.base import Algorithm
from solver.algorithms.parameters import Parameters
from solver.arrays import Floats
from solver.model.bounds import lower_bounds
from solver.model.limits import NO_TIME
from solver.pareto.indicators import hypervolume, scale_of

OBJECTIVES = ("makespan", "total_workload", "critical_workload")


def cp_sat_value(shop: islands.Shop, objective: str, seconds: float, workers: int) -> float:
    """Its makespan or tardiness. Its setups may run in closed time, which is in its favour."""
    from pyjobshop import Model

    model, plant = Model(), shop.plant
    horizon = 2 * int(max(shop.due.max(), lower_bounds(shop)["makespan"]))
    machines = [model.add_machine(_breaks(shop, m, horizon)) for m in range(shop.machines)]
    jobs = [
        model.add_job(weight, release, due_date=None if due == NO_TIME else due)
        for weight, release, due in np.column_stack([shop.weight, shop.release, shop.due]).tolist()
    ]
    may_pause = plant.is_interruptible & plant.has_calendars if plant else shop.job_of < 0
    tasks = [
        model.add_task(jobs[job], allow_breaks=bool(pauses))
        for job, pauses in zip(shop.job_of, may_pause, strict=True)
    ]
    for option, operation in enumerate(shop.operation_of):
        machine = machines[shop.option_machine[option]]
        model.add_mode(tasks[operation], machine, int(shop.option_duration[option]))
    for before, after, lag in shop.ordered_arcs:
        model.add_end_before_start(tasks[before], tasks[after], lag)
    for index, machine in enumerate(machines if shop.has_setup_times else ()):
        times = shop.setup_time[shop.setup_table[index]]
        for one, other in permutations(shop.operation_of[shop.option_machine == index], 2):
            if setup := int(times[shop.family[one], shop.family[other]]):
                model.add_setup_time(machine, tasks[one], tasks[other], setup)
    model.set_objective(**{f"weight_{objective}": 1})
    result = model.solve(time_limit=seconds, num_workers=workers, display=False)
    return result.objective / shop.ticks_per_unit


def _breaks(shop: islands.Shop, machine: int, horizon: int) -> list[tuple[int, int]]:
    if not shop.plant or not shop.plant.has_calendars:
        return []
    edges = np.append(0, shop.plant.calendar(machine).open_spans(horizon))[:-1].reshape(-1, 2)
    return [(closes, opens) for closes, opens in edges.tolist() if closes < opens]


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
@click.option("--workers", default=2, show_default=True)
@click.option("--islands", "portfolio", help="Our portfolio [the default].")
@click.option(
    "--peer",
    "peers",
    multiple=True,
    default=["cpsat", "pymoo"],
    type=click.Choice(["cpsat", "pymoo"]),
)
def main(
    instances: tuple[str, ...],
    seconds: float,
    workers: int,
    portfolio: str | None,
    peers: tuple[str, ...],
) -> None:
    rows = []
    for shop in map(islands.read_shop, instances):
        if shop.has_setups or shop.is_flow_shop:
            raise click.UsageError(f"{shop.name}: the peers' models cover job shops without setups")
        ours = islands.solve(
            shop, objectives=OBJECTIVES, islands=portfolio, time=seconds, workers=workers, seed=1
        )
        row: dict[str, Any] = {"instance": shop.name, "makespan": ours.points[:, 0].min().item()}
        with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
            if "cpsat" in peers:
                row["CP-SAT"] = pool.submit(
                    cp_sat_value, shop, "makespan", seconds, workers
                ).result()
            if "pymoo" in peers:
                runs = list(
                    pool.map(pymoo_front, [shop] * workers, [seconds] * workers, range(workers))
                )
                theirs = np.concatenate([front for front, _ in runs])
                scale = scale_of([ours.points, theirs])
                their_rate = sum(n for _, n in runs) / seconds
                row["pymoo"] = theirs[:, 0].min().item()
                row["hypervolume"] = round(hypervolume(scale(ours.points)), 3)
                row["pymoo's"] = round(hypervolume(scale(theirs)), 3)
                row["evaluations/s"] = round(ours.evaluations / ours.search_seconds)
                row["× pymoo's"] = round(row["evaluations/s"] / their_rate, 1)
        rows.append(row)
    print_table(rows)


if __name__ == "__main__":
    main()
