"""The JSON form: {"machines": 6, "jobs": [[[{"machine": 0, "processing": 5}, …], …], …]}."""

from itertools import chain
from pathlib import Path
from typing import Any

from solver.errors import InputError
from solver.formats.mapping import IGNORE
from solver.formats.reading import Reading, SheetRecord
from solver.formats.tables.evidence.unused.contents import Names
from solver.formats.tables.evidence.unused.sheets import weigh_unread
from solver.formats.text.json_extras import describes_the_file, unread_key
from solver.model.building.builder import ShopBuilder
from solver.model.limits import require_within_limit
from solver.model.units import Exact, exact


def has_option_objects(document: Any) -> bool:
    try:
        option = document["jobs"][0][0][0]
        return not isinstance(document["machines"], list) and (
            "processing" in option or set(option) == {"machine"}
        )
    except (TypeError, LookupError):
        return False


def read_option_objects(document: Any, path: Path, reading: Reading) -> ShopBuilder:
    place = "the top level"
    try:
        declared = _whole(document, "machines")
        require_within_limit(declared, "machines")
        routes: list[list[dict[str, Exact]]] = []
        for job, steps in enumerate(_items(document.get("jobs"), "jobs"), 1):
            routes.append([])
            place = f"job {job}"
            for step, options in enumerate(_items(steps, "operations"), 1):
                place = f"job {job}, operation {step}"
                routes[-1].append(_read_options(options, declared))
        used = {machine for route in routes for options in route for machine in options}
        if {"M0", f"M{declared}"} <= used:
            place = '"machines"'
            raise InputError(
                f"machines 0 and {declared} are both used, but {declared} are declared"
            )
    except InputError as error:
        raise InputError(f"{path}, {place}: {error}") from None
    extras = {key: own for key, own in document.items() if not describes_the_file(key, own)}
    for option in chain.from_iterable(chain.from_iterable(extras.pop("jobs"))):
        extras |= {
            key: [own] for key, own in option.items() if key not in ("machine", "processing")
        }
    for key, value in extras.items():
        sheet = unread_key(key, value, path)
        reading.found.sheets[sheet.label] = SheetRecord(key)
        if reading.table_of(key) != IGNORE:
            weigh_unread(sheet, Names(set(), set(), set(), used, set()), reading)
    first = 0 if "M0" in used else 1
    builder = ShopBuilder(path.stem, machines=(f"M{first + index}" for index in range(declared)))
    for job, route in enumerate(routes, 1):
        builder.add_job(f"J{job}", route)
    return builder


def _read_options(options: Any, declared: int) -> dict[str, Exact]:
    durations: dict[str, Exact] = {}
    for option in _items(options, "machines"):
        machine = _whole(option, "machine")
        if machine > declared:
            raise InputError(f"machine {machine} is out of range: {declared} are declared")
        if "processing" not in option:
            raise InputError('"processing" is missing')
        duration = exact(str(option["processing"]), "the duration")
        if durations.setdefault(f"M{machine}", duration) != duration:
            raise InputError(f"machine {machine} has two durations")
    return durations


def _items(value: Any, what: str) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise InputError(f"expected a list of one or more {what}")
    return value


def _whole(parent: Any, key: str) -> int:
    value = parent.get(key) if isinstance(parent, dict) else None
    number = None if value is None else exact(str(value), f'"{key}"')
    if not isinstance(number, int):
        raise InputError(f'expected an object with a whole number "{key}"')
    return number
