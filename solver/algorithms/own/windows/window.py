"""A window of a schedule: a stretch of its sequence, with all that follows summarised as prices.

Timing the window and adding up its exits gives a value for any order of it, at a cost that does
not depend on the size of the shop. A window that holds the whole schedule is valued exactly.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Int, Ints, Records, record_type
from solver.encoding.limits import OVERRUN
from solver.encoding.problem import Problem, past_pin, plan_change, setup_cost, setup_time
from solver.jit.decorators import inlined, routine
from solver.jobshop.graph import job_links
from solver.jobshop.timing import earliest_times, ready_at, set_up_at
from solver.model import objectives as goal
from solver.model.shop import Shop

_STEP = record_type([("duration", "i8"), ("job_before", "u4"), ("machine", "u4")])
_MACHINE = record_type([("free", "i8"), ("last", "i8")])
_NOTE = record_type(
    [
        ("start", "i8"),
        ("lead", "i8"),  # by how much its machine is ready later than all else that it waits for
        ("binding_predecessor", "i4"),  # the operation that makes it ready
        ("machine_before", "i4"),
        ("machine_after", "i4"),
        ("position", "i4"),
        ("price", "f8"),  # of one tick's delay
        ("latest_start", "i8"),  # that makes no job later than it is or may be
        ("is_urgent", "?"),
        ("holds_up_machine", "?"),
        ("is_carried", "?"),
    ],
    align=True,
)
_EXIT = record_type(
    [
        ("source", "i8"),  # an operation, or a machine
        ("next_operation", "i8"),  # on that machine
        ("slope", "f8"),
        ("limit", "f8"),
        ("late_slope", "f8"),
        ("late_step", "f8"),
        ("makespan_from", "f8"),  # 0 at a job's end, else infinite
        ("lateness_from", "f8"),  # likewise its due date
    ]
)
EXITS, MACHINES = range(2)
LEAST_MAKESPAN, LEAST_LATENESS = range(2)


class Window(NamedTuple):
    """A whole schedule's sequence and times, with the exits of the window in hand."""

    order: Ints  # all operations
    option: Ints
    steps: Records  # by operation, the little that timing reads
    end: Ints  # by node, as in the graph
    notes: Records  # by operation, as of the last forward pass
    entrance: Records  # each machine's state before the window,
    frontier: Records  # before the cursor,
    trial: Records  # and as a trial goes on from there
    next_on: Ints  # by machine, the first operation after the window
    exits: Records  # the cost of some operations' ends
    machine_exits: Records  # and of each machine that the window can use
    counts: Ints  # of EXITS and MACHINES
    floors: Floats  # the LEAST_MAKESPAN and LEAST_LATENESS, from the jobs that end elsewhere
    price: Floats  # by objective's code


def new_window(shop: Shop) -> Window:
    steps = np.zeros(shop.operations, _STEP)
    steps["job_before"] = job_links(shop)[0]
    return Window(
        order=np.zeros(shop.operations, np.uint32),
        option=np.zeros(shop.operations, np.int32),
        steps=steps,
        end=np.concatenate([np.zeros(shop.operations + 1, np.int64), shop.release]),
        notes=np.zeros(shop.operations + 1, _NOTE),
        entrance=np.zeros(shop.machines, _MACHINE),
        frontier=np.zeros(shop.machines, _MACHINE),
        trial=np.zeros(shop.machines, _MACHINE),
        next_on=np.zeros(shop.machines, np.int64),
        exits=np.zeros(len(shop.arcs.lag) + 2 * shop.jobs, _EXIT),
        machine_exits=np.zeros(shop.machines, _EXIT),
        counts=np.zeros(2, np.int64),
        floors=np.zeros(2),
        price=np.zeros(OVERRUN + 1),
    )


@inlined
def assign(problem: Problem, window: Window, operation: Int, option: Int) -> None:
    """Give an `operation` the machine and the duration of an `option`."""
    step, window.option[operation] = window.steps[operation], option
    step.machine, step.duration = problem.machine[option], problem.duration[option]


