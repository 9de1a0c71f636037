"""The tables, their columns' roles, and the headers by which those are known."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path

from solver.model.calendars.clock import unit_named
from solver.model.columns import END, SPAN, START
from solver.model.shop import JOB_COLUMNS, STEP_COLUMNS

_WORDS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_ASIDE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LAST_WORD = re.compile(r"(.+?)(?:[\W_]+in)?[\W_]+([^\W\d_]+)\W*")
_MEASURE = re.compile(r"(.+?)[\W_]*?((?:/|[\W_]per[\W_]).+|(?<=[\W_])[km]?w)", re.IGNORECASE)
_NAMING_ROLES = ("job", "product", "operation", "machine", "operator", "tool", "resource")
_ID_WORDS = ("id", "no", "nr", "num", "number", "nummer", "code", "index", "号", "编号", "番号")
_NAME_WORDS = ("name", "名", "名称")
_PER_PIECE = re.compile(
    r"(/|\bper |\bpro |\bpar |\bpor ) ?(pcs?|piece|unit|part|ea|stk|stück|件|個)"
)


@lru_cache(maxsize=4096)
def plain(header: str) -> str:
    """A header without case, accents, width, spaces, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKD", header[:200])
    return re.sub(r"[\W_]+", "", _ASIDE.sub("", text)).casefold()


@lru_cache(maxsize=4096)
def unit_in(header: str) -> str | None:
    """Find the unit in a `header` such as `Duration (min)`, `Run [s/pc]` or `time_hours`."""
    text = unicodedata.normalize("NFKC", header[:200]).casefold()
    if aside := _ASIDE.search(text):
        word = _PER_PIECE.split(aside[1])[0].strip()
        return "weeks" if re.fullmatch(r"w(eeks?)?", word) else unit_named(word)
    word = match[2] if (match := _LAST_WORD.fullmatch(text)) else text
    return unit_named(word) if len(word) > 1 or word == "h" else None


def measure_in(header: str) -> str:
    """The unit in a `header`, as `kw` for `Power (kW)`, and `/h` or `eur/h` for a rate per hour."""
    text = re.sub(
        r"[\W_]per[\W_]", "/", f" {unicodedata.normalize('NFKC', header[:200])}".casefold()
    )
    aside, last = _ASIDE.search(text), _MEASURE.fullmatch(text)
    unit = aside[1] if aside else last[2] if last else ""
    return re.sub(
        r"\s", "", unit if "/" in unit or "/" not in text else text[text.index("/") :]
    ).strip("()[]")


def hints_at(text: str, *topics: str) -> bool:
    return any(
        part in plain(text) for topic in topics for part in _WORDS["hints"][topic].split(",")
    )


def words_of(header: str) -> list[str]:
    """The words of a `header`, in plain letters, as in `unit` and `price` for `UnitPrice`."""
    spaced = re.sub(r"([a-z])([A-Z])", r"\1 \2", header[:200])
    return [plain(word) for word in re.findall(r"[^\W\d_]+", spaced)]


def unqualified(header: str) -> str:
    """A `header` without words such as `required` or `main`, which leave its subject the same."""
    qualifiers = _listed("qualifiers", "subjects")
    return " ".join(word for word in words_of(header) if word not in qualifiers)


def is_about(header: str, subject: str) -> bool:
    """Whether a whole `header` is one of the vocabulary's for a `subject`, as `Is active` is."""
    return plain(unqualified(header)) in _listed(subject, "subjects")


def is_measure(header: str) -> bool:
    """Whether a `header` names a property of a part, such as `Width` or `Unit price (EUR)`."""
    aside = _ASIDE.search(header[:200])
    if aside and aside[1].strip().casefold() in _listed("units"):
        return True
    words = set(words_of(header)) - _listed("fillers")
    return bool(words - _listed("units")) and words - _listed("units") <= _listed("properties")


