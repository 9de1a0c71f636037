"""Numbers in cells, with whatever marks for decimals and thousands their sheet uses."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from solver.errors import InputError, quoted
from solver.model.limits import MAX_DECIMALS

_CALENDAR = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b.*|(\d+ days?, )?\d+:\d\d.*|\d{1,2}[- ][^\W\d]{3,9}\b.*\d"
    r"|\d{1,2}-[^\W\d]{3}|[^\W\d]{3,9}\.? \d{1,2},? \d{4}"
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' \u00a0\u202f])\d{3}(\1\d{3})*(?:(?!\1)[.,]\d+)?")
_TWO_READINGS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[-+]?(\d+([.,])\d*|[.,]\d+|\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_FRACTION = re.compile(r"(\d{1,9})/([1-9]\d{0,8})")
_HOURS_AND_MINUTES = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_KEPT_DIGITS = 6


def is_number(text: str) -> bool:
    return bool(_DECIMAL.fullmatch(text) or _GROUPED.fullmatch(text) or text.isdecimal())


def is_date(text: str) -> bool:
    return bool(_CALENDAR.fullmatch(text[:60]))


def seconds_in(text: str) -> int | None:
    """The length of a `text` such as 1:30 or 26:00:00, in which hours come first."""
    parts = _HOURS_AND_MINUTES.fullmatch(text)
    return 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0) if parts else None


def decimal_marks(cells: Iterable[str], delimiter: str) -> set[str]:
    """The mark that a sheet's clear decimals use, or else the one that its delimiter implies."""
    clear = (_DECIMAL.fullmatch(cell) for cell in cells if not _TWO_READINGS.fullmatch(cell))
    marks = {match[2] for match in clear if match and match[2]}
    if not delimiter or len(marks) > 1:
        return {"."}
    return marks or {"," if delimiter == ";" else "."}


def has_two_readings(text: str) -> bool:
    return bool(_TWO_READINGS.fullmatch(text))


def with_decimal_point(text: str, what: str, marks: set[str]) -> str:
    if not text:
        raise InputError(f"the {what} is empty")
    text = text if text.isascii() else unicodedata.normalize("NFKC", text)
    if has_two_readings(text):
        if text[-4] not in marks:
            raise InputError(
                f"{quoted(text)} could be a decimal or thousands: "
                f"write {text[:-4]}{text[-3:]}, or {text}0 for the decimal; "
                "or give --choose decimal=point or --choose decimal=comma"
            )
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    if _DECIMAL.fullmatch(text):
        return text.replace(",", ".")
    if what in ("duration", "time_per_piece") and (fraction := _FRACTION.fullmatch(text)):
        return str(Decimal(fraction[1]) / Decimal(fraction[2]))
    if is_date(text):
        wanted = "a date such as 2031-03-04 06:00, or " * (
            what in ("release", "due", "start", "end")
        )
        raise InputError(
            f"{quoted(text)} is a calendar date or a clock time, but the {what} must be "
            f"{wanted}a number of time units"
        )
    raise InputError(f"the {what} {quoted(text)} is not a number")


def rounded(text: str) -> str | None:
    """A computed value such as 3.333…, cut short; None for one that can be held exactly."""
    number = Decimal(f"{Decimal(text):.15g}").normalize()
    if -int(number.as_tuple().exponent) <= MAX_DECIMALS:
        return None
    places = min(max(_KEPT_DIGITS - 1 - number.adjusted(), 2), MAX_DECIMALS)
    return f"{round(number, places):f}"
