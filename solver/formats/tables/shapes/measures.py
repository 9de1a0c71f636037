"""Numbers that stand among durations and are none, such as a part's length or its price."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from statistics import median

from solver.formats.mapping import IGNORE
from solver.formats.tables.cells import is_number
from solver.formats.tables.columns import Table
from solver.formats.tables.names import are_numbered_alike
from solver.formats.tables.vocabulary import is_about, is_measure, mentions_measure

_OTHER_SCALE = 8  # the ratio between two columns' medians, with none between them
_CENTS = re.compile(r"\d+[.,]\d\d")


def without_measures(table: Table, columns: Sequence[int], machines: Collection[str]) -> list[int]:
    """The `columns` of a `table` but those whose headers name a property, and not `machines`."""
    headers = table.headers
    named = [i for i in columns if headers[i] not in machines and is_measure(headers[i])]
    if named:
        table.guess(
            f"left out {table.titles(named)}, which seem to describe the parts. "
            "A machine of such a name needs a row in a table `machines`"
        )
    return [index for index in columns if index not in named]


def require_like_durations(
    table: Table, columns: Sequence[int], machines: Collection[str], format: str
) -> None:
    """Refuse those of a `table`'s `columns` that are unlike the rest, and no known `machines`.

    The `format` is the one that would state that they are all durations.
    """
    if are_numbered_alike(table.headers[index] for index in columns):
        return
    full = [i for i in columns if all(map(is_number, set(table.column(i))))]
    headers = table.headers
    worded = [i for i in full if mentions_measure(headers[i]) or is_about(headers[i], "counts")]
    ranks = [index for index in full if _ranks_the_rows(table.column(index))]
    for found in (worded, _much_larger(table, columns), _with_cents(table, columns), ranks):
        odd = [index for index in found if table.headers[index] not in machines]
        if odd and set(odd) <= set(full) and (found is worded or _is_at_the_edges(odd, columns)):
            table.ask(
                f"the numbers under {table.titles(odd)} are unlike the durations beside them",
                ("they describe the parts", " ".join(table.option(i, IGNORE) for i in odd[:8])),
                ("they are durations too", f"--format {format}"),
                about=odd,
            )


def _ranks_the_rows(cells: Sequence[str]) -> bool:
    """Whether the `cells` are 1 to n. Out of order, a few durations may be so by chance."""
    numbers = [str(number) for number in range(1, len(cells) + 1)]
    return len(cells) >= (4 if cells == numbers else 6) and set(cells) == set(numbers)


def _much_larger(table: Table, columns: Sequence[int]) -> list[int]:
    medians = {}
    for index in columns:
        digits = (re.match(r"\d{1,15}([.,]\d{1,9})?", cell) for cell in table.column(index)[:1000])
        numbers = [float(match[0].replace(",", ".")) for match in digits if match]
        if numbers := [number for number in numbers if number]:
            medians[index] = median(numbers)
    rising = sorted(medians, key=medians.__getitem__)
    gaps = [
        n for n, (a, b) in enumerate(pairwise(rising), 1) if medians[b] >= _OTHER_SCALE * medians[a]
    ]
    # A single short stage, such as a check, is no scale to judge the others by.
    return sorted(rising[gaps[-1] :]) if gaps and (gaps[-1] > 1 or len(rising) == 2) else []


def _with_cents(table: Table, columns: Sequence[int]) -> list[int]:
    """Prices among whole numbers."""
    cells = {index: table.column(index)[:1000] for index in columns}
    priced = [i for i, own in cells.items() if 2 * len([*filter(_CENTS.fullmatch, own)]) > len(own)]
    others = (cell for index, own in cells.items() if index not in priced for cell in own)
    is_alone = 2 * len(priced) < len(columns) and not any(map(re.compile(r"[.,]").search, others))
    return priced if is_alone else []


def _is_at_the_edges(odd: Sequence[int], columns: Sequence[int]) -> bool:
    """An oven may take ten times as long as the rest, but nobody puts a width between stages."""
    usual = [index for index in columns if index not in odd]
    return bool(usual) and not any(usual[0] < index < usual[-1] for index in odd)
