"""The first draft of a mapping file, which states all that one reading has guessed."""

import textwrap
from collections.abc import Container, Mapping

import tomlkit

from solver.formats.mapping import CHOICES, IGNORE, OPTIONS
from solver.formats.reading import Reading, SheetRecord
from solver.formats.tables.vocabulary import LAYOUTS


def mapping_draft(name: str, reading: Reading, refusal: str | None = None) -> str:
    """The text of a mapping file for the instance of this `name`, after its `reading`.

    After a `refusal`, any of the guesses may be the wrong one. They are then only comments, since
    stating them would silence the question.
    """
    found = reading.found
    lines = _comment(f"How to read {name}. Give this file to any command with --mapping.")
    if refusal:
        lines += [
            own for line in f"It was refused: {refusal}".split("\n") for own in _comment(line)
        ]
        lines += _comment("Correct the lines that you need, and take away their #.")
    elif found.guesses:
        lines += _comment("These were guesses, and the lines below make them facts. Check them.")
        lines += [line for guess in found.guesses for line in _comment(guess)]
    options = {name: getattr(reading, name) for name in OPTIONS}
    options = {name: str(value) for name, value in options.items() if value is not None}
    guessed = {name: value for name, value in found.decided.items() if value}
    stated = {**options, **(reading.choices or {})}
    for title, names in (((), OPTIONS), (("choices",), CHOICES)):
        values = {name: value for name, value in (guessed | stated).items() if name in names}
        lines += _section(title, values, stated if refusal else values)
    for sheet in found.sheets.values():
        lines += _sheet(sheet, reading, is_alone=len(found.sheets) == 1, is_sure=not refusal)
    lines += ["", *_comment(f"A sheet is one of: {', '.join([*LAYOUTS, IGNORE])}.")]
    lines += _comment("The choices are:")
    lines += [f"#   {name}: {' or '.join(answers)}" for name, answers in CHOICES.items()]
    return "\n".join(lines) + "\n"


def _sheet(sheet: SheetRecord, reading: Reading, *, is_alone: bool, is_sure: bool) -> list[str]:
    """A lone sheet is not named, since an export's name often changes from day to day."""
    title, lines = () if is_alone else ("sheets", sheet.name), []
    told = reading.table_of(sheet.name)
    table = told or sheet.table or IGNORE
    if not is_alone and table != sheet.name:
        lines += _section(title, {"table": table}, ["table"] * bool(is_sure or told))
    renamed = {header: role for header, role in sheet.columns.items() if header != role}
    for key, values, stated in (
        ("columns", renamed, reading.columns_of(sheet.name)),
        ("units", sheet.units, reading.units_of(sheet.name)),
    ):
        sure = values if is_sure else [header for level in stated for header in level]
        lines += _section((*title, key), values, sure)
    return lines


def _section(title: tuple[str, ...], values: Mapping[str, str], sure: Container[str]) -> list[str]:
    """A line for each of the `values`, which is a comment unless its key is among the `sure`."""
    lines = [
        ("" if key in sure else "# ") + tomlkit.dumps({key: value}).strip()
        for key, value in values.items()
    ]
    heading = [f"[{'.'.join(tomlkit.key(part).as_string() for part in title)}]"] * bool(title)
    return ["", *heading, *lines] if lines else []


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 98, initial_indent="# ", subsequent_indent="#   ")
