"""What stands beside the jobs in JSON: a value for each job, a matrix of setups, or the rest."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from solver.formats.mapping import IGNORE
from solver.formats.reading import Reading
from solver.formats.tables.columns import meaning
from solver.formats.tables.leftovers import telling_roles
from solver.formats.tables.spreadsheet import Sheet, Unread, cell_text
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
            yield unread_key(key, value, path)


def unread_key(key: str, value: Any, path: Path) -> Unread:
    """A `key` of the file at a `path`, whose `value` is no table."""
    is_telling = (
        telling_roles(key)
        or hints_at(key, "setup", "predecessor", "not_built", "max_wait")
        or table_named(key) in ("shifts", "downtime", "breaks", "precedences", "fixed")
    )
    matters = value is True or (is_telling and value) or _has_series(value)
    cause = "this may change the shop, but is no list of records. Write it as one" * bool(matters)
    return Unread(f"{path}, {key!r}", [list(_texts(value))], name=key, cause=cause)


def describes_the_file(key: str, value: Any) -> bool:
    """Whether a `key` with this `value` is a title, or a mere count or list of names."""
    names = value if isinstance(value, list) else [value]
    is_flat = not any(isinstance(own, list | dict) for own in names)
    return key in ("name", "metadata") or (key in ("machines", "jobs") and is_flat)


def _has_series(value: Any) -> bool:
    """Whether it has numbers by position or by number, as for each job or machine."""
    if isinstance(value, dict):
        return any(key.isdigit() or _has_series(own) for key, own in value.items())
    return isinstance(value, list) and any(
        isinstance(own, int | Decimal) or _has_series(own) for own in value
    )


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, list | dict):
        for own in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _texts(own)
    elif isinstance(value, str):
        yield value


def _is_job_value(key: str, reading: Reading) -> bool:
    return (meaning(LAYOUTS["jobs"], reading, key) or ("",))[0] in JOB_VALUES


def _has_one_each(value: Any, jobs: Sequence[str]) -> bool:
    is_list = isinstance(value, list) and len(value) == len(jobs) > 0
    return is_list and not any(isinstance(own, list | dict) for own in value)


def _is_square(value: Any, jobs: Sequence[str]) -> bool:
    is_list = isinstance(value, list) and len(value) == len(jobs) > 1
    return is_list and all(_has_one_each(row, jobs) for row in value)
