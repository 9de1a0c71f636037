"""One reading of an instance: what the user has stated, and what the reader says back."""

import os
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from solver.errors import InputError
from solver.formats.files import decode, read_bytes
from solver.formats.mapping import (
    SheetMapping,
    ShopMapping,
    as_name,
    checked_choices,
    read_mapping,
)

FORMATS = (
    "fjs",
    "pairs",
    "taillard",
    "job-rows",
    "machine-rows",
    "flow-setups",
    "assembly",
    "workers",
    "batching",
    "json",
    "tables",
    "wide",
    "stages",
)
SHOPS = ("job", "flow")


@dataclass
class SheetRecord:
    """How one sheet was read. A `table` of None means that it was left out."""

    name: str
    table: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # those that a mapping can state
    units: dict[str, str] = field(default_factory=dict)


@dataclass
class Findings:
    """What a reader has ignored, guessed and decided."""

    notes: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)  # those of the notes that could be wrong
    hidden: list[str] = field(default_factory=list)  # and those on hidden cells
    sheets: dict[str, SheetRecord] = field(default_factory=dict)  # by label, as is the next
    roles: dict[str, dict[str, str]] = field(default_factory=dict)  # by header
    decided: dict[str, str] = field(default_factory=dict)  # options and choices, as guessed


@dataclass
class Reading:
    """The options of `read_shop`. They win over its mapping file, and that over any guess."""

    format: str | None = None
    encoding: str | None = None
    start: str | date | None = None
    unit: str | None = None
    columns: Mapping[str, str] | None = None  # the user's header -> a role, or "ignore"
    shop: str | None = None
    pick: str | int | None = None  # one of a file's many instances
    sheets: Mapping[str, str] | None = None  # the user's sheet -> a table, or "ignore"
    choices: Mapping[str, str] | None = None
    mapping: str | os.PathLike[str] | None = None

    mapped: ShopMapping = field(default=ShopMapping(), init=False)
    found: Findings = field(default_factory=Findings, init=False)

    def __post_init__(self) -> None:
        self._require_known_options("")
        if self.mapping is not None:
            path = Path(self.mapping)
            self.mapped = read_mapping(decode(read_bytes(path), path, None, self.note), path)
        for name, value in self.mapped.options.items():
            if getattr(self, name) is None:
                setattr(self, name, value)
        self._require_known_options(f"{self.mapping}: ")
        self.choices = {**self.mapped.choices, **checked_choices(self.choices or {})}
        self.sheets = {name: as_name(table) for name, table in (self.sheets or {}).items()}

    def note(self, text: str) -> None:
        """Say what was left out, or what deserves a look."""
        if text not in self.found.notes:
            self.found.notes.append(text)

    def guess(self, text: str) -> None:
        """Say what was assumed where the file leaves it open."""
        if text not in self.found.guesses:
            self.found.guesses.append(text)
            self.note(text)

    def stated(self, choice: str) -> str | None:
        """The user's answer to a `choice`, if there is one."""
        return (self.choices or {}).get(choice)

    def answer(self, choice: str) -> str | None:
        """The user's answer to a `choice`, or else any guess that has been made."""
        return self.stated(choice) or self.found.decided.get(choice)

    def decide(self, choice: str, answer: str, text: str) -> str:
        """Give the user's answer to a `choice`, or else guess an `answer` and say its `text`."""
        if stated := self.stated(choice):
            return stated
        # A mapping can only state an answer that holds for every table.
        if self.found.decided.setdefault(choice, answer) != answer:
            self.found.decided[choice] = ""
        self.guess(text)
        return answer

    def table_of(self, sheet: str) -> str | None:
        """The table that the user says a `sheet` is, or `ignore`."""
        told = (table for name, table in (self.sheets or {}).items() if is_sheet(name, sheet))
        return next(told, None) or self._mapping_of(sheet).table

    def columns_of(self, sheet: str) -> list[Mapping[str, str]]:
        """The roles that the user gives to headers of a `sheet`, those that win first."""
        levels = self.columns, self._mapping_of(sheet).columns, self.mapped.everywhere.columns
        return [level for level in levels if level]

    def units_of(self, sheet: str) -> list[Mapping[str, str]]:
        """The same for the units of a `sheet`'s columns."""
        return [own.units for own in (self._mapping_of(sheet), self.mapped.everywhere)]

    def _mapping_of(self, sheet: str) -> SheetMapping:
        found = (own for name, own in self.mapped.sheets.items() if is_sheet(name, sheet))
        return next(found, SheetMapping())

    def _require_known_options(self, source: str) -> None:
        for what, value, known in (("format", self.format, FORMATS), ("shop", self.shop, SHOPS)):
            if value not in (None, *known):
                raise InputError(
                    f"{source}unknown {what} {value!r}; choose from {', '.join(known)}"
                )


def is_sheet(typed: str, name: str) -> bool:
    """Whether what the user `typed` is a sheet's `name`, or that of its file."""
    typed, name = (unicodedata.normalize("NFC", own).casefold().strip() for own in (typed, name))
    return typed in (name, *(name + ending for ending in (".csv", ".tsv", ".xlsx")))
