"""Travel and trips. The store is the machine after the last."""

import numpy as np

from solver.arrays import Int, Ints
from solver.encoding.problem import Problem, Tally, is_left_out
from solver.encoding.workspace import Workspace
from solver.jit.decorators import inlined, routine
from solver.jobshop.timing import arcs_into, arcs_out_of, follow
from solver.model.limits import UNLIMITED
from solver.model.resources import NONE


@inlined
def travel_time(problem: Problem, origin: Int, destination: Int) -> Int:
    """The time from an `origin` to a `destination`, which are machines."""
    logistics = problem.waits.logistics
    time = logistics.travel[logistics.place[origin], logistics.place[destination]]
    return time * (origin != destination)


@inlined
def way_of(problem: Problem, genes: Ints, trip: Int) -> tuple[Int, Int]:
    """The machines from which and to which a `trip` goes. It lies between their two steps."""
    origin = np.int64(problem.waits.logistics.tasks[trip + 1].origin)
    if origin == NONE:
        origin = np.int64(problem.machine[genes[problem.operations + trip - 1]])
    return origin, np.int64(problem.machine[genes[problem.operations + trip + 1]])


@inlined
def is_needed(problem: Problem, genes: Ints, trip: Int) -> bool:
    """Whether a `trip` has to be made."""
    origin, destination = way_of(problem, genes, trip)
    return origin != destination and destination != problem.waits.logistics.nowhere


@inlined
def vehicle_ready(
    problem: Problem, tally: Tally, genes: Ints, vehicle: Int, last_trip: Int, origin: Int
) -> Int:
    """When a `vehicle` can be at an `origin`, after its `last_trip` or after none."""
    parked = problem.waits.logistics.parked[vehicle]
    if last_trip == problem.operations:
        return parked[1] + travel_time(problem, parked[0], origin)
    destination = problem.machine[genes[problem.operations + last_trip + 1]]
    return tally.end[last_trip] + travel_time(problem, destination, origin)


@routine
def choose_vehicle(problem: Problem, work: Workspace, genes: Ints, trip: Int) -> None:
    """Leave out a `trip` that is not needed, or give one that has no vehicle the first to come."""
    gene, left_out = problem.operations + trip, problem.option_start[trip + 1] - 1
    if not is_needed(problem, genes, trip):
        genes[gene] = left_out
    elif genes[gene] == left_out:
        origin, soonest = way_of(problem, genes, trip)[0], UNLIMITED
        for option in range(problem.option_start[trip], left_out):
            vehicle = problem.machine[option]
            time = vehicle_ready(problem, work.tally, genes, vehicle, work.last_on[vehicle], origin)
            if time < soonest:
                soonest, genes[gene] = time, option


@routine
def settle_arcs(problem: Problem, genes: Ints, operation: Int) -> None:
    """Add the travel to the arcs of an `operation`, and lift their waits where it is left out."""
    logistics, option = problem.waits.logistics, genes[problem.operations + operation]
    task, machine = logistics.tasks[operation], problem.machine[option]
    if task.origin != NONE:
        arrival = task.since + travel_time(problem, task.origin, machine)
        problem.plant.rules[operation].earliest = max(task.earliest, arrival)
    for arc in arcs_into(problem, operation):
        _settle_arc(problem, genes, arc, follow(problem, arc)[0], operation)
    for arc in arcs_out_of(problem, operation):
        _settle_arc(problem, genes, arc, operation, follow(problem, arc)[0])


@inlined
def _settle_arc(problem: Problem, genes: Ints, arc: Int, before: Int, after: Int) -> None:
    stated = problem.waits.logistics.arcs[arc]
    one, other = genes[problem.operations + before], genes[problem.operations + after]
    travel = stated.travels * travel_time(problem, problem.machine[one], problem.machine[other])
    is_lifted = is_left_out(problem, one) or is_left_out(problem, other)
    for own in (np.int64(arc), stated.twin):
        problem.plant.arcs[own].lag, problem.waits.arcs[own].travel = stated.lag + travel, travel
        problem.waits.arcs[own].max_wait = UNLIMITED if is_lifted else stated.max_wait
