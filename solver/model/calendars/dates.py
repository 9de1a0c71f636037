"""Dates, clock times and weekdays as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Literal, TypeAlias

from solver.errors import InputError, quoted

DayOrder: TypeAlias = Literal["day first", "month first"] | None

# English, German, Spanish and French
_MONTHS = (
    "january januar enero janvier",
    "february februar febrero février",
    "march märz mrz marzo mars",
    "april abril avril",
    "may mai mayo",
    "june juni junio juin",
    "july juli julio juillet",
    "august agosto août",
    "september septiembre septembre",
    "october oktober octubre octobre",
    "november noviembre novembre",
    "december dezember diciembre décembre",
)
_WEEKDAYS = (
    "monday montag lunes lundi 月曜日 周一 星期一",
    "tuesday dienstag martes mardi 火曜日 周二 星期二",
    "wednesday mittwoch miércoles mercredi 水曜日 周三 星期三",
    "thursday donnerstag jueves jeudi 木曜日 周四 星期四",
    "friday freitag viernes vendredi 金曜日 周五 星期五",
    "saturday samstag sábado samedi 土曜日 周六 星期六",
    "sunday sonntag domingo dimanche 日曜日 周日 星期日",
)
_WEEKDAYS_BY_LANGUAGE = tuple(zip(*map(str.split, _WEEKDAYS), strict=True))
_DAY_SETS = {
    **dict.fromkeys(("daily", "all", "every day", "everyday", "täglich"), range(7)),
    **dict.fromkeys(("weekdays", "workdays"), range(5)),
    **dict.fromkeys(("weekend", "weekends"), range(5, 7)),
    **dict.fromkeys(("none", "closed", "never", "-"), range(0)),
}
_DAY_ZERO = datetime(1899, 12, 30)
_CLOCK = r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(:(?P<second>\d\d)(\.\d+)?)? ?(?P<half>[ap]m)?"
_ZONE = r"(?P<zone> ?(z|utc|[-+]\d\d:?\d\d))?"
_WITH_CLOCK = re.compile(rf"(?P<date>.*?)((,? +|t){_CLOCK}{_ZONE})?")
_ZONED = re.compile(r"(?<=:\d\d)(\.\d+)? ?(z|utc|[-+]\d\d:?\d\d)$", re.IGNORECASE)
_YEAR = re.compile(
    r"(19|2\d|99)\d\d\D|\D(19|2\d|99)?\d\d($|[ ,T])"
)  # spares most texts the parsing
_WEEKDAY = r"([^\W\d]{2,10}\.?,? )?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,2})日?")
_COMPACT = re.compile(r"(19\d\d|2[01]\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)")
_DAY_AND_NAME = re.compile(_WEEKDAY + r"(\d{1,2})\.?[- ]([^\W\d]{3,10})\.?[- ](\d{4}|\d\d)")
_NAME_AND_DAY = re.compile(_WEEKDAY + r"([^\W\d]{3,10})\.? (\d{1,2}),? (\d{4})")


def parse_date(text: str, order: DayOrder, *, compact: bool = False) -> date | None:
    """A date, a datetime if it has a time of day, or None if the text is no date."""
    parts = _WITH_CLOCK.fullmatch(_folded(text))
    numbers = parts and _year_month_day(parts["date"], order, compact)
    if not parts or not numbers:
        return None
    if parts["zone"]:
        raise InputError(f"{quoted(text)} has a time zone: give the plant's wall clock, with none")
    try:
        day = date(numbers[0] + 2000 * (numbers[0] < 100), *numbers[1:])
        if not parts["hour"]:
            return day
        return datetime.combine(day, time()) + timedelta(seconds=_seconds(parts))
    except (ValueError, OverflowError) as error:
        raise InputError(f"{quoted(text)} is not a valid date: {error}") from None


def readings_of_date(text: str, *, compact: bool = False) -> set[date]:
    """Every date that a `text` could be, in any time zone. It may be `compact`, as 20310304."""
    found: set[date | None] = set()
    if _YEAR.search(text[:80]) or compact:
        for order in ("day first", "month first"):
            with suppress(InputError):
                found.add(parse_date(_ZONED.sub("", text[:80]), order, compact=compact))
    return {when for when in found if when}


def is_compact_date(text: str) -> bool:
    return bool(_COMPACT.fullmatch(text))


def is_day_count(text: str, near: datetime) -> bool:
    """Whether a spreadsheet would show this number as a date within two years of another."""
    match = re.fullmatch(r"(\d{5})([.,]\d+)?", text)
    return bool(match and abs(int(match[1]) - (near - _DAY_ZERO).days) < 731)


def counted_date(number: str) -> date:
    """The date that a spreadsheet shows for a `number`, with a time of day if that has decimals."""
    when = _DAY_ZERO + timedelta(seconds=round(float(number) * 86_400))
    return when.date() if when.time() == time() else when


def day_order(texts: Iterable[str]) -> DayOrder:
    """The order that dates such as 25/03/2031 show, if all that show one agree."""
    orders: set[DayOrder] = set()
    for text in set(texts):
        if match := _YEAR_LAST.match(text):
            if int(match[1]) > 12:
                orders.add("day first")
            if int(match[3]) > 12:
                orders.add("month first")
    return orders.pop() if len(orders) == 1 else None


def seconds_into_day(value: str | time) -> int:
    """Read a time of day such as 06:00, 6:30 pm or 24:00."""
    parts = re.fullmatch(_CLOCK, re.sub(r"^(\d+) ?([ap]m)$", r"\1:00\2", _folded(str(value))))
    try:
        if parts:
            return _seconds(parts)
    except ValueError:
        pass
    raise InputError(f"{quoted(str(value))} is no time of day such as 06:00")


def weekdays(text: str) -> list[int]:
    """Read days such as `Mon-Fri`, `Sat, Sun` or `daily`. Monday is 0."""
    words = _folded(text)
    if words in _DAY_SETS:
        return list(_DAY_SETS[words])
    text_of_ranges = re.sub(r" ?(-|–|—|~|至|\.\.| to | bis ) ?", "-", words)
    ranges = [part.split("-") for part in re.split(r"[,;/+&、 ]+", text_of_ranges)]
    # A short name such as Di can be two days in two languages, and the others then tell which.
    readings = {_days_in(ranges, names) for names in (_WEEKDAYS, *_WEEKDAYS_BY_LANGUAGE)} - {None}
    days = _days_in(ranges, _WEEKDAYS) or (readings.pop() if len(readings) == 1 else None)
    if not days:
        raise InputError(f"{quoted(text)} names no weekdays such as Mon-Fri or Sat, Sun")
    return sorted(days)


def _days_in(ranges: list[list[str]], names: tuple[str, ...]) -> frozenset[int] | None:
    days = set()
    for words in ranges:
        ends = [_numbered(word, names) for word in words]
        if len(ends) > 2 or not all(ends):
            return None
        days |= {(ends[0] - 1 + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return frozenset(days)


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:80]).casefold().split())


def _seconds(parts: re.Match[str]) -> int:
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"] and hour <= 12:
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    if max(minute, second) > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError("there is no such time of day")
    return 3600 * hour + 60 * minute + second


def _year_month_day(text: str, order: DayOrder, compact: bool) -> tuple[int, int, int] | None:
    if match := _YEAR_FIRST.fullmatch(text) or (compact and _COMPACT.fullmatch(text)):
        return int(match[1]), int(match[2]), int(match[3])
    if match := _YEAR_LAST.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        # No country puts the month first between dots.
        order = order or ("day first" if match[2] == "." else day_order([text]))
        if not order and first != second and max(first, second) <= 12:
            raise InputError(
                f"{quoted(text)} could have the day or the month first: write it as "
                f"{match[4]}-{second:02}-{first:02} or {match[4]}-{first:02}-{second:02}; "
                "or, for a table, give --choose dates=day-first or --choose dates=month-first"
            )
        day, month = (second, first) if order == "month first" else (first, second)
        return int(match[4]), month, day
    if (match := _DAY_AND_NAME.fullmatch(text)) and (month := _numbered(match[3], _MONTHS)):
        return int(match[4]), month, int(match[2])
    if (match := _NAME_AND_DAY.fullmatch(text)) and (month := _numbered(match[2], _MONTHS)):
        return int(match[4]), month, int(match[3])
    return None


def _numbered(word: str, names: tuple[str, ...]) -> int:
    """The number, from 1, of the only entry with a name that begins so; or 0."""
    start = word.removesuffix(".")
    found = [n for n, own in enumerate(names, 1) if any(w.startswith(start) for w in own.split())]
    return found[0] if len(found) == 1 else 0
