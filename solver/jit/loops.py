"""Plain loops that stand in for NumPy's functions, which may allocate."""

from typing import Any

from solver.arrays import Floats, Int, Ints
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


@inlined
def kth_smallest(values: Floats, k: Int) -> Any:
    """The value that sorting would put at index `k`, by Hoare's selection. It reorders them."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, left, right = values[k], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < k:
            low = left
        if k < left:
            high = right
    return values[k]
