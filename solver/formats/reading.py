"""One reading of an instance: what the user has said about it, and what the reader says back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from solver.errors import InputError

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
)
SHOPS = ("job", "flow")


@dataclass
class Reading:
    format: str | None = None
    encoding: str | None = None
    start: str | date | None = None
    unit: str | None = None
    columns: Mapping[str, str] | None = None  # the user's header -> a role, or "ignore"
    shop: str | None = None
    pick: str | int | None = None  # one of a file's many instances

    notes: list[str] = field(default_factory=list, init=False)
    roles: dict[str, dict[str, str]] = field(
        default_factory=dict, init=False
    )  # by table and header

    def __post_init__(self) -> None:
        for what, value, known in (("format", self.format, FORMATS), ("shop", self.shop, SHOPS)):
            if value not in (None, *known):
                raise InputError(f"unknown {what} {value!r}; choose from {', '.join(known)}")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
