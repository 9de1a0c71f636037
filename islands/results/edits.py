"""Finding a planner's edits. An export holds an operation's times up to three times over."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.errors import InputError
from solver.model.calendars.clock import SECONDS_IN
from solver.model.replanning.plan import EDITED, PlanRow

_WHEN_AND_WHERE = ("machine", "start", "end")
_SCALES = sorted({a / b for a in SECONDS_IN.values() for b in SECONDS_IN.values()} - {1})


class Version(NamedTuple):
    """What one place in a file says of an operation."""

    place: str
    fields: Mapping[str, Any]  # of a PlanRow
    is_in_order: bool = True  # of start, among the rows around it


class Choice(NamedTuple):
    """The row that a planner means."""

    row: PlanRow
    edited_at: str = ""  # the place of its edit
    other: PlanRow | None = None  # where it is only a guess which version is the edit


class Conversion(NamedTuple):
    """From a file's numbers to the shop's, which may have another unit or start."""

    scale: float = 1.0
    offset: float = 0.0


def conversion(numbers: Floats, dates: Floats, tolerance: float) -> Conversion:
    """What makes most rows of `numbers` equal their `dates`, within a `tolerance`."""
    is_whole = ~np.isnan(numbers + dates).any(axis=1)
    numbers, dates = numbers[is_whole], dates[is_whole]
    best, most = Conversion(), len(numbers) // 2
    if not len(numbers) or (abs(dates - numbers) <= tolerance).all(axis=1).any():
        return best
    for scale in (1.0, *_SCALES):
        offset = float(np.sort((dates - scale * numbers)[:, 0])[len(numbers) // 2])
        agreeing = int((abs(dates - scale * numbers - offset) <= tolerance).all(axis=1).sum())
        if agreeing > most:
            best, most = Conversion(scale, offset), agreeing
    return best


class Edits:
    """Chooses between the versions of each row.

    Args:
        times: How often each time stands in the file as a start or an end that is beyond doubt.
        tolerance: By how much two times may differ and be the same, as dates are rounded.
    """

    def __init__(self, times: Counter[float], tolerance: float) -> None:
        self.times, self.tolerance = times, tolerance

    def choose(self, row: PlanRow, versions: Sequence[Version], original: PlanRow | None) -> Choice:
        """Work the `versions` into a `row`, which is the first. Its `original` may be known."""
        changes, place = {}, ""
        for name in {name for version in versions[1:] for name in version.fields}:
            own = [version for version in versions if name in version.fields]
            if original:
                before = getattr(original, name)
            elif name not in _WHEN_AND_WHERE:
                before = PlanRow._field_defaults[name]
            else:
                continue
            edited = [v for v in own if not self.are_same(v.fields[name], before)]
            for other in (
                v for v in edited if not self.are_same(v.fields[name], edited[0].fields[name])
            ):
                raise _conflict(row, edited[0], other)
            if edited:
                changes[name] = edited[0].fields[name]
                place = edited[0].place if len(edited) < len(own) else place
        row = row._replace(**changes)
        if original:
            return Choice(self._marked(row, original), place)
        return self._guess(row, versions) or Choice(row, place)

    def are_same(self, one: Any, other: Any) -> bool:
        """Whether `one` value equals the `other`, but for rounding."""
        if isinstance(one, float) and isinstance(other, float):
            return abs(one - other) <= self.tolerance
        return bool(one == other)

    def _guess(self, row: PlanRow, versions: Sequence[Version]) -> Choice | None:
        """With no original, the edit is the version that fits in least with the rest."""
        parties: list[tuple[PlanRow, list[Version]]] = []
        for version in versions:
            own = row._replace(**{n: v for n, v in version.fields.items() if n in _WHEN_AND_WHERE})
            alike = (them for other, them in parties if self._agree(own, other))
            if (party := next(alike, None)) is None:
                parties.append((own, party := []))
            party.append(version)
        if len(parties) == 1:
            return None
        if len(parties) > 2:
            raise _conflict(row, parties[1][1][0], parties[2][1][0])

        def signs(party: tuple[PlanRow, list[Version]]) -> tuple[float, ...]:
            own, them = party
            # Numbers and dates are often edited together, but a sheet and another seldom are.
            is_outvoted = len({version.place.rpartition(", row")[0] for version in them}) == 1
            is_out_of_order = not all(version.is_in_order for version in them)
            met = bool(self.times[own.start]) + bool(self.times[own.end])
            return is_outvoted, is_out_of_order, -met, own.start + own.end, own == row

        old, new = sorted(parties, key=signs)
        is_sure = signs(old)[:2] != signs(new)[:2]
        return Choice(self._marked(new[0], old[0]), new[1][0].place, None if is_sure else old[0])

    def _agree(self, one: PlanRow, other: PlanRow) -> bool:
        return all(self.are_same(getattr(one, n), getattr(other, n)) for n in _WHEN_AND_WHERE)

    def _marked(self, row: PlanRow, original: PlanRow) -> PlanRow:
        """An end that has moved, and not just with its start, says how long the work takes."""
        is_as_long = self.are_same(row.end - row.start, original.end - original.start)
        return (
            row
            if is_as_long or self.are_same(row.end, original.end)
            else row._replace(end_is=EDITED)
        )


def _conflict(row: PlanRow, one: Version, other: Version) -> InputError:
    return InputError(
        f"{one.place}: job {row.job} operation {row.operation} was edited here, and in another way "
        f"in {other.place}. Make the two agree"
    )
