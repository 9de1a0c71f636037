"""Cheap lower bounds. Each relaxes the shop: shortest durations, and no setups."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from solver.arrays import Flags, Ints
from solver.model.objectives import supported_objectives
from solver.model.shop import NO_DUE_DATE, Shop

# Each group of machines costs one pass over the options; this keeps `info` instant.
_OPTION_VISITS = 10_000_000
_MAX_GROUPS = 500


def lower_bounds(shop: Shop) -> dict[str, int]:
    """A value that no schedule can beat, in ticks, for each objective that the shop supports."""
    duration = shop.shortest_duration
    work = duration * shop.sublots[shop.job_of]
    done = np.cumsum(duration)
    before_job = (done - duration)[shop.job_start[:-1]]
    job_length = done[shop.job_start[1:] - 1] - before_job
    head = shop.release[shop.job_of] + done - duration - before_job[shop.job_of]
    tail = (before_job + job_length)[shop.job_of] - done
    # The other sublots follow the first through the job's slowest step.
    slowest = np.maximum.reduceat(duration, shop.job_start[:-1])
    completion = shop.release + job_length + (shop.sublots - 1) * slowest

    makespan, critical_workload = int(completion.max()), int(work.max())
    for machines, confined in _machine_groups(shop):
        count = min(machines, int(confined.sum()))
        load = int(work[confined].sum())
        waiting = _sum_of_least(head[confined], count) + _sum_of_least(tail[confined], count)
        critical_workload = max(critical_workload, -(-load // count))
        makespan = max(makespan, -(-(load + waiting) // count))

    tardiness = np.where(shop.due == NO_DUE_DATE, 0, np.maximum(completion - shop.due, 0))
    bounds = {
        "makespan": makespan,
        "total_workload": work.sum(),
        "critical_workload": critical_workload,
        "total_flow_time": shop.weight @ (completion - shop.release),
        "total_tardiness": shop.weight @ tardiness,
        "max_tardiness": tardiness.max(),
        "tardy_jobs": shop.weight[tardiness > 0].sum(),
    }
    if shop.is_flow_shop:
        for name, bound in _flow_shop_bounds(shop, head, work, tail).items():
            bounds[name] = max(bounds.get(name, 0), bound)
    return {name: int(bounds.get(name, 0)) for name in supported_objectives(shop)}


def _machine_groups(shop: Shop) -> Iterator[tuple[int, Flags]]:
    """Sets of machines, each as its size and the operations that can run nowhere else."""
    yield len(np.unique(shop.option_machine)), np.ones(shop.operations, bool)
    machines, starts = shop.option_machine.tolist(), shop.option_start.tolist()
    shares: Counter[tuple[int, ...]] = Counter()
    for operation, duration in enumerate(shop.shortest_duration.tolist()):
        group = tuple(machines[starts[operation] : starts[operation + 1]])
        shares[group] += duration // len(group)
    for group, _ in shares.most_common(min(_MAX_GROUPS, _OPTION_VISITS // len(machines))):
        inside = np.zeros(shop.machines, bool)
        inside[list(group)] = True
        confined = np.logical_and.reduceat(inside[shop.option_machine], shop.option_start[:-1])
        yield len(group), confined


def _sum_of_least(values: Ints, count: int) -> int:
    return int(np.partition(values, count - 1)[:count].sum())


def _flow_shop_bounds(shop: Shop, head: Ints, work: Ints, tail: Ints) -> dict[str, int]:
    """From each machine taken alone, which the first job must reach before it can start."""
    heads, works, tails, durations = (
        values.reshape(shop.jobs, -1).T for values in (head, work, tail, shop.option_duration)
    )
    last_end = idle_time = flow_time = 0
    for machine, own_work in enumerate(works):
        opens, load = int(heads[machine].min()), int(own_work.sum())
        last_end = max(last_end + int(durations[machine].min()), opens + load)
        idle_time += last_end - load
        order = np.argsort(own_work / np.maximum(shop.weight, 1e-9))  # Smith's rule
        flows = opens + np.cumsum(own_work[order]) + (tails[machine] - shop.release)[order]
        flow_time = max(flow_time, int(shop.weight[order] @ flows))
    return {"idle_time": idle_time, "total_flow_time": flow_time}
