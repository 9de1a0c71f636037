"""An island's own front: the nondominated solutions that it has seen."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Int, Ints
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy

SIZE, LAST_COVER, ADMITTED, EVALUATIONS = range(4)


class Front(NamedTuple):
    """The last row is a bin, for a newcomer that a full front has no use for."""

    points: Ints
    genes: Ints
    unsent: Flags  # found here, and not yet given out as an emigrant
    counters: Ints  # SIZE, the LAST_COVER of a point, own finds ADMITTED, and EVALUATIONS
    ideal: Ints
    nadir: Ints


def new_front(capacity: int, objectives: int, gene_count: int) -> Front:
    """An empty front of this `capacity`, for so many `objectives` and `gene_count` genes."""
    return Front(
        points=np.zeros((capacity + 1, objectives), np.int64),
        genes=np.zeros((capacity + 1, gene_count), np.int32),
        unsent=np.zeros(capacity + 1, np.bool_),
        counters=np.zeros(4, np.int64),
        ideal=np.zeros(objectives, np.int64),
        nadir=np.zeros(objectives, np.int64),
    )


@inlined
def covers(point: Ints, other: Ints) -> bool:
    """Whether `point` dominates or equals `other`."""
    at_most = True
    for objective in range(len(point)):
        at_most &= point[objective] <= other[objective]
    return at_most


@inlined
def is_covered(front: Front, point: Ints) -> bool:
    """Whether a member of the `front` is as good as a `point` in every objective."""
    found = False
    for row in range(front.counters[SIZE]):
        found |= covers(front.points[row], point)
    return found


@inlined
def dominates(point: Ints, other: Ints) -> bool:
    """Whether `point` is nowhere worse than `other`, and somewhere better."""
    return covers(point, other) and not covers(other, point)


@routine
def admit(front: Front, point: Ints) -> Int:
    """Count one evaluation. Gives the row that must get the point's genes, or -1 if covered."""
    front.counters[EVALUATIONS] += 1
    # A search moves in small steps, so the last member to cover a point usually does again.
    size, suspect = front.counters[SIZE], front.counters[LAST_COVER]
    if suspect < size and covers(front.points[suspect], point):
        return -1
    for member in range(size):
        if covers(front.points[member], point):
            front.counters[LAST_COVER] = member
            return -1
    for member in range(size - 1, -1, -1):
        if covers(point, front.points[member]):
            size -= 1
            copy(front.points[size], front.points[member])
            copy(front.genes[size], front.genes[member])
            front.unsent[member] = front.unsent[size]
    capacity = len(front.points) - 1
    copy(point, front.points[size])
    row = size if size < capacity else _least_useful(front)
    copy(point, front.points[row])
    front.unsent[row] = row < capacity
    front.counters[ADMITTED] += row < capacity
    front.counters[SIZE] = min(size + 1, capacity)
    return row


@inlined
def _least_useful(front: Front) -> Int:
    """Of the newcomer in the bin and one member, the one that the other most nearly covers."""
    points, newcomer = front.points, len(front.points) - 1
    for objective in range(points.shape[1]):
        low = high = points[newcomer, objective]
        for member in range(newcomer):
            low, high = min(low, points[member, objective]), max(high, points[member, objective])
        front.ideal[objective], front.nadir[objective] = low, high
    loser, least_loss = newcomer, np.inf
    for member in range(newcomer):
        member_loss = newcomer_loss = 0.0
        for objective in range(points.shape[1]):
            old, new = points[member, objective], points[newcomer, objective]
            record = front.ideal[objective]
            gap = (new - old) / (front.nadir[objective] - record + 1)
            member_loss = max(member_loss, np.inf if old == record < new else gap)
            newcomer_loss = max(newcomer_loss, np.inf if new == record < old else -gap)
        if member_loss < least_loss:
            loser, least_loss = member, member_loss
        if newcomer_loss < least_loss:
            loser, least_loss = newcomer, newcomer_loss
    return loser


@inlined
def offer(front: Front, point: Ints, genes: Ints) -> None:
    """Count one evaluation, and keep its `point` and `genes` unless the `front` covers it."""
    row = admit(front, point)
    if row >= 0:
        copy(genes, front.genes[row])


@kernel
def take_in(front: Front, points: Ints, genes: Ints, is_news: Flags) -> None:
    """Add solutions found elsewhere, which never emigrate, and flag those that were uncovered."""
    admitted, evaluations = front.counters[ADMITTED], front.counters[EVALUATIONS]
    for migrant in range(len(points)):
        row = admit(front, points[migrant])
        is_news[migrant] = row >= 0
        if row >= 0:
            copy(genes[migrant], front.genes[row])
            front.unsent[row] = False
    front.counters[ADMITTED], front.counters[EVALUATIONS] = admitted, evaluations
