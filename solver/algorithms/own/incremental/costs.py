"""A weighted sum of objectives, as a sum of costs that each depend on one job, machine or batch.

A maximum M = max(x) becomes s * sum(exp((x - M') / s)), with a softness s. The level M' is set now
and then so that the sum is 1. The slope is then that of the soft maximum s * log(sum(exp(x / s))),
and the search sees the values that are close behind the largest.

A job gains nothing until all its steps have moved up, one move after another. So each earlier step
also has a price for its end: a share of the slope of its job's cost. That shows most harmful moves
after a few operations, too.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Int
from solver.encoding.limits import OVERRUN
from solver.encoding.problem import Problem, Tally
from solver.jit.decorators import inlined
from solver.model import objectives as goal
from solver.model.limits import NO_TIME
from solver.model.shop import Shop

_STEEPEST = 40.0  # exponent


class Guidance(NamedTuple):
    """How the steps before a job's last are priced."""

    own_share: float  # of the job's slope,
    common_share: float  # and of the mean slope of all jobs
    look_ahead: int  # the ticks over which a slope is taken


class Costs(NamedTuple):
    """The weights of the objectives, and what each job costs by them."""

    price: Floats  # by objective's code, as are the next two
    softness: Floats
    level: Floats
    of_job: Floats
    of_delay: Floats  # by job: the price of a tick's delay to a step that is not its last


def new_costs(shop: Shop) -> Costs:
    """Costs for a `shop`, with no price yet."""
    price, softness, level = np.zeros((3, OVERRUN + 1))
    return Costs(price, softness + 1, level, np.zeros(shop.chains), np.zeros(shop.chains))


@inlined
def soft_cost(costs: Costs, objective: Int, value: Int) -> float:
    """What one `value` adds to an `objective` that is a maximum."""
    if not costs.price[objective]:
        return 0.0
    softness = costs.softness[objective]
    exponent = min((value - costs.level[objective]) / softness, _STEEPEST)
    return costs.price[objective] * softness * np.exp(exponent)


@inlined
def job_cost(problem: Problem, costs: Costs, job: Int, end: Int) -> float:
    """The cost of a `job` with this `end`."""
    price, cost = costs.price, soft_cost(costs, goal.MAKESPAN, end)
    cost += price[OVERRUN] * max(end - problem.latest_end[job], 0)
    weighted = price[goal.TOTAL_FLOW_TIME] * (end - problem.release[job])
    if problem.due[job] != NO_TIME:
        late = end - problem.due[job]
        if late > 0:
            weighted += price[goal.TOTAL_TARDINESS] * late + price[goal.TARDY_JOBS]
        else:
            weighted -= price[goal.TOTAL_EARLINESS] * late
        cost += soft_cost(costs, goal.MAX_TARDINESS, late)
    return cost + problem.weight[job] * weighted


@inlined
def renew_costs(problem: Problem, costs: Costs, guidance: Guidance, tally: Tally) -> None:
    """Set the levels of the maxima for the schedule in a `tally`, and price its jobs."""
    for objective in (goal.MAKESPAN, goal.MAX_TARDINESS, goal.CRITICAL_WORKLOAD):
        is_load = objective == goal.CRITICAL_WORKLOAD
        most, total, softness = 0.0, 1.0, costs.softness[objective]
        for index in range(problem.machines if is_load else problem.jobs):
            value = tally.load[index] if is_load else tally.job_end[index]
            if objective == goal.MAX_TARDINESS and value != NO_TIME:
                value = NO_TIME if problem.due[index] == NO_TIME else value - problem.due[index]
            if costs.price[objective] and value != NO_TIME:
                total *= np.exp(min(most - value, 0) / softness)
                most = max(most, value)
                total += np.exp((value - most) / softness)
        costs.level[objective] = most + softness * np.log(total)
    ahead, common = guidance.look_ahead, 0.0
    for job in range(problem.jobs):
        end = tally.job_end[job]
        if end != NO_TIME:
            costs.of_job[job] = job_cost(problem, costs, job, end)
            slope = (job_cost(problem, costs, job, end + ahead) - costs.of_job[job]) / ahead
            costs.of_delay[job] = guidance.own_share * slope
            common += guidance.common_share * slope / problem.jobs
    for job in range(problem.jobs):
        costs.of_delay[job] += common * (tally.job_end[job] != NO_TIME)
