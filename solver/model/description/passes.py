"""From a job's steps as they are given to its passes: one for each lot on each route."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import ceil
from typing import NamedTuple, TypeAlias

from solver.errors import InputError, quoted, suggestion
from solver.model.description.operation import Operation
from solver.model.units import Exact, Number, exact, signed, whole

Step: TypeAlias = Mapping[str, Number] | Operation
_SIZE_PARTS = 1000  # to a unit, in which lots share their order's room in a batch


class Copy(NamedTuple):
    """Which step, route and lot an operation is of."""

    place: int  # among the steps as they were given, from 0
    route: str
    lot: int  # from 1, as is the next
    number: int  # within its pass


def lot_count(quantity: Exact, lots: Number | None, max_lot: Number | None) -> int:
    """How many lots a `quantity` is made in, by a job's `lots` and `max_lot`."""
    count = 1 if lots is None else whole(lots, "lots")
    if max_lot is not None:
        most = exact(max_lot, "max lot")
        most = int(most) if isinstance(quantity, int) else most
        if not most:
            raise InputError(f"a max lot of {max_lot} holds no whole piece")
        least = ceil(Fraction(quantity) / Fraction(most))
        if lots is not None and count < least:
            raise InputError(f"{lots} lots of at most {max_lot} do not hold its {quantity} pieces")
        count = max(count, least)
    return max(min(count, quantity), 1) if isinstance(quantity, int) else count


def pieces_in_lot(quantity: Exact, lots: int, lot: int) -> Exact:
    """The pieces of a `quantity` in one `lot` of so many `lots`. The first get the odd ones."""
    if isinstance(quantity, int):
        return quantity // lots + (lot <= quantity % lots)
    return exact(Fraction(quantity) / lots, "quantity") if lots > 1 else quantity


def passes_of(
    steps: Sequence[Step], quantity: Exact, size: Exact, lots: int, route: str | None
) -> tuple[Sequence[Step], list[Copy]]:
    """The operations of a job with these `steps`, this `quantity` and `size`, and so many `lots`.

    They are on all routes, or on just this `route`. There are no copies if they are just those
    steps.
    """
    named = (own.route for own in steps if isinstance(own, Operation) and own.route is not None)
    routes = list(dict.fromkeys(map(str, named)))
    if route is not None and route not in routes:
        raise InputError(f"its route {quoted(route)} has no step{suggestion(route, routes)}")
    if not (routes := routes if route is None else [route]) and lots == 1:
        return steps, []
    given = [own if isinstance(own, Operation) else Operation(own) for own in steps]
    operations: list[Step] = []
    copies: list[Copy] = []
    for name, lot in product(routes or [""], range(1, lots + 1)):
        places = [k for k, own in enumerate(given) if own.route is None or str(own.route) == name]
        numbers = {place + 1: len(copies) + k + 1 for k, place in enumerate(places)}
        for index, place in enumerate(places):
            step = given[place] if lots == 1 else _for_lot(given[place], quantity, size, lots, lot)
            after = _after(step, numbers, len(given))
            operations.append(replace(step, after=[] if after is None and not index else after))
            copies.append(Copy(place, name, lot, index + 1))
    return operations, copies


def _after(step: Operation, numbers: Mapping[int, int], count: int) -> list[int] | None:
    """A step that is in all routes may wait for one in each."""
    if step.after is None:
        return None
    waits = [whole(number, "after") for number in step.after]
    if max(waits, default=0) > count or (step.route is not None and set(waits) - numbers.keys()):
        raise InputError(
            f"a step waits for operation {max(set(waits) - numbers.keys())}, which its route lacks"
        )
    return [numbers[number] for number in waits if number in numbers]


def _for_lot(step: Operation, quantity: Exact, size: Exact, lots: int, lot: int) -> Operation:
    """A lot has its share of the pieces, of the room in a batch, and of what is paid once."""
    pieces = quantity if step.quantity is None else exact(step.quantity, "quantity")
    room = Fraction(size if step.size is None else exact(step.size, "size"))
    parts, filled = _SIZE_PARTS * room.denominator, []
    for count in (lot - 1, lot):
        share = Fraction(count, lots)
        if isinstance(quantity, int):
            share = Fraction(count * (quantity // lots) + min(count, quantity % lots), quantity)
        filled.append(int(room * parts * share))
    modes = [
        replace(
            mode,
            cost=Fraction(exact(mode.cost, "cost")) / lots,
            values={name: Fraction(signed(own, name)) / lots for name, own in mode.values.items()},
        )
        for mode in step.modes
    ]
    own_size = Fraction(filled[1] - filled[0], parts)
    return replace(step, quantity=pieces_in_lot(pieces, lots, lot), size=own_size, modes=modes)
