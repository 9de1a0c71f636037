"""Ctrl-C and SIGTERM ask a run to stop; they do not end it in the middle of a save."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, Self

from islands.errors import SignalInterrupt

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class StopRequested(BaseException):
    """Raised while a run is still starting, when there is no search to wind down."""


class StopSignal:
    """While entered, notes the first signal. Puts the caller's handlers back on leaving."""

    def __init__(self) -> None:
        self.number = 0
        self._raises: Callable[[int], BaseException] | None = None
        self._previous: dict[signal.Signals, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._previous = {number: signal.getsignal(number) for number in _SIGNALS}
        self.listen()
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def listen(self) -> None:
        """Needed again after `ray.init`, which installs a handler of its own."""
        for number in self._previous:
            signal.signal(number, self.note)

    def note(self, number: int, frame: FrameType | None = None) -> None:
        is_first, self.number = not self.number, self.number or number
        if is_first and self._raises:
            raise self._raises(number)

    def interrupt_from_now(self) -> None:
        """For work that has nothing to wind down."""
        self._raises = SignalInterrupt
        if self.number:
            raise SignalInterrupt(self.number)

    @contextmanager
    def breaking_in(self) -> Iterator[None]:
        """Around a long call that cannot poll for the signal."""
        self.check()
        self._raises = StopRequested
        try:
            yield
        finally:
            self._raises = None
            self.listen()

    def check(self) -> None:
        if self.number:
            raise StopRequested
