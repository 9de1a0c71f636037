"""The header and the stream of numbers that FJS text and pair text are both made of."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from pathlib import Path

from solver.errors import InputError, quoted
from solver.model.limits import require_within_limit
from solver.model.units import Exact, exact

_COMMENT = re.compile(r"#|//|%")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?", re.ASCII)
_DIGIT = re.compile(r"\d")


class Tokens:
    """A file's numbers after its `jobs machines` header, each with the line that it is on."""

    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        self.words: list[str] = []
        self.position = 0
        self.line_starts: list[int] = []  # position of each line's first word
        self._line_numbers: list[int] = []
        self.header: list[str] = []
        for number, line in enumerate(text.split("\n"), 1):
            content = _COMMENT.split(line, maxsplit=1)[0]
            if not _DIGIT.search(content):
                continue
            words = content.split()
            if self.header:
                self.line_starts.append(len(self.words))
                self._line_numbers.append(number)
                self.words += words
            elif len(words) > 1 and all(map(_NUMBER.fullmatch, words)):
                self._read_header(words, number)
        if not self.header:
            raise InputError(f"{path}, line 1: found no header line `jobs machines`")

    def _read_header(self, words: list[str], line: int) -> None:
        self.header, self._header_line = words, line
        try:
            if len(words) > 3:
                raise InputError("the header must be `jobs machines [mean flexibility]`")
            self.jobs = _whole(words[0], "the number of jobs", 1)
            self.machines = _whole(words[1], "the number of machines", 1)
            require_within_limit(self.jobs, "jobs")
            require_within_limit(self.machines, "machines")
        except InputError as error:
            raise InputError(f"{self.path}, line {line}: {error}") from None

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

    def error(self, cause: str, position: int | None = None) -> InputError:
        """An error on the line of the given word, by default the one last taken."""
        index = bisect_right(self.line_starts, self.position - 1 if position is None else position)
        line = self._line_numbers[index - 1] if index else self._header_line
        return InputError(f"{self.path}, line {line}: {cause}")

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
