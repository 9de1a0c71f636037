"""What stands beside the jobs in JSON: a value for each job, a matrix of setups, or the rest."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from solver.errors import InputError
from solver.formats.mapping import IGNORE
from solver.formats.reading import Reading, SheetRecord
from solver.formats.tables.columns import meaning
from solver.formats.tables.leftovers import telling_roles
from solver.formats.tables.spreadsheet import Sheet, cell_text
from solver.formats.tables.vocabulary import JOB_VALUES, LAYOUTS, hints_at, table_named


def extra_sheets(
    extras: Mapping[str, Any], jobs: Sequence[str], path: Path, reading: Reading
) -> Iterator[Sheet]:
    """Make sheets of those `extras` of the file at a `path` that go by the order of its `jobs`."""
    for key, value in extras.items():
        label, is_wanted = f"{path}, {key!r}", reading.table_of(key) != IGNORE
        header = next(
            (own for own in (key, key.removesuffix("s")) if _is_job_value(own, reading)), ""
        )
        if is_wanted and header and _has_one_each(value, jobs):
            rows = ([job, cell_text(own)] for job, own in zip(jobs, value, strict=True))
            yield Sheet(label, [["job", header], *rows], name="jobs")
        elif is_wanted and hints_at(key, "setup") and _is_square(value, jobs):
            rows = ([job, *map(cell_text, own)] for job, own in zip(jobs, value, strict=True))
            yield Sheet(label, [["", *jobs], *rows], name=key)
        else:
            leave_out(key, value, path, reading)
            yield Sheet(label, [], name=key)


def leave_out(key: str, value: Any, path: Path, reading: Reading) -> None:
    """Mention a `key` of the file at a `path`. Refuse it if its `value` may change the shop."""
    label = f"{path}, {key!r}"
    is_telling = (
        telling_roles(key)
        or hints_at(key, "setup", "predecessor", "not_built")
        or table_named(key) in ("shifts", "downtime", "breaks", "precedences", "fixed")
    )
    if is_telling and value and reading.table_of(key) != IGNORE:
        raise InputError(
            f"{label}: this may change the shop, but is no list of records. "
            f'Write it as one, or give --sheet "{key}=ignore" to plan without it'
        )
    reading.found.sheets[label] = SheetRecord(key)
    reading.note(f"{label}: ignored, as it is no list of records")


def _is_job_value(key: str, reading: Reading) -> bool:
    return (meaning(LAYOUTS["jobs"], reading, key) or ("",))[0] in JOB_VALUES


def _has_one_each(value: Any, jobs: Sequence[str]) -> bool:
    is_list = isinstance(value, list) and len(value) == len(jobs) > 0
    return is_list and not any(isinstance(own, list | dict) for own in value)


def _is_square(value: Any, jobs: Sequence[str]) -> bool:
    is_list = isinstance(value, list) and len(value) == len(jobs) > 1
    return is_list and all(_has_one_each(row, jobs) for row in value)
