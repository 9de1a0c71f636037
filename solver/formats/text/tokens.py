"""The header and the stream of numbers that the text formats are made of."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from solver.errors import InputError, quoted
from solver.model.limits import require_within_limit
from solver.model.units import Exact, exact

_COMMENT = re.compile(r"#|//|%")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII)
_DIGIT = re.compile(r"\d")


class NumberLine(NamedTuple):
    number: int
    words: list[str]


def number_lines(text: str, first_number: int = 1) -> list[NumberLine]:
    """Give the lines with a digit, from the first line of numbers on, without comments."""
    lines: list[NumberLine] = []
    for number, line in enumerate(text.split("\n"), first_number):
        content = _COMMENT.split(line, maxsplit=1)[0]
        words = content.split()
        if _DIGIT.search(content) and (
            lines or (len(words) > 1 and all(map(_NUMBER.fullmatch, words)))
        ):
            lines.append(NumberLine(number, words))
    return lines


class Tokens:
    """A file's numbers after its header, each with the line that it is on."""

    def __init__(self, lines: Sequence[NumberLine], path: Path, *, machines_at: int = 1) -> None:
        if not lines:
            raise InputError(f"{path}, line 1: found no header line `jobs machines`")
        (self._header_line, self.header), *body = lines
        self.path, self.words = path, [word for line in body for word in line.words]
        self.line_lengths = [len(line.words) for line in body]
        self.line_starts = list(accumulate(self.line_lengths, initial=0))[:-1]
        self._line_numbers = [line.number for line in body]
        self.rewind()
        try:
            self.jobs = _whole(self.header[0], "the number of jobs", 1)
            self.machines = _whole(self.header[machines_at], "the number of machines", 1)
            require_within_limit(self.jobs, "jobs")
            require_within_limit(self.machines, "machines")
        except InputError as error:
            raise self.error(str(error)) from None

    @property
    def remaining(self) -> int:
        return len(self.words) - self.position

    @property
    def at_line_start(self) -> bool:
        line = bisect_right(self.line_starts, self.position) - 1
        return not self.remaining or self.line_starts[line] == self.position

    def rewind(self) -> None:
        self.position = 0
        self._extreme_machines: set[int] = set()

    def place(self, position: int | None = None) -> str:
        """The line of the given word, by default the one last taken."""
        index = bisect_right(self.line_starts, self.position - 1 if position is None else position)
        return f"{self.path}, line {self._line_numbers[index - 1] if index else self._header_line}"

    def error(self, cause: str, position: int | None = None) -> InputError:
        return InputError(f"{self.place(position)}: {cause}")

    def header_count(self, place: int, what: str) -> int:
        try:
            return _whole(self.header[place], what, 1)
        except InputError as error:
            raise self.error(str(error)) from None

    def count(self, what: str, least: int = 0) -> int:
        word = self._take(what)
        try:
            return _whole(word, what, least)
        except InputError as error:
            raise self.error(str(error)) from None

    def quantity(self, what: str) -> Exact:
        word = self._take(what)
        try:
            return _quantity(word, what)
        except InputError as error:
            raise self.error(str(error)) from None

    def machine(self) -> int:
        machine = self.count("the machine")
        if machine > self.machines:
            raise self.error(
                f"machine {machine} is out of range: the header declares {self.machines} machines"
            )
        if machine in (0, self.machines):
            self._extreme_machines.add(machine)
            if len(self._extreme_machines) == 2:
                raise self.error(
                    f"machine {machine} is out of range: the file uses both 0 and "
                    f"{self.machines}, but the header declares {self.machines} machines"
                )
        return machine

    def machine_names(self) -> Iterable[str]:
        """Names for all declared machines, numbered as the file numbers them."""
        first = 0 if 0 in self._extreme_machines else 1
        return (f"M{first + index}" for index in range(self.machines))

    def _take(self, what: str) -> str:
        if self.position == len(self.words):
            raise self.error(f"the file ends early, where {what} should follow (is it truncated?)")
        self.position += 1
        return self.words[self.position - 1]


def _quantity(word: str, what: str) -> Exact:
    if len(word) < 16 and word.isascii() and word.isdigit():
        return int(word)
    if not _NUMBER.fullmatch(word):
        raise InputError(f"{what} {quoted(word)} is not a number")
    if "," in word:
        raise InputError(f"{what} {quoted(word)} has a comma: write decimals with a point")
    return exact(word, what)


def _whole(word: str, what: str, least: int) -> int:
    number = _quantity(word, what)
    if not isinstance(number, int) or number < least:
        raise InputError(f"{what} must be a whole number from {least}, not {quoted(word)}")
    return number
