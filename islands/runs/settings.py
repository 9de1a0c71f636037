"""The settings of a run, checked."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any

from solver.errors import InputError
from solver.formats.files import decode, read_bytes

DEFAULT_SECONDS = 30.0
_UNITS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86_400}


def to_seconds(value: float | str, what: str) -> float:
    """Seconds from a number, or from text such as `90`, `90s`, `15m`, `8h` or `1h30m`."""
    text, part = str(value).strip().lower(), r"(\d+(?:\.\d*)?|\.\d+) ?([smhd]|$) ?"
    seconds = math.nan if isinstance(value, str) else float(value)
    if isinstance(value, str) and re.fullmatch(f"(?:{part})+", text):
        seconds = sum(float(number) * _UNITS[unit] for number, unit in re.findall(part, text))
    if not 0 < seconds < math.inf:
        raise InputError(
            f"{what} must be a positive time such as 90, 90s, 15m or 8h, not {value!r}"
        )
    return seconds


def whole(value: object, what: str, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number from {least}, not {value!r}")
    return int(value)


@dataclass
class Settings:
    """The arguments of `solve` that a checkpoint keeps."""

    objectives: tuple[str, ...]
    islands: tuple[str, ...] | None  # as the user named them; None is the default portfolio
    time: float | None
    evals: int | None
    seed: int
    workers: int | None
    migration_interval: float
    migrants: int
    front_size: int
    checkpoint_every: float
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.objectives = tuple(self.objectives)
        self.islands = None if self.islands is None else tuple(self.islands)
        self.evals = None if self.evals is None else whole(self.evals, "evals", 1)
        if self.time is None and self.evals is None:
            self.time = DEFAULT_SECONDS
        self.seed = whole(self.seed, "seed", 0)
        self.workers = None if self.workers is None else whole(self.workers, "workers", 1)
        self.migrants = whole(self.migrants, "migrants", 0)
        self.front_size = whole(self.front_size, "the front size", len(self.objectives))

    @property
    def is_reproducible(self) -> bool:
        """Without a time limit, nothing in the search may depend on the clock."""
        return self.time is None


def read_parameters(path: Path) -> dict[str, dict[str, Any]]:
    """A settings file: JSON of the form {"nsga3": {"swap_rate": 0.3}}."""
    try:
        values = json.loads(decode(read_bytes(path), path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    if not isinstance(values, dict) or not all(isinstance(v, Mapping) for v in values.values()):
        raise InputError(f'{path}: expected the form {{"nsga3": {{"swap_rate": 0.3}}}}')
    return values
