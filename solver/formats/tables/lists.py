"""Several names in one cell, such as `Ann; M-12`. A name with a semicolon stands in quotes."""

import csv
from collections.abc import Iterable


def list_text(names: Iterable[str]) -> str:
    """Join the `names` so that `list_in` gives them back."""
    return "; ".join(
        '"{}"'.format(name.replace('"', '""')) if set(name) & set(';"\r\n') else name
        for name in names
    )


def list_in(text: str) -> list[str]:
    """The names in a cell's `text`."""
    rows = csv.reader(text.splitlines(keepends=True), delimiter=";", skipinitialspace=True)
    return [name.strip() for row in rows for name in row if name.strip()]
