"""Ctrl-C, SIGTERM and SIGHUP ask a run to stop. They do not end it in the middle of a save."""

import signal
import sys
import threading
from types import FrameType
from typing import Any, Self

from islands.errors import SignalInterrupt

_HANG_UP = () if sys.platform == "win32" else (signal.SIGHUP,)
_SIGNALS = (signal.SIGINT, signal.SIGTERM, *_HANG_UP)


class StopRequested(BaseException):
    """Raised while a run is still starting, when there is no search to wind down."""


def block_stop_signals() -> None:
    """Block the signals that stop a run, in this thread and in all that it starts."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)


class StopSignal:
    """While entered, notes the first signal. Puts the caller's handlers back on leaving."""

    def __init__(self) -> None:
        self.number = 0
        self._interrupts = False
        self._previous: dict[signal.Signals, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            # Under `nohup`, a hang-up is ignored, and stays so.
            ignored = [own for own in _HANG_UP if signal.getsignal(own) == signal.SIG_IGN]
            taken = (number for number in _SIGNALS if number not in ignored)
            self._previous = {number: signal.signal(number, self._note) for number in taken}
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _note(self, number: int, frame: FrameType | None) -> None:
        is_first, self.number = not self.number, self.number or number
        if is_first and self._interrupts:
            raise SignalInterrupt(number)

    def interrupt_from_now(self) -> None:
        """Let a signal raise at once from now on, for work that has nothing to wind down."""
        self._interrupts = True
        if self.number:
            raise SignalInterrupt(self.number)

    def check(self) -> None:
        if self.number:
            raise StopRequested
