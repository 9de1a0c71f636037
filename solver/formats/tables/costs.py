"""Powers, rates and the tariff, in the units that their headers give."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from solver.errors import InputError
from solver.formats.tables.amounts import amount_in
from solver.formats.tables.columns import Row, Table
from solver.formats.tables.hours import clock_time, is_clock_time, named_days, span_in
from solver.formats.tables.plant import rows_in
from solver.formats.tables.vocabulary import measure_in
from solver.model.building.builder import ShopBuilder
from solver.model.calendars.clock import SECONDS_IN, Clock, unit_named

_KILOWATTS = {"w": Fraction(1, 1000), "kw": 1, "mw": 1000}
_PER_KILOWATT_HOUR = {"wh": 1000, "kwh": 1, "mwh": Fraction(1, 1000)}
_POWERS = ("power", "idle_power")


def settle_units(tables: Sequence[Table], clock: Clock) -> bool:
    """Scale the `tables`' powers, prices and rates by their headers, for a shop with this `clock`.

    Gives whether powers are then in kW, and prices for a kWh.
    """
    stated = {role: any(own for *_, own in _units(tables, role)) for role in (*_POWERS, "price")}
    for role in (*stated, "cost_rate"):
        for table, index, unit in _units(tables, role):
            if unit:
                table.scales[index] = Fraction(_scale(table, role, unit, clock))
            elif role != "cost_rate" and clock.unit and any(stated.values()):
                usual = "a kWh's" if role == "price" else "in kW"
                table.guess(f"{table.title(index)} has no unit, and is taken to be {usual}")
    return bool(clock.unit) and any(stated.values())


def _units(tables: Sequence[Table], role: str) -> Iterator[tuple[Table, int, str]]:
    for table in tables:
        if table.has(role) and any(table.column(role)):
            unit = measure_in(table.headers[index := table.columns[role]])
            # A price or a rate is for what follows the stroke, and else it only names a currency.
            yield table, index, unit if role in _POWERS else unit.partition("/")[2]


def _scale(table: Table, role: str, unit: str, clock: Clock) -> Fraction | int:
    title = table.title(table.columns[role])
    if role == "cost_rate":
        period = SECONDS_IN.get(unit_named(unit) or "")
        known = {unit: Fraction(clock.seconds_per_unit, period)} if period and clock.unit else {}
        is_known = bool(period)
    else:
        known = dict(_KILOWATTS if role in _POWERS else _PER_KILOWATT_HOUR)  # type: ignore[arg-type]
        is_known = unit in known
    if not is_known:
        usual = {"cost_rate": "per hour", "price": "per kWh"}.get(role, "(kW)")
        raise table.header_error(
            f"{title} has an unknown unit: write it as `{usual}`, or with none"
        )
    if not clock.unit and role not in _POWERS:
        raise table.header_error(f"{title} needs the shop's unit of time: give --unit")
    if not clock.unit:
        table.guess(f"with no --unit, energy is {title} times the shop's own time, and not in kWh")
    return known[unit]


def add_tariff(builder: ShopBuilder, tables: Sequence[Table]) -> None:
    """Give the `builder` these `tables`' rows: dated ones, weekly ones, and one for the rest."""
    for table, row in rows_in(tables):
        if (price := amount_in(table, row, "price")) is None:
            raise table.error(row, "price", "the price is empty")
        pairs = [
            own
            for own in (("start", "end"), ("from", "to"))
            if any(table.cell(row, r) for r in own)
        ]
        with table.blaming(row):
            if len(pairs) > 1:
                raise InputError("a row has either `start` and `end`, or `from` and `to`")
            builder.add_tariff(price, **_when(table, row, *pairs), source=table.place(row))


def _when(table: Table, row: Row, roles: tuple[str, str] = ("from", "to")) -> dict[str, Any]:
    first, last, days = (table.cell(row, role) for role in (*roles, "days"))
    is_dated = table.cell(row, "date") or (days and table.date(days, "days"))
    if first or last:
        table.require(*roles)
    if is_dated or (first and not days and not is_clock_time(first) and not _is_hour(first, roles)):
        day = "days" if days else "date"
        return dict(zip(("start", "end"), span_in(table, row, day, roles), strict=True))
    if not (first or last or days):
        return {}
    hours = [clock_time(table, row, role) if first or last else "00:00" for role in roles]
    return {"days": named_days(table, days or "daily"), "start": hours[0], "end": hours[1]}


def _is_hour(text: str, roles: tuple[str, str]) -> bool:
    """Below `from`, a small number is an hour of the day, as in a table of shifts."""
    return roles[0] == "from" and bool(re.fullmatch(r"\d\d?", text))
