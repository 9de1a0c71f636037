"""Cheap lower bounds. Each relaxes the shop: shortest durations, and no setups."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from solver.arrays import Flags, Ints
from solver.model.calendar import end_of_work
from solver.model.limits import NO_TIME
from solver.model.objectives import supported_objectives
from solver.model.shop import Shop

# Each group of machines costs one pass over the options; this keeps `info` instant.
_OPTION_VISITS = 10_000_000
_MAX_GROUPS = 500


def lower_bounds(shop: Shop) -> dict[str, int]:
    """A value that no schedule can beat, in ticks, for each objective that the shop supports."""
    duration, plant = shop.shortest_duration, shop.plant
    work = duration * shop.sublots[shop.job_of]
    head, tail = longest_paths(shop)
    # The other sublots follow the first through the job's slowest step.
    slowest = np.maximum.reduceat(duration, shop.job_start[:-1])
    completion = (head + _least_span(shop))[shop.job_start[1:] - 1] + (shop.sublots - 1) * slowest

    makespan, critical_workload = int(completion.max()), int(work.max())
    for machines, confined in _machine_groups(shop):
        count = min(len(machines), int(confined.sum()))
        critical_workload = max(critical_workload, -(-int(work[confined].sum()) // count))
        free = confined & ~plant.is_fixed if plant else confined
        if free.any():
            makespan = max(makespan, _finish(shop, machines, head[free], work[free], tail[free]))

    tardiness = np.where(shop.due == NO_TIME, 0, np.maximum(completion - shop.due, 0))
    bounds = {
        "makespan": makespan,
        "total_workload": work.sum(),
        "critical_workload": critical_workload,
        "total_flow_time": shop.weight @ (completion - shop.release),
        "total_tardiness": shop.weight @ tardiness,
        "max_tardiness": tardiness.max(),
        "tardy_jobs": shop.weight[tardiness > 0].sum(),
    }
    if plant and plant.is_fixed.any():
        # Fixed work counts its whole duration as load, though it may have taken less open time.
        machine = shop.option_machine[shop.option_start[:-1]]
        taken = [plant.open_until(machine, t.clip(0)) for t in (plant.fixed_start, plant.fixed_end)]
        bounds["idle_time"] = (taken[1] - taken[0] - duration)[plant.is_fixed].sum()
    if shop.is_flow_shop:
        for name, bound in _flow_shop_bounds(shop, head, work, tail).items():
            bounds[name] = max(bounds.get(name, 0), bound)
    return {name: int(bounds.get(name, 0)) for name in supported_objectives(shop)}


def longest_paths(shop: Shop) -> tuple[Ints, Ints]:
    """The earliest start of each operation, and the least time from its end to the last end."""
    span = _least_span(shop)
    if not (plant := shop.plant):
        done = np.cumsum(span)
        before_job = (done - span)[shop.job_start[:-1]]
        head = (shop.release - before_job)[shop.job_of] + done - span
        return head, done[shop.job_start[1:] - 1][shop.job_of] - done
    earliest = np.maximum(plant.earliest, shop.release[shop.job_of])
    heads = np.where(plant.is_fixed, plant.fixed_start, earliest).tolist()
    tails, spans, is_fixed = [0] * shop.operations, span.tolist(), plant.is_fixed.tolist()
    for before, after, lag in shop.ordered_arcs:
        if not is_fixed[after]:
            heads[after] = max(heads[after], heads[before] + spans[before] + lag)
    for before, after, lag in reversed(shop.ordered_arcs):
        tails[before] = max(tails[before], lag + spans[after] + tails[after])
    return np.array(heads), np.array(tails)


def _least_span(shop: Shop) -> Ints:
    if not (plant := shop.plant):
        return shop.shortest_duration
    return np.where(plant.is_fixed, plant.fixed_end - plant.fixed_start, shop.shortest_duration)


def _finish(shop: Shop, machines: Ints, heads: Ints, works: Ints, tails: Ints) -> int:
    """When some machines can be done with work that runs nowhere else, and with what follows."""
    count, load = min(len(machines), len(works)), int(works.sum())
    finish = -(-(load + _sum_of_least(heads, count) + _sum_of_least(tails, count)) // count)
    if shop.plant and shop.plant.has_calendars and load:
        calendars = Counter(map(shop.plant.calendar, machines))
        finish = max(finish, end_of_work(calendars, int(heads.min()), load) + int(tails.min()))
    return finish


def _machine_groups(shop: Shop) -> Iterator[tuple[Ints, Flags]]:
    """Sets of machines, each with the operations that can run nowhere else."""
    yield np.unique(shop.option_machine), np.ones(shop.operations, bool)
    machines, starts = shop.option_machine.tolist(), shop.option_start.tolist()
    shares: Counter[tuple[int, ...]] = Counter()
    for operation, duration in enumerate(shop.shortest_duration.tolist()):
        group = tuple(machines[starts[operation] : starts[operation + 1]])
        shares[group] += duration // len(group)
    for group, _ in shares.most_common(min(_MAX_GROUPS, _OPTION_VISITS // len(machines))):
        inside = np.zeros(shop.machines, bool)
        inside[list(group)] = True
        confined = np.logical_and.reduceat(inside[shop.option_machine], shop.option_start[:-1])
        yield np.array(group), confined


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
