"""Objectives as kernels see them: a sum or a maximum of curves, one for each subject.

A run's own objectives come first, then those that are limited, and last how far jobs overrun their
latest ends and how far operations overrun their pins. A kernel knows each by its place there.
After those come the further terms of the objectives that have several.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Int, Ints, Records, record_type
from solver.encoding.functions import functions_of
from solver.jit.decorators import inlined
from solver.model.feasibility.hard_limits import latest_ends, pinned
from solver.model.limits import NO_TIME, UNLIMITED
from solver.model.objectives import objective_of
from solver.model.shop import Shop
from solver.model.tasks import described
from solver.model.terms import METERED, Basis, Curve, Objective, Unit, linear

JOB_END, START, LOAD, SUM, END, IDLE, JOB_START, OPTION, FUNCTION = range(9)
SUBJECTS = 9
SETUP_TIME_SUM, SETUP_COST_SUM, ENERGY_SUM, BILL_SUM, PEAK_SUM = range(5)
SUMS = 5
_SUBJECT_OF = {
    Basis.LAST_END: JOB_END,
    Basis.JOB_ENDS: JOB_END,
    Basis.JOB_STARTS: JOB_START,
    Basis.STARTS: START,
    Basis.ENDS: END,
    Basis.LOADS: LOAD,
    Basis.MACHINE_ENDS: IDLE,
    Basis.OPTIONS: OPTION,
    Basis.FUNCTION: FUNCTION,
    **dict.fromkeys((Basis.SETUPS, *METERED), SUM),
}
_FORMULA = record_type(
    [
        *((name, "i8") for name in ("subject", "is_sum", "first", "stop")),
        ("owner", "i8"),  # the row whose value it is a part of, which is mostly its own
        ("next", "i8"),  # the row that adds to it, or 0
        ("factor", "i8"),
    ]
)
_CURVE = record_type([(name, "i8") for name in Curve._fields])


class Formulas(NamedTuple):
    """What a run measures. Each of the `rows` has a stretch of the `curves`."""

    rows: Records
    curves: Records  # A function has its address as its origin, and its ticks as its slopes.
    schedule: Floats  # the `rows` of `Functions`


def new_formulas(shop: Shop, objectives: Sequence[str]) -> Formulas:
    """Lay out the `objectives` of a `shop` and its hard limits for kernels."""
    sums = [objective_of(shop, name).terms(shop) for name in (*objectives, *dict(shop.limits))]
    if shop.penalty:
        ends, starts = latest_ends(shop), np.full(shop.operations, NO_TIME)
        np.put(starts, *pinned(shop))
        ends = np.where(ends < UNLIMITED, ends, NO_TIME)
        sums.append([(1, Objective(Unit.TIME, Basis.JOB_ENDS, lambda _: Curve(ends, late=1)))])
        sums.append([(1, Objective(Unit.TIME, Basis.STARTS, lambda _: Curve(starts, late=1)))])
    terms = [(owner, *own[0]) for owner, own in enumerate(sums)]
    terms += [(owner, *term) for owner, own in enumerate(sums) for term in own[1:]]
    tables, rows = [_laid_out(shop, term) for *_, term in terms], np.zeros(len(terms), _FORMULA)
    last_row = list(range(len(sums)))
    for index, (row, (owner, factor, term)) in enumerate(zip(rows, terms, strict=True)):
        row.subject, row.is_sum, row.owner, row.factor = (
            _SUBJECT_OF[term.basis],
            term.is_sum,
            owner,
            factor,
        )
        if index != owner:
            rows[last_row[owner]].next = last_row[owner] = index
    rows["stop"] = np.cumsum([len(table) for table in tables])
    rows["first"][1:] = rows["stop"][:-1]
    schedule = functions_of(shop).rows if FUNCTION in rows["subject"] else np.zeros((0, 0))
    return Formulas(rows, np.concatenate(tables).view(_CURVE), schedule)


def _laid_out(shop: Shop, term: Objective) -> Records:
    subject, curve = _SUBJECT_OF[term.basis], term.curve(shop)
    if subject == FUNCTION:
        address = functions_of(shop).address(term.function)
        curve = Curve(address, early=shop.ticks_per_unit, late=term.own_ticks(shop))
    elif term.basis in METERED:
        curve = linear(np.eye(SUMS, dtype=int)[ENERGY_SUM + METERED.index(term.basis)])
    counts = dict.fromkeys((JOB_END, JOB_START), shop.jobs) | dict.fromkeys(
        (START, END), shop.operations
    )
    counts |= {SUM: np.size(curve.late), OPTION: len(shop.option_machine), FUNCTION: 1}
    table = np.zeros(counts.get(subject, shop.machines), _CURVE)
    for name, values in curve._asdict().items():
        table[name] = values
    table[table["origin"] == NO_TIME] = 0
    if subject in (JOB_END, JOB_START):  # In a tally, a job's last chain stands for it.
        by_job, table = table, np.zeros(shop.chains, _CURVE)
        table[shop.chain_of[shop.job_start[1:] - 1]] = by_job
    elif subject in (LOAD, IDLE) and shop.is_flow_shop:  # Its tally goes by the steps.
        table[: shop.job_start[1]] = table[shop.option_machine[: shop.job_start[1]]]
    elif subject == LOAD:
        table[described(shop).machines :] = 0
    elif subject == IDLE:
        table[shop.is_unlimited | (np.arange(shop.machines) >= described(shop).machines)] = 0
    elif subject == SUM:
        table = np.append(table, np.zeros(SUMS - len(table), _CURVE))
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
