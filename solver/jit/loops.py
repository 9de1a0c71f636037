"""Plain loops that stand in for NumPy's functions, which may allocate."""

from typing import Any

from solver.arrays import Ints
from solver.jit.decorators import inlined


@inlined
def copy(source: Ints, target: Ints) -> None:
    """Stands in for slice assignment, which allocates when it suspects an overlap."""
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def fill(target: Ints, value: Any) -> None:
    for index in range(len(target)):
        target[index] = value


@inlined
def largest(values: Ints) -> Any:
    most = values[0]
    for index in range(1, len(values)):
        most = max(most, values[index])
    return most


@inlined
def total(values: Ints) -> Any:
    result = 0
    for index in range(len(values)):
        result += values[index]
    return result
