"""MOEA/D's subproblems: one weight vector and one incumbent each."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Int, Ints
from solver.jit.decorators import inlined, kernel, routine
from solver.jit.loops import copy
from solver.pareto.points import Solutions
from solver.rng import below

TCHEBYCHEFF, WEIGHTED_SUM, PBI = range(3)  # in the order of the parameters' AGGREGATIONS
_LEAST_WEIGHT = 1e-4  # a zero weight would be blind to its objective


class Subproblems(NamedTuple):
    weights: Floats
    ideal: Ints
    span: Floats  # from the ideal to the population's worst
    aggregation: int
    pbi_penalty: float
    max_replacements: int


@routine
def fitness(subproblems: Subproblems, index: Int, point: Ints) -> float:
    """The aggregate of the normalised point under one subproblem's weights."""
    worst = weighted = squares = weight_squares = 0.0
    for objective in range(len(point)):
        weight = max(subproblems.weights[index, objective], _LEAST_WEIGHT)
        scaled = (point[objective] - subproblems.ideal[objective]) / subproblems.span[objective]
        worst, weighted = max(worst, weight * scaled), weighted + weight * scaled
        squares, weight_squares = squares + scaled * scaled, weight_squares + weight * weight
    if subproblems.aggregation == TCHEBYCHEFF:
        return worst
    if subproblems.aggregation == WEIGHTED_SUM:
        return weighted
    along = weighted / np.sqrt(weight_squares)
    return along + subproblems.pbi_penalty * np.sqrt(max(squares - along * along, 0.0))


@inlined
def _normalise(subproblems: Subproblems, points: Ints, newcomer: Ints) -> None:
    for objective in range(len(newcomer)):
        ideal = min(subproblems.ideal[objective], newcomer[objective])
        nadir = ideal + 1
        for row in range(len(points)):
            nadir = max(nadir, points[row, objective])
        subproblems.ideal[objective], subproblems.span[objective] = ideal, nadir - ideal


@kernel
def replace_within(
    subproblems: Subproblems, population: Solutions, rng: Ints, pool: Ints, point: Ints, genes: Ints
) -> None:
    """Let a solution replace the incumbents that it beats, in random order, up to the bound."""
    _normalise(subproblems, population.points, point)
    replaced = 0
    for tried in range(len(pool)):
        pick = tried + below(rng, len(pool) - tried)
        pool[tried], pool[pick] = pool[pick], pool[tried]
        index = pool[tried]
        if fitness(subproblems, index, point) < fitness(
            subproblems, index, population.points[index]
        ):
            copy(point, population.points[index])
            copy(genes, population.genes[index])
            replaced += 1
            if replaced == subproblems.max_replacements:
                return


@kernel
def fittest(subproblems: Subproblems, index: int, points: Ints, rows: Ints) -> int:
    """The row whose point is best under the weights of subproblem `index`."""
    best, least = rows[0], np.inf
    for row in rows:
        value = fitness(subproblems, np.int64(index), points[row])
        if value < least:
            best, least = row, value
    return best