def mentions_measure(header: str) -> bool:
    """Whether a `header` has a word for such a property, as `Cut to length` does."""
    return not _listed("properties").isdisjoint(words_of(header))


def is_identifier(header: str) -> bool:
    """Whether a `header` names what numbers stand for, as `Drawing no` does."""
    return header.endswith("#") or any(word in _ID_WORDS for word in words_of(header)[-1:])


def is_per_piece(header: str) -> bool:
    """Whether a `header` says that its time is for one piece, as `Min/pc` and `Run each` do."""
    if is_output_rate(header):
        return False
    says_each = not _listed("per_piece", "subjects").isdisjoint(words_of(header))
    return says_each or bool(_PER_PIECE.search(header[:200].casefold()))


def is_output_rate(header: str) -> bool:
    """Whether a `header` gives pieces for a time, as `Pcs/h` does, which is no duration."""
    parts = re.split(r"/| per | pro ", header[:200].casefold().rstrip(")]"))
    return len(parts) > 1 and bool(unit_named(parts[-1]))


@cache
def _listed(name: str, section: str = "measures") -> frozenset[str]:
    words = (word.strip() for word in _WORDS[section][name].split(","))
    return frozenset(own for word in words for own in (word.casefold(), plain(word)) if own)


def table_named(name: str) -> str | None:
    known = (
        (kind, [kind, kind.removesuffix("s"), *_WORDS["tables"].get(kind, "").split(",")])
        for kind in LAYOUTS
    )
    return next(
        (kind for kind, names in known if plain(name) in filter(None, map(plain, names))), None
    )


@cache
def status_words() -> dict[str, str]:
    """What each plain word for progress means."""
    known = _WORDS["statuses"].items()
    return {
        plain(word) or word: status for status, own in known for word in (status, *own.split(","))
    }


def answer_in(text: str) -> str | None:
    """Whether a cell's `text` means `yes` or `no`, if either."""
    word = status_words().get(plain(text) or text)
    return word if word in ("yes", "no") else None


@cache
def foreign_words() -> list[str]:
    words = (
        word.strip()
        for tiers in _WORDS["columns"].values()
        for tier in tiers
        for word in tier.split(",")
    )
    return [word for word in words if len(word) > 1 and min(word) > "\u3000"]


@dataclass(frozen=True)
class Layout:
    """A table's roles, with the vocabulary's entries for each. Earlier ones get a word first.

    No header has a role without entries. The user gives it, or the cells point to it.
    """

    entries: Mapping[str, Sequence[str]]
    required: tuple[str, ...]

    @cached_property
    def _meanings(self) -> dict[str, tuple[str, int]]:
        meanings = {plain(role): (role, 0) for role, own in self.entries.items() if own}
        for role, entries in self.entries.items():
            tiers = [
                tier for entry in entries for tier in (entry, *_WORDS["columns"].get(entry, ()))
            ]
            for rank, tier in enumerate(tiers, 1):
                for word in tier.split(","):
                    meanings.setdefault(plain(word), (role, rank))
        for word, (role, rank) in list(meanings.items()):
            for ending in _ID_WORDS + _NAME_WORDS if role in _NAMING_ROLES else ():
                meanings.setdefault(word + ending, (role, rank + 10 + 10 * (ending in _NAME_WORDS)))
        return meanings

    def meaning(self, header: str) -> tuple[str, int] | None:
        """The header's role, and its rank among the headers that could have it."""
        found = self._meanings.get(plain(header))
        if not found and unit_in(header) and (match := _LAST_WORD.fullmatch(header[:200])):
            found = self._meanings.get(plain(match[1]))
            found = found and (found[0], found[1] + 10)
        if not found and (match := _MEASURE.fullmatch(_ASIDE.sub("", header[:200]).strip())):
            found = self._meanings.get(plain(match[1]))
            found = (
                found
                if found and found[0] in ("power", "idle_power", "cost_rate", "price")
                else None
            )
        if found and found[0] in ("weight", "duration") and is_measure(header):
            return None if _ASIDE.search(header) else found  # as in `Weight (kg)`
        if found and found[0] == "cost" and "/" in measure_in(header):
            return None  # A cost for each hour or each piece is not paid once.
        is_for_one = found and found[0] == "duration" and _PER_PIECE.search(header.casefold())
        return ("time_per_piece", 1) if is_for_one and "time_per_piece" in self.entries else found


