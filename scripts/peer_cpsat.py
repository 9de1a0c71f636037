"""CP-SAT as its users would run it, through PyJobShop. It needs the extra `peers`."""

from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise, permutations
from multiprocessing import get_context

import numpy as np

import islands
from islands.archipelago.cores import available_cores
from solver.model.feasibility.bounds import lower_bounds
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.waiting import longest_waits


def cp_sat_value(shop: islands.Shop, objective: str, seconds: float) -> float:
    """On every core, in a process of its own. Infinite if it finds no schedule."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_cp_sat_value, shop, objective, seconds, available_cores()).result()


def _cp_sat_value(shop: islands.Shop, objective: str, seconds: float, workers: int) -> float:
    """Its setups may run in closed time, which is in its favour."""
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
    for before, after, lag, wait in np.column_stack([*shop.arcs, longest_waits(shop)]).tolist():
        model.add_end_before_start(tasks[before], tasks[after], lag)
        if wait < UNLIMITED:
            model.add_start_before_end(tasks[after], tasks[before], -wait)
    for index, machine in enumerate(machines if shop.has_setup_times else ()):
        times = shop.setup_time[shop.setup_table[index]]
        for one, other in permutations(shop.operation_of[shop.option_machine == index], 2):
            if setup := int(times[shop.family[one], shop.family[other]]):
                model.add_setup_time(machine, tasks[one], tasks[other], setup)
    for first, second in pairwise(machines if shop.is_flow_shop else ()):
        model.add_same_sequence(first, second)
    model.set_objective(**{f"weight_{objective}": 1})
    result = model.solve(time_limit=seconds, num_workers=workers, display=False)
    return result.objective / shop.ticks_per_unit


def _breaks(shop: islands.Shop, machine: int, horizon: int) -> list[tuple[int, int]]:
    if not shop.plant or not shop.plant.has_calendars:
        return []
    edges = np.append(0, shop.plant.calendar(machine).open_spans(horizon))[:-1].reshape(-1, 2)
    return [(closes, opens) for closes, opens in edges.tolist() if closes < opens]
