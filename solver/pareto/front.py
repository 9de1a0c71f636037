"""An island's own front: the nondominated solutions that it has seen."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Int, Ints
from solver.compiled import copy, inlined, kernel, routine

SIZE, LAST_COVER, ADMITTED = range(3)


class Front(NamedTuple):
    points: Ints
    genes: Ints
    unsent: Flags  # found here, and not yet given out as an emigrant
    counters: Ints  # SIZE; the LAST_COVER to reject a point; how many were ever ADMITTED


def new_front(capacity: int, objectives: int, gene_count: int) -> Front:
    return Front(
        np.zeros((capacity, objectives), np.int64),
        np.zeros((capacity, gene_count), np.int32),
        np.zeros(capacity, np.bool_),
        np.zeros(3, np.int64),
    )


@inlined
def covers(point: Ints, other: Ints) -> bool:
    """Whether `point` dominates or equals `other`."""
    at_most = True
    for objective in range(len(point)):
        at_most &= point[objective] <= other[objective]
    return at_most


@inlined
def dominates(point: Ints, other: Ints) -> bool:
    return covers(point, other) and not covers(other, point)


@inlined
def is_covered(front: Front, point: Ints) -> bool:
    # A search moves in small steps, so the last member to reject a point usually does again.
    size, suspect = front.counters[SIZE], front.counters[LAST_COVER]
    if suspect < size and covers(front.points[suspect], point):
        return True
    for member in range(size):
        if covers(front.points[member], point):
            front.counters[LAST_COVER] = member
            return True
    return False


@routine
def admit(front: Front, point: Ints) -> Int:
    """Add an uncovered point, and give the row in which the caller must write its genes."""
    size, member = front.counters[SIZE], 0
    while member < size:
        if covers(point, front.points[member]):
            size -= 1
            copy(front.points[size], front.points[member])
            copy(front.genes[size], front.genes[member])
            front.unsent[member] = front.unsent[size]
        else:
            member += 1
    row = size if size < len(front.points) else _nearest_inner_member(front.points, point)
    copy(point, front.points[row])
    front.unsent[row] = True
    front.counters[SIZE] = max(size, row + 1)
    front.counters[ADMITTED] += 1
    return row


@routine
def _nearest_inner_member(points: Ints, point: Ints) -> Int:
    """The member that a full front gives up: the closest that holds no objective's record."""
    nearest, least_distance = 0, np.inf
    for member in range(len(points)):
        distance = 0.0
        for objective in range(len(point)):
            value = points[member, objective]
            distance += abs(value - point[objective]) / (value + point[objective] + 1)
        if distance < least_distance and not _holds_record(points, member):
            nearest, least_distance = member, distance
    return nearest


@inlined
def _holds_record(points: Ints, member: Int) -> bool:
    for objective in range(points.shape[1]):
        rival = 0
        while rival < len(points) and (
            rival == member or points[rival, objective] > points[member, objective]
        ):
            rival += 1
        if rival == len(points):
            return True
    return False


@routine
def offer(front: Front, point: Ints, genes: Ints) -> None:
    if not is_covered(front, point):
        copy(genes, front.genes[admit(front, point)])


@kernel
def take_in(front: Front, points: Ints, genes: Ints, is_news: Flags) -> None:
    """Add solutions found elsewhere, which never emigrate, and flag those that were uncovered."""
    for row in range(len(points)):
        is_news[row] = not is_covered(front, points[row])
        if is_news[row]:
            member = admit(front, points[row])
            copy(genes[row], front.genes[member])
            front.unsent[member] = False
            front.counters[ADMITTED] -= 1