@inlined
def copy_machines(window: Window, source: Records, target: Records) -> None:
    """Copy the states of just those machines that the window can use."""
    for index in range(window.counts[MACHINES]):
        machine = np.uint32(window.machine_exits[index].source)
        target[machine] = source[machine]


@inlined
def waits_of(
    problem: Problem, window: Window, machines: Records, operation: Int
) -> tuple[Int, Int, Int]:
    """When the operation is ready, when its machine is free, and the setup that it needs there."""
    step = window.steps[operation]
    state = machines[step.machine]
    setup = setup_time(problem, step.machine, np.uint32(state.last), operation)
    return ready_at(problem, window.end, operation, window.end[step.job_before]), state.free, setup


@inlined
def run_next(problem: Problem, window: Window, machines: Records, operation: Int) -> Int:
    """Append the operation to its machine. Gives its start."""
    step = window.steps[operation]
    ready, free, setup = waits_of(problem, window, machines, operation)
    start, end = earliest_times(problem, operation, step.machine, step.duration, ready, free, setup)
    state = machines[step.machine]
    state.free, state.last, window.end[operation] = end, operation, end
    return start


@inlined
def run_priced(problem: Problem, window: Window, machines: Records, operations: Ints) -> float:
    """Append the operations. Gives the price of their work, their setups and their starts."""
    work = time = cost = change = overrun = 0
    price = window.price
    if not (
        problem.has_setups
        or price[goal.TOTAL_WORKLOAD]
        or price[goal.IDLE_TIME]
        or price[goal.PLAN_CHANGE]
        or price[OVERRUN]
    ):
        for operation in operations:
            run_next(problem, window, machines, operation)
        return 0.0
    for operation in operations:
        step = window.steps[operation]
        last = np.uint32(machines[step.machine].last)
        time += setup_time(problem, step.machine, last, operation)
        cost += setup_cost(problem, step.machine, last, operation)
        work += step.duration
        start = run_next(problem, window, machines, operation)
        change += plan_change(problem, operation, start)
        overrun += past_pin(problem, operation, start)
    value = (price[goal.TOTAL_WORKLOAD] - price[goal.IDLE_TIME]) * work
    value += price[goal.SETUP_TIME] * time + price[goal.SETUP_COST] * cost
    return value + price[goal.PLAN_CHANGE] * change + price[OVERRUN] * overrun


@routine
def value_of(problem: Problem, window: Window, cursor: Int, stop: Int) -> float:
    """Time the window from the cursor on, and price that part and all exits."""
    copy_machines(window, window.frontier, window.trial)
    value = run_priced(problem, window, window.trial, window.order[cursor:stop])
    makespan, lateness = window.floors[LEAST_MAKESPAN], window.floors[LEAST_LATENESS]
    for exit in window.exits[: window.counts[EXITS]]:
        end = float(window.end[np.uint32(exit.source)])
        value += _exit_cost(exit, end)
        makespan = max(makespan, end - exit.makespan_from)
        lateness = max(lateness, end - exit.lateness_from)
    value += window.price[goal.MAKESPAN] * makespan + window.price[goal.MAX_TARDINESS] * lateness
    if stop < problem.operations or window.price[goal.IDLE_TIME]:
        for exit in window.machine_exits[: window.counts[MACHINES]]:
            machine, following = np.uint32(exit.source), np.uint32(exit.next_operation)
            state = window.trial[machine]
            setup = setup_time(problem, machine, state.last, following)
            value += _exit_cost(exit, float(set_up_at(problem, machine, state.free, setup)))
            value += window.price[goal.SETUP_TIME] * setup
            value += window.price[goal.SETUP_COST] * setup_cost(
                problem, machine, state.last, following
            )
    return value


@inlined
def _exit_cost(exit: Records, time: float) -> float:
    late = time - exit.limit
    return exit.slope * time + exit.late_slope * max(late, 0.0) + exit.late_step * (late > 0)
