"""One reading of an instance: what the user has stated, and what the reader says back."""

import os
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from solver.errors import InputError, OpenQuestionsError
from solver.formats.files import decode, read_bytes
from solver.formats.mapping import (
    IGNORE,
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
    "just-in-time",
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
    ignoring: str = ""  # the option that leaves it out

    def uses(self, header: str, role: str) -> bool:
        """Whether giving this `role` to a `header` would take another from one of its columns."""
        found = (own for name, own in self.columns.items() if name.casefold() == header.casefold())
        return any(own not in (IGNORE, role) for own in found)


@dataclass
class Findings:
    """What a reader has ignored, guessed and decided."""

    notes: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)  # those of the notes that could be wrong
    hidden: list[str] = field(default_factory=list)  # and those on hidden cells
    sheets: dict[str, SheetRecord] = field(default_factory=dict)  # by label, as is the next
    roles: dict[str, dict[str, str]] = field(default_factory=dict)  # by header
    questions: dict[str, str] = field(default_factory=dict)  # by topic; each means a refusal
    is_provisional: bool = False  # with a question open on which all the rest depends
    topics: set[str] = field(default_factory=set)  # of the notes that stand for many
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
    sums: Sequence[str] | None = None  # columns of the operations, for `sum:COLUMN`

    mapped: ShopMapping = field(default=ShopMapping(), init=False)
    found: Findings = field(default_factory=Findings, init=False)
    # Options that turn out to name a whole file, or the columns of one sheet alone
    _files: set[str] = field(default_factory=set, init=False)
    sheet_columns: dict[str, dict[str, str]] = field(default_factory=dict, init=False)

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

    def note_once(self, topic: str, text: str) -> None:
        """Say a `text`, unless another has been said on its `topic`."""
        if topic not in self.found.topics:
            self.found.topics.add(topic)
            self.note(text)

    def ask(self, question: str, *readings: tuple[str, str], topic: str = "") -> None:
        """Refuse to guess at a `question`, but read on, so that one refusal lists them all.

        Each of the `readings` has the option that takes it. A `topic` is asked about only once.
        """
        text = ". ".join([question, *(f"If {own}, give {option}" for own, option in readings)])
        self.found.questions.setdefault(topic or text, text)

    @contextmanager
    def asking_at_once(self) -> Iterator[None]:
        """Raise the questions that come up meanwhile, with any error that cuts this short."""
        faults = []
        try:
            yield
        except InputError as error:
            if not self.found.questions:
                raise
            if not self.found.is_provisional:
                faults.append(f"Read as it stands, it also has this fault: {error}")
        lines = [*self.found.questions.values(), *faults]
        if len(lines) > 1:
            raise OpenQuestionsError(
                f"{len(lines)} things have to be settled:",
                *(f"{number}. {line}" for number, line in enumerate(lines, 1)),
                "A mapping file keeps the answers: `islands info` drafts one with --write-mapping",
            )
        if lines:
            raise InputError(lines[0])

    @contextmanager
    def settling_layout(self) -> Iterator[None]:
        """After a question that comes up meanwhile, a later error may be a mere consequence."""
        known = len(self.found.questions)
        try:
            yield
        finally:
            self.found.is_provisional |= len(self.found.questions) > known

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
        told = (table for name, table in (self.sheets or {}).items() if self._names(name, sheet))
        return next(told, None) or self._mapping_of(sheet).table

    def leaves_out_file(self, name: str) -> bool:
        """Whether the user ignores the file of this full `name`, and so no other of its stem."""
        if is_left_out := self.table_of(name) == IGNORE:
            self._files.add(name.casefold())
        return is_left_out

    def find_sheet_columns(self, sheets: Collection[str]) -> None:
        """Set apart the columns that are stated as `SHEET:HEADER`, for one of these `sheets`."""
        general = {}
        for typed, role in (self.columns or {}).items():
            prefix, _, header = typed.partition(":")
            if sheet := next((own for own in sheets if header and is_sheet(prefix, own)), None):
                self.sheet_columns.setdefault(sheet, {})[header.strip()] = role
            else:
                general[typed] = role
        self.columns = general

    def columns_of(self, sheet: str) -> list[Mapping[str, str]]:
        """The roles that the user gives to headers of a `sheet`, those that win first."""
        own, mapped = self.sheet_columns.get(sheet), self._mapping_of(sheet).columns
        levels = own, self.columns, mapped, self.mapped.everywhere.columns
        return [level for level in levels if level]

    def units_of(self, sheet: str) -> list[Mapping[str, str]]:
        """The same for the units of a `sheet`'s columns."""
        return [own.units for own in (self._mapping_of(sheet), self.mapped.everywhere)]

    def _mapping_of(self, sheet: str) -> SheetMapping:
        found = (own for name, own in self.mapped.sheets.items() if self._names(name, sheet))
        return next(found, SheetMapping())

    def _names(self, typed: str, sheet: str) -> bool:
        is_another_file = typed.casefold() in self._files - {sheet.casefold()}
        return is_sheet(typed, sheet) and not is_another_file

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
