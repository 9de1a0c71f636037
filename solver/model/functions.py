"""A user's function as an objective: what it is given, and what is made of its answer."""

import math
import traceback
from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.errors import ObjectiveError
from solver.model.limits import NO_TIME
from solver.model.shop import Definition, Shop
from solver.model.terms import LARGEST_RETURN


class ScheduleView(NamedTuple):
    """What an objective's function is given. Times are floats, in the shop's own unit.

    Attributes:
        machine: Each operation's machine, from 0 in the shop's order.
        start: Each operation's start. With sublots, that of its first.
        end: Each operation's end. With sublots, that of its last.
        duration: Each operation's time of work on that machine, for one sublot.
        job: Each operation's job, from 0 in the shop's order.
        operation: Each operation's number within its job, from 1.
        release: Each job's release.
        due: Each job's due date, or infinity.
        weight: Each job's weight.
    """

    machine: Ints
    start: Floats
    end: Floats
    duration: Floats
    job: Ints
    operation: Ints
    release: Floats
    due: Floats
    weight: Floats


def constants_of(shop: Shop) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """The last fields of a `ScheduleView`, which are the same for all of a `shop`'s schedules."""
    per_unit = shop.ticks_per_unit
    due = np.where(shop.due == NO_TIME, np.inf, shop.due / per_unit)
    job, number = shop.job_of.astype(np.int64), shop.step_number.astype(np.int64)
    constants = job, number, shop.release / per_unit, due, shop.weight / 10**shop.weight_places
    for array in constants:
        array.setflags(write=False)
    return constants


def returned(name: str, function: Callable[..., Any], view: ScheduleView) -> float:
    """What the `function` of this `name` makes of a `view`. An error has the user's own line."""
    try:
        value = function(view)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame for frame in frames if frame.filename == frames[0].filename][-1:]
        where = "".join(
            f" in {f.filename}, line {f.lineno}" + f" ({f.line})" * bool(f.line) for f in own
        )
        raise ObjectiveError(f"objective {name} raised {error!r}{where}") from None
    if not (isinstance(value, Real | np.bool_) and math.isfinite(value)):
        raise ObjectiveError(
            f"objective {name}{_place_of(function)} returned {value!r}, which is no finite number"
        )
    return float(value)


def ticks_returned(shop: Shop, definition: Definition, view: ScheduleView) -> int:
    """The value in ticks of a `shop`'s function with this `definition`, for a `view`."""
    name, function = definition.name, shop.functions[definition.name]
    value = returned(name, function, view)
    if abs(value) * definition.ticks >= LARGEST_RETURN:
        raise ObjectiveError(
            f"objective {name}{_place_of(function)} returned {value:g}, which is too far beyond "
            f"its first values: keep it within {LARGEST_RETURN / definition.ticks:.2g}"
        )
    return round(value * definition.ticks)


def _place_of(function: Callable[..., Any]) -> str:
    code = getattr(function, "__code__", None)
    return f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
