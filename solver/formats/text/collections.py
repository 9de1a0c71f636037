"""Files that hold many instances, as OR-Library's and Taillard's do."""

import re
from pathlib import Path
from typing import NamedTuple

from solver.errors import InputError, suggestion
from solver.formats.reading import Reading
from solver.formats.text.tokens import NumberLine, number_lines

_HEADING = re.compile(
    r"^[ \t]*(?:instance[ \t]+(\S+)[ \t]*$|(?:nb|number) of jobs\b)", re.IGNORECASE | re.MULTILINE
)


class Instance(NamedTuple):
    name: str | None
    lines: list[NumberLine]


def picked_instance(text: str, path: Path, reading: Reading) -> Instance:
    """Instances without a name are picked by their number, from 1."""
    headings, line = list(_HEADING.finditer(text)), 1
    found: dict[str, list[NumberLine]] = {}
    edges = [0, *(heading.start() for heading in headings), len(text)]
    for index, heading in enumerate(headings):
        line += text.count("\n", edges[index], edges[index + 1])
        if lines := number_lines(text[edges[index + 1] : edges[index + 2]], line):
            found[heading[1] or str(len(found) + 1)] = lines
    if len(found) < 2 and reading.pick is None:
        return Instance(None, number_lines(text))
    wanted = str(reading.pick)
    if wanted.isdecimal() and wanted not in found and 0 < int(wanted) <= len(found):
        wanted = list(found)[int(wanted) - 1]
    if wanted in found:
        return Instance(f"{path.stem}-{wanted}" if wanted.isdecimal() else wanted, found[wanted])
    if not found:
        raise InputError(f"{path} holds one instance: leave out --pick")
    listed = ", ".join(f"{name} ({'×'.join(lines[0].words[:2])})" for name, lines in found.items())
    missing = "" if reading.pick is None else f", and none is {wanted!r}{suggestion(wanted, found)}"
    raise InputError(
        f"{path} holds {len(found)} instances{missing}. Choose one with --pick NAME: {listed}"
    )
