"""Random numbers for kernels (SplitMix64). The whole state is one array, so it can be saved."""

import numpy as np

from solver.arrays import Floats, Int, Ints
from solver.jit.decorators import inlined, routine


def new_rng(seed: int) -> Ints:
    """The state of a generator with this `seed`."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inlined
def _bits(rng: Ints) -> Int:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    mixed = rng[0]
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(mixed >> np.uint64(32))


@inlined
def below(rng: Ints, count: Int) -> Int:
    """A whole number from 0 to count − 1."""
    return (_bits(rng) * count) >> 32


@inlined
def uniform(rng: Ints) -> float:
    """A number strictly between 0 and 1."""
    return (_bits(rng) + 0.5) / 4294967296.0


@inlined
def other_than(rng: Ints, count: Int, taken: Int) -> Int:
    """A number below `count` that differs from `taken`, unless there is no other."""
    return (taken + 1 + below(rng, count - 1)) % count


@routine
def shuffle(rng: Ints, values: Ints) -> None:
    """Put the `values` into a random order, in place."""
    for index in range(len(values) - 1, 0, -1):
        other = below(rng, index + 1)
        values[index], values[other] = values[other], values[index]


@routine
def roulette(rng: Ints, weights: Floats) -> Int:
    """An index, drawn in proportion to the weights, which must not all be zero."""
    whole = 0.0
    for index in range(len(weights)):
        whole += weights[index]
    spin, chosen = uniform(rng) * whole, 0
    for index in range(len(weights)):
        if weights[index] > 0:
            chosen = index
            spin -= weights[index]
            if spin < 0:
                break
    return chosen
