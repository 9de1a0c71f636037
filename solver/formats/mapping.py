"""The mapping file, in which a plant states the layout of its export once."""

import tomllib
from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from solver.errors import InputError, quoted, suggestion
from solver.model.calendars.clock import new_clock

IGNORE = "ignore"  # in place of a column's role, or of a sheet's table
OPTIONS = ("format", "encoding", "start", "unit", "shop", "pick")
# What a file may leave open, with the answers that a user can give
CHOICES = {
    "step_order": ("numbers", "rows"),
    "repeated_rows": ("steps", "choice"),
    "no_machine": ("one", "any"),
    "zero": ("not-eligible", "no-time"),
    "setup_rows": ("from", "to"),
    "dates": ("day-first", "month-first"),
    "decimal": ("point", "comma"),
    "monday": ("0", "1"),
    "hidden": ("read", "skip"),
    "spelling": ("loose", "exact"),
    "lookalikes": ("same", "different"),
    "own_shifts": ("replace", "add"),
    "early_end": ("night", "afternoon"),
    "shift_days": ("daily", "weekdays"),
    "day_counts": ("dates", "numbers"),
    "spare_resources": (IGNORE,),
    "other_settings": (IGNORE,),
}


class SheetMapping(NamedTuple):
    """What is stated about one sheet, or about all. Columns and units go by their headers."""

    table: str | None = None
    columns: Mapping[str, str] = {}
    units: Mapping[str, str] = {}


class ShopMapping(NamedTuple):
    """The content of a mapping file."""

    source: str = ""
    text: str = ""
    options: Mapping[str, Any] = {}
    choices: Mapping[str, str] = {}
    everywhere: SheetMapping = SheetMapping()
    sheets: Mapping[str, SheetMapping] = {}


def read_mapping(text: str, path: Path) -> ShopMapping:
    """Check the `text` of the mapping file at a `path`."""
    try:
        document = tomllib.loads(text)
        _require_known(document, (*OPTIONS, "choices", "columns", "units", "sheets"), "key")
        return ShopMapping(
            str(path),
            text,
            {name: _option(name, document[name]) for name in OPTIONS if name in document},
            checked_choices(_texts(document, "choices", "")),
            _sheet(document, ""),
            {
                name: _own_sheet(name, value)
                for name, value in _section(document, "sheets", "").items()
            },
        )
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not a mapping file in TOML: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def checked_choices(choices: Mapping[str, object]) -> dict[str, str]:
    """The `choices` in their own spelling, or an error that lists the known ones."""
    named = {as_name(name): as_name(str(value)) for name, value in choices.items()}
    _require_known(named, CHOICES, "choice")
    answers = {name: value.replace("_", "-") for name, value in named.items()}
    for name, value in answers.items():
        _require_known([value], CHOICES[name], f"value for the choice {name},")
    return answers


def as_name(text: str) -> str:
    """Spell a `text` such as `Time per piece` as our roles and tables are spelt."""
    return "_".join(text.casefold().replace("-", " ").split())


def _option(name: str, value: object) -> object:
    if not isinstance(value, {"start": str | date, "pick": str | int}.get(name, str)):
        raise InputError(f"`{name}` must be text in quotes")
    if name in ("start", "unit"):
        new_clock(**{"start": None, "unit": None, name: value})
    return value


def _own_sheet(name: str, section: object) -> SheetMapping:
    """A sheet's section, or just the name of its table."""
    if isinstance(section, str):
        return SheetMapping(as_name(section))
    if not isinstance(section, dict) or not isinstance(section.get("table", ""), str):
        raise InputError(f'[sheets.{name}] must be a section with a line such as table = "jobs"')
    _require_known(section, SheetMapping._fields, f"key under [sheets.{name}],")
    return _sheet(section, f"sheets.{name}.")


def _sheet(section: dict[str, Any], prefix: str) -> SheetMapping:
    columns, units = (_texts(section, key, prefix) for key in ("columns", "units"))
    return SheetMapping(
        as_name(section.get("table", "")) or None,
        {header: as_name(role) for header, role in columns.items()},
        {header: str(new_clock(None, unit).unit) for header, unit in units.items()},
    )


def _section(parent: dict[str, Any], key: str, prefix: str) -> dict[str, Any]:
    if not isinstance(section := parent.get(key, {}), dict):
        raise InputError(f"`{key}` must be a section, under a line [{prefix}{key}]")
    return section


def _texts(parent: dict[str, Any], key: str, prefix: str) -> dict[str, str]:
    section = _section(parent, key, prefix)
    for name, value in section.items():
        if not isinstance(value, str | int):
            raise InputError(
                f"under [{prefix}{key}], {quoted(name)} must be followed by = and one word. "
                "A name with a dot needs quotes"
            )
    return {name: str(value) for name, value in section.items()}


def _require_known(names: Collection[str], known: Collection[str], what: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(
                f"unknown {what} {quoted(name)}{suggestion(name, known)}; "
                f"choose from {', '.join(known)}"
            )