def layout(roles: str, required: str = "", **entries: str) -> Layout:
    return Layout(
        {role: entries.get(role, role).split() for role in roles.split()}, tuple(required.split())
    )


DECLARED = {own.header: own for own in (*STEP_COLUMNS.values(), *JOB_COLUMNS.values())}
STEP_VALUES = tuple(own.header for own in STEP_COLUMNS.values())
JOB_VALUES = (
    "family",
    *(own.header for own in JOB_COLUMNS.values()),
    *("sublots", "product", "quantity", "lots", "max_lot"),
)
DURATIONS = (
    *("duration", "time_per_piece", "setup", "teardown", "time", "for"),
    *(header for header, own in DECLARED.items() if own.kind is SPAN),
)
MOMENTS = (
    "start",
    "end",
    *(header for header, own in DECLARED.items() if own.kind in (START, END)),
)
_SPANS = layout("date start end machine amount operator", "start", operator="operator tool")
LAYOUTS = {
    "operations": layout(
        f"job operation machine duration time_per_piece setup {' '.join(STEP_VALUES)} "
        "operator tool size transfer_batch after predecessors successors status quantity_done "
        "mode power cost route teardown step_name sequence order_line " + " ".join(JOB_VALUES),
        cost="row_cost",
        after="waits_for",
        step_name="",
        sequence="",
        order_line="",
    ),
    "jobs": layout(
        "job size route status quantity_done order_line " + " ".join(JOB_VALUES),
        "job",
        order_line="",
    ),
    "shifts": layout(
        "valid_from valid_to days from to machine capacity operator",
        "days from to",
        capacity="capacity count",
        operator="operator tool",
        **{"from": "start", "to": "end"},
    ),
    "setups": layout("from to time cost machine allowed", "from to time", time="setup duration"),
    "travel": layout(
        "from to time",
        "from to time",
        time="travel_time",
        **{"from": "origin", "to": "destination"},
    ),
    "vehicles": layout("vehicle count", "vehicle"),
    "precedences": layout(
        "before after before_operation after_operation lag max_wait", "before after"
    ),
    "fixed": layout(
        "job operation route sublot machine mode start end resources operator tool status "
        "quantity_done",
        "job operation machine start",
    ),
    "progress": layout(
        "job operation route sublot status quantity_done machine start end resources operator tool "
        "order_line",
        "job",
        order_line="",
        start="actual_start start",
        end="actual_end end",
    ),
    "pins": layout("job operation route sublot machine start", "job operation"),
    "downtime": _SPANS,
    "overtime": _SPANS,
    "breaks": layout(
        "days from to machine operator",
        "from to",
        operator="operator tool",
        **{"from": "start", "to": "end"},
    ),
    "machines": layout(
        "group count state batch_capacity efficiency blocking power idle_power cost_rate site "
        "setup teardown machine from to days",
        setup="machine_setup",
        **{"from": "opens", "to": "closes"},
    ),
    "tariff": layout(
        "days date from to start end price", "price", **{"from": "opens", "to": "closes"}
    ),
    "settings": layout("name value", "name value"),
    "secondary_resources": layout(
        "resource group capacity",
        "resource",
        resource="operator tool crew name",
        group="skill",
        capacity="capacity count",
    ),
    "needs": layout(
        "resource amount for handover job product route operation machine",
        "resource",
        resource="operator tool skill",
    ),
}
