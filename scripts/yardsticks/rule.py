"""Apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo 1997), tuned to one shop.

It takes flexible job shops with releases, due dates and setups. A hill climber tunes the rule's
five constants for half of the time, and then a bonus for each job.
"""

import time

import numpy as np
from numba import njit

import islands
from scripts.yardsticks import Plan
from solver.arrays import Floats, Ints


def tuned_rule(shop: islands.Shop, seconds: float) -> Plan:
    """The least tardy schedule of the `shop` that the rule gives in so many `seconds`."""
    random, done = np.random.default_rng(1), np.cumsum(shop.shortest_duration)
    work_left = done[shop.job_start[1:] - 1][shop.job_of] - done + shop.shortest_duration
    jobs = shop.job_start, shop.release, shop.due, shop.weight
    options = shop.option_start, shop.option_machine, shop.option_duration
    setups = shop.family, shop.setup_table, shop.setup_time

    def schedule(constants: Floats, bonus: Floats) -> tuple[float, Ints]:
        return _dispatch(*jobs, *options, *setups, work_left, np.exp(constants), bonus)

    constants, bonus = np.log([2.0, 0.5, 1.0, 1.0, 0.3]), np.zeros(shop.jobs)
    least, best = schedule(constants, bonus)
    began = time.monotonic()
    while least and (spent := (time.monotonic() - began) / seconds) < 1:
        tried = constants + random.normal(0, 0.6 - spent, 5) if spent < 0.5 else constants
        nudged = bonus.copy()
        if spent >= 0.5:
            nudged[random.integers(shop.jobs, size=3)] += random.normal(0, 1, 3)
        value, plan = schedule(tried, nudged)
        if value <= least:
            least, best, constants, bonus = value, plan, tried, nudged
    return best[0], best[1], best[2], None


@njit
def _dispatch(
    job_start: Ints,
    release: Ints,
    due: Ints,
    weight: Ints,
    option_start: Ints,
    machine_of: Ints,
    duration: Ints,
    family: Ints,
    setup_table: Ints,
    setup_time: Ints,
    work_left: Ints,
    constants: Floats,
    bonus: Floats,
) -> tuple[float, Ints]:
    """The machine that is free first takes the ready work with the highest index."""
    slack_scale, setup_scale, lead_time, slowness, foresight = constants
    mean_work, mean_setup = duration.mean(), max(setup_time.mean(), 1.0)
    step, ready, plan = job_start[:-1].copy(), release.copy(), np.zeros((3, len(family)), np.int64)
    free, looks_at, last = np.zeros((3, len(setup_table)), np.int64)
    arrivals, arrived, active, tardiness = np.argsort(release), 0, [0][:0], 0.0
    while arrived < len(arrivals) or active:
        machine = looks_at.argmin()
        now, next_look = looks_at[machine], looks_at[machine] + int(mean_work / 4) + 1
        while arrived < len(arrivals) and release[arrivals[arrived]] <= next_look:
            active.append(arrivals[arrived])
            arrived += 1
        chosen, chosen_option, highest = -1, -1, -np.inf
        for place, job in enumerate(active):
            operation = step[job]
            for option in range(option_start[operation], option_start[operation + 1]):
                if machine_of[option] != machine:
                    continue
                setup = setup_time[setup_table[machine], last[machine], family[operation]]
                if ready[job] > now + setup:
                    next_look = min(next_look, ready[job] - setup)
                    continue
                quickest = duration[option_start[operation] : option_start[operation + 1]].min()
                slack = max(due[job] - now - lead_time * work_left[operation], 0)
                work = duration[option] + foresight * work_left[operation] + 1
                index = np.log((weight[job] + 1e-9) / work) + bonus[job]
                index -= slack / (slack_scale * mean_work) + setup / (setup_scale * mean_setup)
                index -= slowness * (duration[option] - quickest) / mean_work
                if index > highest:
                    chosen, chosen_option, highest = place, option, index
        if chosen < 0:
            looks_at[machine] = next_look
            continue
        job = active[chosen]
        operation = step[job]
        setup = setup_time[setup_table[machine], last[machine], family[operation]]
        start = max(ready[job], free[machine] + setup)
        ready[job] = free[machine] = looks_at[machine] = start + duration[chosen_option]
        plan[0, operation], plan[1, operation], plan[2, operation] = (
            start,
            ready[job],
            chosen_option,
        )
        last[machine], step[job] = family[operation], operation + 1
        if step[job] == job_start[job + 1]:
            active.pop(chosen)
            tardiness += weight[job] * max(ready[job] - due[job], 0)
    return tardiness, plan
