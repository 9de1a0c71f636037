"""A shop's own functions in one process, and the schedule that kernels lay out for them."""

import math
import time
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from solver.errors import ObjectiveError
from solver.jit.calls import address_of, compiled, interpreted
from solver.model.functions import ScheduleView, constants_of, returned, ticks_returned
from solver.model.shop import Shop
from solver.model.tasks import as_tasks, described

MACHINE, START, END, DURATION, FAILED = range(5)
_KNOWN: "WeakKeyDictionary[Shop, Functions]" = WeakKeyDictionary()


class Functions:
    """Makes the functions of a `shop` callable from kernels.

    Attributes:
        rows: A schedule, in the user's unit. The last row begins with 1 once a call has failed,
            and the schedule then stays as it was.
        slow: The names of those that Numba cannot compile.
        seconds: How long the last call of one of those took.
    """

    def __init__(self, shop: Shop) -> None:
        self.rows, self.seconds = np.zeros((FAILED + 1, shop.operations)), 0.0
        self._functions, self._constants = shop.functions, constants_of(shop)
        self._callers = {
            name: compiled(own, shop, self.rows) for name, own in shop.functions.items()
        }
        self.slow = [name for name, caller in self._callers.items() if not caller]
        self._callers |= {name: interpreted(partial(self._call, name)) for name in self.slow}
        self._error: ObjectiveError | None = None

    def address(self, name: str) -> int:
        """Where a kernel finds the function of this `name`."""
        return address_of(self._callers[name])

    def require_no_failure(self, shop: Shop) -> None:
        """Raise the error of a call that has failed in the `shop`, by making it again in Python."""
        if not self.rows[FAILED, 0]:
            return
        self.rows[FAILED, 0] = 0
        if self._error:
            raise self._error
        for definition in (own for own in shop.definitions if not own.parts):
            ticks_returned(shop, definition, self._view())
        raise ObjectiveError(
            f"one of {', '.join(self._callers)} has failed, but only when compiled"
        )

    def _view(self) -> ScheduleView:
        machine, start, end, duration = self.rows[:FAILED].copy()
        return ScheduleView(machine.astype(np.int64), start, end, duration, *self._constants)

    def _call(self, name: str) -> float:
        started = time.perf_counter()
        try:
            return returned(name, self._functions[name], self._view())
        except ObjectiveError as error:
            self._error = error
            return math.nan
        finally:
            self.seconds = time.perf_counter() - started


def functions_of(shop: Shop) -> Functions:
    """Those of a `shop`, which are compiled once and last as long as it does."""
    if (shop := as_tasks(shop)) not in _KNOWN:
        _KNOWN[shop] = Functions(described(shop))
    return _KNOWN[shop]
