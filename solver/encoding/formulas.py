"""Objectives as kernels see them: a sum or a maximum of curves, one for each subject.

A run's own objectives come first, then those that are limited, and last how far jobs overrun their
latest ends and how far operations overrun their pins. A kernel knows each by its place there.
After those come the second sums of the objectives that have one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Int, Ints, Records, record_type
from solver.jit.decorators import inlined
from solver.model.feasibility.hard_limits import latest_ends, pinned
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.objectives import OBJECTIVES, Basis, Curve
from solver.model.shop import Shop

JOB_END, START, LOAD, SETUPS, END, IDLE, JOB_START = range(7)
SUBJECTS = 7
_SUBJECT_OF = {
    Basis.LAST_END: JOB_END,
    Basis.JOB_ENDS: JOB_END,
    Basis.JOB_STARTS: JOB_START,
    Basis.STARTS: START,
    Basis.ENDS: END,
    Basis.LOADS: LOAD,
    Basis.MACHINE_ENDS: IDLE,
    Basis.SETUPS: SETUPS,
}
_FORMULA = record_type(
    [
        *((name, "i8") for name in ("subject", "is_sum", "first", "stop")),
        ("owner", "i8"),  # the row whose value it is a part of, which is mostly its own
        ("second", "i8"),  # the row that adds to it, or 0
    ]
)
_CURVE = record_type([(name, "i8") for name in Curve._fields])


class Formulas(NamedTuple):
    """What a run measures. Each of the `rows` has a stretch of the `curves`."""

    rows: Records
    curves: Records


def new_formulas(shop: Shop, objectives: Sequence[str]) -> Formulas:
    """Lay out the `objectives` of a `shop` and its hard limits for kernels."""
    records = [OBJECTIVES[name] for name in (*objectives, *dict(shop.limits))]
    formulas = [(_SUBJECT_OF[own.basis], own.is_sum, own.curve(shop)) for own in records]
    if shop.penalty:
        ends, starts = latest_ends(shop), np.full(shop.operations, NO_TIME)
        np.put(starts, *pinned(shop))
        formulas.append((JOB_END, True, Curve(np.where(ends < UNLIMITED, ends, NO_TIME), late=1)))
        formulas.append((START, True, Curve(starts, late=1)))
    seconds = {row: own.also for row, own in enumerate(records) if own.also}
    owners = [*range(len(formulas)), *seconds]
    formulas += [(_SUBJECT_OF[basis], True, curve(shop)) for basis, curve in seconds.values()]
    tables = [_laid_out(shop, subject, curve) for subject, _, curve in formulas]
    rows = np.zeros(len(formulas), _FORMULA)
    rows["subject"], rows["is_sum"], _ = zip(*formulas, strict=True)
    rows["owner"] = owners
    rows["second"][list(seconds)] = np.arange(len(rows) - len(seconds), len(rows))
    rows["stop"] = np.cumsum([len(table) for table in tables])
    rows["first"][1:] = rows["stop"][:-1]
    return Formulas(rows, np.concatenate(tables).view(_CURVE))


def _laid_out(shop: Shop, subject: int, curve: Curve) -> Records:
    counts = dict.fromkeys((JOB_END, JOB_START), shop.jobs) | {SETUPS: 2}
    counts |= dict.fromkeys((START, END), shop.operations)
    table = np.zeros(counts.get(subject, shop.machines), _CURVE)
    for name, values in curve._asdict().items():
        table[name] = values
    table[table["origin"] == NO_TIME] = 0
    if subject in (JOB_END, JOB_START):  # In a tally, a job's last chain stands for it.
        by_job, table = table, np.zeros(shop.chains, _CURVE)
        table[shop.chain_of[shop.job_start[1:] - 1]] = by_job
    return table


def value_at_ends(formulas: Formulas, row: int, ends: Ints) -> int:
    """What the formula in a `row` of the `formulas` makes of these `ends` of the chains."""
    formula = formulas.rows[row]
    costs = map(cost_at, formulas.curves[formula["first"] : formula["stop"]], ends)
    return int(sum(costs) if formula["is_sum"] else max(costs))


@inlined
def cost_at(curve: Records, value: Int) -> Int:
    """What a `curve` makes of a `value`."""
    beyond = value - curve.origin
    return curve.step + curve.late * beyond if beyond > 0 else -curve.early * beyond
