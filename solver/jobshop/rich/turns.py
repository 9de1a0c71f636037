"""When a machine or a vehicle is ready for the next work, and what that work then takes.

The `nodes` give each operation's `slot` in the order of placing, and its batch's `next_member`.
"""

import numpy as np

from solver.arrays import Int, Ints, Records
from solver.encoding.problem import Problem, Tally, family_after, is_left_out, setup_time
from solver.jit.decorators import inlined, routine
from solver.jobshop.rich.transport import travel_time, vehicle_ready, way_of
from solver.jobshop.rich.waits import blocked_until
from solver.jobshop.timing import machine_ready, set_up_at, setup_begins
from solver.model.limits import NO_TIME
from solver.model.resources import NONE
from solver.model.tasks import CHANGEOVER, TRIP


@inlined
def begin_turn(
    problem: Problem, nodes: Records, tally: Tally, genes: Ints, leader: Int, before: Int
) -> Int:
    """When the batch of a `leader` has its machine after the one `before`. Settles its duration.

    For a changeover, that one is the batch before its step, or NONE if it is in its step's batch.
    """
    option, task = genes[problem.operations + leader], problem.waits.logistics.tasks[leader]
    machine = problem.machine[option]
    if task.kind == TRIP:
        return _begin_trip(problem, tally, genes, leader, before)
    if task.kind == CHANGEOVER:
        needs_setter = before != NONE and problem.rich.options[option].needs > 0
        setup = setup_time(problem, machine, before, task.step) if needs_setter else 0
        problem.duration[option] = setup
        if not setup:
            return 0
        free = cleared_at(problem, nodes, tally, genes, before, task.step, setup)
        return setup_begins(problem, task.step, machine, free)
    if problem.waits.logistics.has_lots:
        settle_setup(problem, option, leader, before)
    setup = setup_time(problem, machine, before, leader)
    free = cleared_at(problem, nodes, tally, genes, before, leader, setup)
    return machine_ready(problem, leader, machine, free, setup)


@inlined
def cleared_at(
    problem: Problem, nodes: Records, tally: Tally, genes: Ints, before: Int, after: Int, setup: Int
) -> Int:
    """When the batch `before` has left its machine and is torn down, for the `setup` `after` it."""
    teardown, slot = teardown_after(problem, nodes, genes, before), nodes[after].slot
    blocked = blocked_until(problem, nodes, tally.start, genes, before, slot, setup + teardown)
    free = max(tally.end[before], blocked)
    if not teardown:
        return free
    return set_up_at(problem, problem.machine[genes[problem.operations + before]], free, teardown)


@inlined
def teardown_after(problem: Problem, nodes: Records, genes: Ints, leader: Int) -> Int:
    """The longest teardown in the batch of a `leader`, or 0 after none."""
    logistics, teardown, member = problem.waits.logistics, 0, np.int64(leader)
    while logistics.has_teardown and NONE < member < problem.operations:
        teardown = max(teardown, logistics.options[genes[problem.operations + member]].teardown)
        member = nodes[member].next_member
    return teardown


@inlined
def is_forbidden(problem: Problem, machine: Int, before: Int, after: Int) -> bool:
    """Whether a `machine` may not go from the operation `before` to the one `after`."""
    logistics = problem.waits.logistics
    if not logistics.has_forbidden:
        return False
    table, family = problem.setup_table[machine], family_after(problem, machine, before)
    return logistics.forbidden[table, family, problem.family[after]]


@routine
def settle_setup(problem: Problem, option: Int, operation: Int, before: Int) -> None:
    """Spare an `operation`'s `option` its own setup if the one `before` is a lot of that step."""
    logistics, own = problem.waits.logistics, problem.rich.options[option]
    goes_on = logistics.tasks[before].order_step == logistics.tasks[operation].order_step
    goes_on &= problem.rich.batch_capacity[problem.machine[option]] == 0
    stated = logistics.options[option]
    setup = 0 if goes_on else stated.setup
    if not is_left_out(problem, option):
        own.first_lot += (setup - own.setup) * (own.first_lot != NO_TIME)
        own.setup, problem.duration[option] = setup, stated.duration - stated.setup + setup


@routine
def _begin_trip(problem: Problem, tally: Tally, genes: Ints, trip: Int, before: Int) -> Int:
    option = genes[problem.operations + trip]
    if is_left_out(problem, option):
        return 0
    origin, destination = way_of(problem, genes, trip)
    problem.duration[option] = travel_time(problem, origin, destination)
    return vehicle_ready(problem, tally, genes, problem.machine[option], before, origin)
