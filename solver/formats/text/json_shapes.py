"""JSON in its common shapes: matrices, lists of pairs, records, and jobs that hold their steps."""

import json
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias

from solver.errors import InputError
from solver.formats.reading import Reading
from solver.formats.tables.columns import meaning
from solver.formats.tables.names import are_numbered_alike
from solver.formats.tables.shop import read_tables
from solver.formats.tables.spreadsheet import Sheet, records_sheet
from solver.formats.tables.vocabulary import LAYOUTS, hints_at, plain
from solver.formats.text.json_extras import describes_the_file, extra_sheets
from solver.formats.text.json_objects import has_option_objects, read_option_objects
from solver.model.building.builder import ShopBuilder

Record: TypeAlias = dict[str, Any]


def read_json(text: str, path: Path, reading: Reading) -> ShopBuilder:
    try:
        document = json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if has_option_objects(document):
        return read_option_objects(document, path, reading)
    has_parts = isinstance(document, dict) and not are_numbered_alike(document)
    parts = dict(document) if has_parts else {"jobs": document}
    sheets, extras = list(_matrices(parts, path)), {}
    for key, value in parts.items():
        label = f"{path}, {key!r}"
        if not hints_at(key, "setup") and (jobs := _nested_jobs(value)):
            sheets.append(
                records_sheet(list(_flattened(jobs, label, reading)), label, "operations")
            )
        elif _is_list_of(value, dict):
            sheets.append(records_sheet(value, label, key))
        elif plain(key) in ("start", "unit", "timeunit") and isinstance(value, str):
            sheets.append(records_sheet([{"name": key, "value": value}], label, "settings"))
        elif not describes_the_file(key, value):
            extras[key] = value
    if not sheets:
        raise InputError(
            f"{path}: this JSON has no list of jobs. Expected records with job, operation, "
            "machine and duration; "
            "or for each job a list of [machine, duration]; "
            "or a matrix of durations and one of machines"
        )
    sheets += extra_sheets(extras, _job_names(sheets), path, reading)
    return read_tables(path.stem, str(path), sheets, reading)


def _without_repeats(pairs: list[tuple[str, Any]]) -> Record:
    """Of a key that stands twice, Python would keep only the last value."""
    record: Record = {}
    for key, value in pairs:
        if record.setdefault(key, value) != value:
            raise ValueError(f"the key {key!r} stands twice in one object")
    return record


def _job_names(sheets: list[Sheet]) -> list[str]:
    """The jobs of the operations, in the order of the file."""
    for header, *rows in (own.rows for own in sheets if own.name == "operations"):
        if "job" in header:
            return list(dict.fromkeys(row[header.index("job")] for row in rows))
    return []


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, kind) for item in value)


def _matrices(parts: Record, path: Path) -> Iterator[Sheet]:
    """Takes a matrix of durations and one of machines out of the parts."""
    grids = [
        key
        for key, value in parts.items()
        if _is_list_of(value, list) and not hints_at(key, "setup")
    ]
    times = next((key for key in grids if hints_at(key, "time")), None)
    machines = next((key for key in grids if hints_at(key, "machine") and key != times), None)
    if not times or not machines:
        return
    durations, routes = parts.pop(times), parts.pop(machines)
    if list(map(len, durations)) != list(map(len, routes)):
        raise InputError(f"{path}: {times!r} and {machines!r} differ in shape")
    records = [
        {
            "job": f"J{job}",
            "operation": step,
            "machines": _machine_name(machine),
            "duration": duration,
        }
        for job, rows in enumerate(zip(routes, durations, strict=True), 1)
        for step, (machine, duration) in enumerate(zip(*rows, strict=True), 1)
    ]
    yield records_sheet(records, f"{path}, {times!r}", "operations")


def _machine_name(machine: Any) -> Any:
    if isinstance(machine, list):
        return list(map(_machine_name, machine))
    return f"M{machine}" if isinstance(machine, int) else machine


def _nested_jobs(value: Any) -> list[tuple[Record, list[Any]]]:
    """Each job's own values and its steps, if the value is a list or mapping of such jobs."""
    if not isinstance(value, list | dict):
        return []
    jobs = []
    for name, job in (
        value.items()
        if isinstance(value, dict)
        else ((f"J{n}", job) for n, job in enumerate(value, 1))
    ):
        own = {"job": name}
        if isinstance(job, dict):
            key = next(
                (
                    key
                    for key, part in job.items()
                    if _is_list_of(part, dict) or _is_list_of(part, list)
                ),
                None,
            )
            label = next(
                (k for k in job if plain(k) in ("job", "jobid", "id", "name", "jobname")), None
            )
            own = {k: v for k, v in job.items() if k not in (key, label)} | {
                "job": job.get(label, name)
            }
            job = job.get(key)
        if not (_is_list_of(job, dict) or _is_list_of(job, list)):
            return []
        jobs.append((own, job))
    return jobs


def _flattened(
    jobs: list[tuple[Record, list[Any]]], label: str, reading: Reading
) -> Iterator[Record]:
    steps = [
        (own | {"operation": number}, step)
        for own, route in jobs
        for number, step in enumerate(route, 1)
    ]
    options = [(place, option) for place, step in steps for option in _options(step, reading)]
    pairs = [option for _, option in options if isinstance(option, list)]
    machine_at = _machine_side(pairs, label, reading) if pairs else 0
    for place, option in options:
        if isinstance(option, list):
            option = {
                "machine": _machine_name(option[machine_at]),
                "duration": option[1 - machine_at],
            }
        if not isinstance(option, dict):
            raise InputError(
                f"{label}, job {place['job']}: expected [machine, duration] or an object, "
                f"not {option!r}"
            )
        yield option | place


def _options(step: Any, reading: Reading) -> list[Any]:
    """A step is one option, or a list of them, or an object with such a list or mapping."""
    if isinstance(step, list):
        return step if _is_list_of(step, list) or _is_list_of(step, dict) else [step]
    for key, part in step.items():
        rest = {name: value for name, value in step.items() if name != key}
        if isinstance(part, dict):
            return [rest | {"machine": machine, "duration": time} for machine, time in part.items()]
        if _is_list_of(part, dict):
            return [rest | option for option in part]
    if not any(meaning(LAYOUTS["operations"], reading, key) for key in step):
        return [{"machine": machine, "duration": time} for machine, time in step.items()]
    return [step]


def _machine_side(pairs: list[list[Any]], label: str, reading: Reading) -> int:
    """Machines have names, or numbers that run from 0 or 1 without a gap."""
    if odd := next(
        (pair for pair in pairs if len(pair) != 2 or any(isinstance(p, list | dict) for p in pair)),
        None,
    ):
        raise InputError(f"{label}: expected [machine, duration], not {odd!r}")
    if not all(pairs):
        raise InputError(f"{label}: a step is empty")
    sides = [{pair[side] for pair in pairs} for side in (0, 1)]
    fits = [
        any(isinstance(v, str) for v in own)
        or own in (set(range(len(own))), set(range(1, len(own) + 1)))
        for own in sides
    ]
    side = int(fits[1] and (not fits[0] or (0 in sides[1] and 0 not in sides[0])))
    if side or fits[0] == fits[1]:
        reading.guess(
            f"{label}: pairs are read as {'[duration, machine]' if side else '[machine, duration]'}"
        )
    return side
