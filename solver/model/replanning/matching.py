"""Which operation of today's shop each row of a schedule stands for."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from solver.arrays import Ints
from solver.errors import listing, quoted, some_of
from solver.model.replanning.plan import Plan, PlanRow
from solver.model.shop import Shop
from solver.model.sources import MOST_NAMED

GONE = -1
# What speaks for a pair of a row and an operation, where a routing has changed
_ELIGIBLE, _SAME_DURATION, _SAME_PLACE = 4.0, 2.0, 1.0
_MOST_PAIRS = 250_000
_LEADING_ZEROS = re.compile(r"^0+(?=\d+$)")


def operations_named(shop: Shop, rows: Sequence[PlanRow]) -> Ints:
    """The operation that each of the `rows` names in a `shop`, by label or else by number."""
    found = np.full(len(rows), GONE)
    for route, own in _by_pass(shop, rows):
        found[own] = _named(shop, route, [rows[index] for index in own])
    return found


def with_jobs_respelt(shop: Shop, plan: Plan) -> tuple[Plan, list[str]]:
    """Give a `plan`'s jobs the `shop`'s spelling, with a warning if that changes any.

    A spreadsheet turns 007 into 7. That job would be taken as new, and its work be done twice.
    """
    planned = {row.job for row in plan.rows} | {own.job for own in plan.bygones}
    alike: defaultdict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for name in sorted(planned.symmetric_difference(shop.job_names)):
        new, old = alike[_LEADING_ZEROS.sub("", "".join(name.casefold().split()))]
        (old if name in planned else new).append(name)
    names = {old[0]: new[0] for new, old in alike.values() if len(new) == len(old) == 1}
    if not names:
        return plan, []
    rows = [row._replace(job=names.get(row.job, row.job)) for row in plan.rows]
    bygones = [own._replace(job=names.get(own.job, own.job)) for own in plan.bygones]
    pairs = [f"{quoted(old)} as {quoted(new)}" for old, new in names.items()]
    warning = f"its jobs are taken to be spelt otherwise: {some_of(pairs, MOST_NAMED)}"
    return Plan(plan.source, rows, bygones), [warning]


def matched(shop: Shop, rows: Sequence[PlanRow]) -> tuple[Ints, list[str]]:
    """As `operations_named`, for a `shop` whose routings may have changed since the `rows`.

    Also gives warnings for the jobs that could not be matched by its labels.
    """
    found, warnings = np.full(len(rows), GONE), []
    for route, own in _by_pass(shop, rows):
        given, job = [rows[index] for index in own], shop.job_of[route.start]
        found[own] = named = _named(shop, route, given)
        if len(set(named) - {GONE}) < len(named) - named.count(GONE):
            continue  # The caller refuses an operation that is there twice.
        own.sort(key=lambda index: (_number(rows[index]), rows[index].start))
        given, named = [rows[index] for index in own], found[own].tolist()
        if not (doubt := _doubt(shop, route, given, named)):
            if set(named) == {GONE}:
                warnings.append(f"job {shop.job_names[job]} has only new labels, so all is to do")
            continue
        found[own] = aligned = _aligned(shop, route, given)
        new = [shop.step_label(operation) for operation in route if operation not in aligned]
        warnings.append(
            f"job {shop.job_names[job]} {doubt}. They are matched by their order, machines "
            "and durations" + (f"; taken as new: {listing(new[:MOST_NAMED])}" if new else "")
        )
    if (more := len(warnings) - MOST_NAMED) > 1:
        warnings[MOST_NAMED:] = [f"{more:,} more jobs cannot be matched by their labels"]
    return found, warnings


def _by_pass(shop: Shop, rows: Sequence[PlanRow]) -> Iterator[tuple[range, list[int]]]:
    """Each pass of the `shop`, with the indices of its `rows`.

    Rows that name none of their job's routes are of the one that their machines fit best.
    """
    numbers, groups = {name: job for job, name in enumerate(shop.job_names)}, defaultdict(list)
    for index, row in enumerate(rows):
        if row.job in numbers:
            groups[numbers[row.job], row.route, 1 if shop.is_flow_shop else row.sublot].append(
                index
            )
    passes = defaultdict(list)
    for first, stop in pairwise(shop.pass_start.tolist()):
        passes[shop.job_of[first], shop.lot_of[first]].append(range(first, stop))
    for (job, name, lot), indices in groups.items():
        routes = passes[job, lot]
        if len(routes) > 1:
            own = [rows[index] for index in indices]
            named = [route for route in routes if shop.route_labels[route.start] == name]
            routes = named or sorted(
                routes, key=lambda r: -_on_their_machines(shop, own, _named(shop, r, own))
            )
        yield from ((route, indices) for route in routes[:1])


def _named(shop: Shop, route: range, rows: Sequence[PlanRow]) -> list[int]:
    by_label = {shop.step_label(operation): operation for operation in route}
    by_number = dict(zip(map(str, shop.step_number[route].tolist()), route, strict=True))
    cells = {row.operation for row in rows if not row.step}
    are_labels = cells <= by_label.keys() and not cells <= by_number.keys()
    by_cell = by_label if are_labels else by_label | by_number
    # A shop from an older run has no labels.
    return [
        by_label.get(row.step, GONE)
        if row.step and shop.step_labels
        else by_cell.get(row.operation or row.step, GONE)
        for row in rows
    ]


def _doubt(shop: Shop, route: range, rows: Sequence[PlanRow], named: Sequence[int]) -> str:
    """Why the operations of a `route` that its `rows` have `named` may be wrong, if they may."""
    is_whole = len(rows) == len(route) == len(set(named) - {GONE})
    if not is_whole and not _has_sure_labels(shop, route, rows):
        return (
            f"has {len(route)} steps, and {len(rows)} in the plan, "
            "whose labels do not tell which is which"
        )
    # A label that is merely gone proves nothing: finished work leaves, and rework comes in.
    is_relabelled = set(named) == {GONE} and len(rows) == len(route) > 1
    fitting = _on_their_machines(shop, rows, named)
    if is_relabelled and _on_their_machines(shop, rows, route) == len(rows):
        return "has other labels for its steps than in the plan"
    if fitting < len(named) - named.count(GONE) and fitting < _on_their_machines(
        shop, rows, _aligned(shop, route, rows)
    ):
        return "seems to be numbered anew, as its steps' machines fit other labels in the plan"
    return ""


def _on_their_machines(shop: Shop, rows: Sequence[PlanRow], operations: Sequence[int]) -> int:
    """How many of the `rows` have one of the `operations` that can run on their machine."""
    return sum(
        shop.machine_numbers.get(row.machine) in shop.option_machine[shop.options(own)].tolist()
        for row, own in zip(rows, operations, strict=True)
        if own != GONE
    )


def _has_sure_labels(shop: Shop, route: range, rows: Sequence[PlanRow]) -> bool:
    """Labels that merely count from 1 say nothing, since a new step shifts them."""
    ours = {shop.step_label(operation) for operation in route}
    theirs = {row.step or row.operation for row in rows}
    counts = [own == set(map(str, range(1, len(own) + 1))) for own in (ours, theirs)]
    if not shop.step_labels or not all(row.step for row in rows):
        return theirs <= ours and not counts[0] and not counts[1]
    return not all(counts) and (bool(ours & theirs) or not any(counts))


def _number(row: PlanRow) -> int:
    return int(row.operation) if row.operation.isdecimal() else 0


def _aligned(shop: Shop, route: range, rows: Sequence[PlanRow]) -> list[int]:
    """The pairs that keep both orders and fit best, as in a longest common subsequence."""
    if len(rows) * len(route) > _MOST_PAIRS:
        return _named(shop, route, rows)
    best = np.zeros((len(rows) + 1, len(route) + 1))
    for i, row in enumerate(rows):
        fits = best[i, :-1] + _fits(shop, route, row)
        best[i + 1, 1:] = np.maximum.accumulate(np.maximum(best[i, 1:], fits))
    found, i, j = [GONE] * len(rows), len(rows), len(route)
    while i and j:
        if best[i, j] == best[i, j - 1]:
            j -= 1
        elif best[i, j] == best[i - 1, j]:
            i -= 1
        else:
            i, j = i - 1, j - 1
            found[i] = route[j]
    return found


def _fits(shop: Shop, route: range, row: PlanRow) -> Ints:
    """How well a `row` fits each operation of a `route`; negative where it cannot be that one."""
    fits = _SAME_PLACE * (shop.step_number[route] == _number(row))
    if (machine := shop.machine_numbers.get(row.machine)) is None:
        return fits + _SAME_PLACE / 2
    times = np.round(np.array([row.start, row.end]) * shop.ticks_per_unit).astype(np.int64)
    work = np.diff(shop.plant.calendar(machine).open_until(times) if shop.plant else times)
    options = np.arange(shop.option_start[route.start], shop.option_start[route.stop])
    options = options[shop.option_machine[options] == machine]
    gains = np.full(len(route), -_ELIGIBLE)
    own = _ELIGIBLE + _SAME_DURATION * (shop.option_duration[options] == work)
    np.maximum.at(gains, shop.operation_of[options] - route.start, own)
    return fits + gains
