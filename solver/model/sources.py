"""Where the parts of a shop were read, so that a refusal can name the rows."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from solver.errors import InputError

MOST_NAMED = 12


@dataclass(frozen=True)
class Sources:
    """Where things were read, such as a file and row; empty where they were not."""

    shop: str = ""
    tariff: str = ""
    operations: dict[int, str] = field(default_factory=dict)
    fixed: dict[int, str] = field(default_factory=dict)
    pins: dict[int, str] = field(default_factory=dict)
    links: dict[tuple[int, int], str] = field(default_factory=dict)
    shifts: dict[int, list[str]] = field(default_factory=dict)  # by machine
    needs: dict[str, list[str]] = field(default_factory=dict)  # by the resource or group


def refusal(sources: Iterable[str], cause: str) -> InputError:
    """An error that names the first few of its `sources`, and then the `cause`."""
    places = list(dict.fromkeys(filter(None, sources)))[:MOST_NAMED]
    return InputError(f"{'; '.join(places)}: {cause}" if places else cause)
