"""Exact decimals. The search works in whole ticks of 10^-places of the user's unit."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from numbers import Integral
from typing import TypeAlias

import numpy as np

from solver.arrays import Floats, Ints
from solver.errors import InputError, quoted
from solver.model.limits import MAX_DECIMALS, MAX_VALUE

Exact: TypeAlias = int | Decimal
Number: TypeAlias = int | float | Decimal | str


def exact(value: Number, what: str) -> Exact:
    """Check a quantity and give it as an int or a Decimal."""
    if type(value) is int and 0 <= value <= MAX_VALUE:
        return value
    text = str(value)
    try:
        number = Decimal(int(value) if isinstance(value, Integral) else text)
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise InputError(f"{what} {quoted(text)} is not a number")
    if number < 0:
        raise InputError(f"{what} {quoted(text)} is negative")
    if number > MAX_VALUE:
        raise InputError(f"{what} {quoted(text)} is above the limit of {MAX_VALUE:,}")
    if number == number.to_integral_value():
        return int(number)
    # Digits past the fifteenth are binary noise, as in 0.1 + 0.2.
    number = Decimal(f"{number:.15g}")
    if number.adjusted() < -MAX_DECIMALS or places_of([number]) > MAX_DECIMALS:
        raise InputError(f"{what} {quoted(text)} has more than {MAX_DECIMALS} decimals: round it")
    return number.normalize()


def places_of(numbers: Iterable[Exact]) -> int:
    """The fewest decimal places that hold all the numbers."""
    exponents = (n.normalize().as_tuple().exponent for n in numbers if isinstance(n, Decimal))
    return max(0, -min(map(int, exponents), default=0))


def to_ticks(numbers: Iterable[Exact], places: int) -> Ints:
    scale = 10**places
    try:
        return np.array([int(number * scale) for number in numbers], dtype=np.int64)
    except OverflowError:
        raise InputError(f"values are too large for {places} decimals: round them") from None


def from_ticks(ticks: Ints, places: int) -> Ints | Floats:
    """Values in the user's unit: whole numbers, or the floats nearest to the exact decimals."""
    return ticks / 10**places if places else ticks


def number_text(value: float) -> str:
    """A value as a person writes it: no exponent, no trailing zeros."""
    return str(int(value)) if value == int(value) else np.format_float_positional(value)


def ticks_text(ticks: int, places: int) -> str:
    return f"{Decimal(int(ticks)).scaleb(-places).normalize():f}"
