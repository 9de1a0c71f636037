"""From each older format of a stored shop or checkpoint to the next.

A migration spells out the names and constants of its two formats, and takes none from today's
code, which may change again.
"""

from typing import Any

from islands.runs.migrations import from_1, from_2, from_3
from solver.arrays import NamedArrays

_STEPS = (from_1.migrate, from_2.migrate, from_3.migrate)


def migrated(
    version: int, values: dict[str, Any], arrays: NamedArrays
) -> tuple[dict[str, Any], NamedArrays]:
    """Bring the `values` and `arrays` of a file from its format `version` to today's."""
    for migrate in _STEPS[version - 1 :]:
        values, arrays = migrate(values, arrays)
    return values, arrays
