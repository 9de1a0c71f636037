"""What an island's failures lead to: a pause, a start without its saved state, or its end."""

import time
from dataclasses import dataclass
from typing import NamedTuple

from solver.errors import DeclinedError

_STRIKES_TO_DROP, _STRIKES_AGAINST_THE_STATE = 9, 4
_FORGIVEN_AFTER_SECONDS = 1800
_FIRST_REST, _LONGEST_REST = 60, 3600


class Fault(NamedTuple):
    cause: str
    strikes: int


# Three errors of its own drop an island; being killed, which is rarely its fault, takes nine.
DIED = Fault("its process or node died", 1)
HUNG = Fault("it stopped answering", 3)
OUT_OF_MEMORY = Fault("a node ran out of memory", 1)


def own_error(error: BaseException) -> Fault:
    """The fault of an island that has raised this `error`. One that declines is not tried again."""
    if isinstance(error, DeclinedError):
        return Fault(f"it declines the shop: {error}", _STRIKES_TO_DROP)
    return Fault(f"{type(error).__name__}: {error}", 3)


@dataclass
class Faults:
    strikes: int = 0
    in_a_row: int = 0  # strikes since its last whole turn
    rests: int = 0
    failed_at: float = 0.0
    rests_until: float = 0.0

    @property
    def are_too_many(self) -> bool:
        return self.strikes >= _STRIKES_TO_DROP

    @property
    def point_to_the_state(self) -> bool:
        return self.in_a_row >= _STRIKES_AGAINST_THE_STATE

    def strike(self, fault: Fault) -> float:
        """Count a `fault`. Gives the seconds to pause, since its cause may need a while to pass."""
        now = time.monotonic()
        earlier = self.strikes * (now - self.failed_at < _FORGIVEN_AFTER_SECONDS)
        self.strikes, self.failed_at = earlier + fault.strikes, now
        self.in_a_row += fault.strikes * (fault is not OUT_OF_MEMORY)
        is_passing = fault is OUT_OF_MEMORY or (fault is DIED and self.in_a_row > 1)
        return self._pause(2.0**earlier if is_passing else 0.0)

    def rest(self) -> float:
        """Leave the memory to the others, for longer each time."""
        self.rests += 1
        return self._pause(min(_FIRST_REST * 2 ** (self.rests - 1), _LONGEST_REST))

    def _pause(self, seconds: float) -> float:
        self.rests_until = time.monotonic() + seconds
        return seconds
