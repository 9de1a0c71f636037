"""Exact decimals. The search works in whole ticks, each an equal part of the user's unit."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from math import gcd, lcm
from numbers import Integral
from typing import TypeAlias

import numpy as np

from solver.arrays import Floats, Ints
from solver.errors import InputError, quoted
from solver.model.limits import MAX_DECIMALS, MAX_VALUE, NO_TIME

Exact: TypeAlias = int | Decimal | Fraction  # fractions come from dates
Number: TypeAlias = int | float | Decimal | Fraction | str


def exact(value: Number, what: str) -> Exact:
    """Check a quantity and give it as an int or a Decimal."""
    if type(value) is int and 0 <= value <= MAX_VALUE:
        return value
    if type(value) is Fraction and 0 <= value <= MAX_VALUE:
        return value if value.denominator > 1 else value.numerator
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


def signed(value: Number, what: str) -> Exact:
    """As `exact`, for a `value` that may be negative."""
    if isinstance(value, Fraction):
        return exact(abs(value), what) * (-1 if value < 0 else 1)
    digits = str(value).removeprefix("-")
    return exact(digits, what) * (1 if digits == str(value) else -1)


def whole(value: Number, what: str) -> int:
    """Check that a `value` is a whole number from 1, calling it `what` in any error."""
    number = exact(value, what)
    if not isinstance(number, int) or number < 1:
        raise InputError(f"{what} must be a whole number from 1, not {value}")
    return number


def count(value: Number, what: str) -> int:
    """Check that a `value` is a whole number from 0, calling it `what` in any error."""
    return whole(value, what) if exact(value, what) else 0


def places_of(numbers: Iterable[Exact]) -> int:
    """The fewest decimal places that hold all the numbers."""
    return places_and_divisor(common_denominator(numbers))[0]


def common_denominator(numbers: Iterable[Exact]) -> int:
    """The least number of ticks to a unit in which all the `numbers` are whole."""
    return lcm(*{n.as_integer_ratio()[1] for n in numbers if type(n) is not int})


def places_and_divisor(denominator: int) -> tuple[int, int]:
    """The least 10^places × divisor that is a multiple of the denominator."""
    places = 0
    while (common := gcd(denominator, 10)) > 1:
        denominator, places = denominator // common, places + 1
    return places, denominator


def denominator_of(values: Floats, known: int) -> int:
    """A multiple of `known` in whose parts the floats are whole: for decimals, or for seconds."""
    factors = sorted(
        10**places * 3**thirds for places in range(MAX_DECIMALS + 1) for thirds in range(4)
    )
    for factor in factors:
        ticks = values * (known * factor)
        if known * factor > 10**MAX_DECIMALS or np.allclose(
            ticks, ticks.round(), rtol=1e-14, atol=1e-9
        ):
            break
    return known * factor if known * factor <= 10**MAX_DECIMALS else lcm(known, 10**6)


def to_ticks(numbers: Iterable[Exact | None], per_unit: int) -> Ints:
    """Turn `numbers` into ticks, of which there are `per_unit`. None becomes NO_TIME."""
    ticks = [NO_TIME if number is None else int(number * per_unit) for number in numbers]
    try:
        return np.array(ticks, dtype=np.int64)
    except OverflowError:
        places = places_and_divisor(per_unit)[0]
        raise InputError(f"values are too large for {places} decimals: round them") from None


def from_ticks(ticks: Ints, per_unit: int) -> Ints | Floats:
    """Values in the user's unit: whole numbers, or the floats nearest to the exact values."""
    return ticks / per_unit if per_unit > 1 else ticks


def number_text(value: float) -> str:
    """A value as a person writes it: no exponent, no trailing zeros."""
    return str(int(value)) if value == int(value) else np.format_float_positional(value)


def ticks_text(ticks: int, per_unit: int) -> str:
    """Write so many `ticks` in the user's unit, of which each has `per_unit` ticks."""
    value = Decimal(int(ticks)) / per_unit
    return f"{round(value, MAX_DECIMALS).normalize():f}"
