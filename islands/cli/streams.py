"""Output that outlives its reader. A closed terminal or pipe must not end an overnight run."""

import errno
import io
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TextIO, cast

_GONE = (errno.EPIPE, errno.EIO, errno.EBADF, errno.ECONNRESET)


def forgiving(stream: TextIO | None) -> TextIO:
    """The `stream`, which from the moment that nobody reads it takes all and shows nothing."""
    return cast(TextIO, _Forgiving(stream or io.StringIO()))


class _Forgiving:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":  # Click would write to it, and so go around us.
            raise AttributeError(name)
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            if error.errno not in _GONE and self._stream.fileno() != 2:
                raise
            # What is still in the buffer must be able to leave, or Python would exit with 120.
            with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())
