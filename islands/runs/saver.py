"""Saving a run in the background, so that no island waits for the disk."""

import logging
import sys
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import pyarrow as pa

from islands.errors import SaveError
from islands.runs.folder import RunFolder
from islands.runs.result import Result
from islands.runs.state import RunState, unflatten
from islands.runs.tables import history_table, result_tables, run_info
from solver.arrays import NamedArrays
from solver.model.feasibility.bounds import lower_bounds
from solver.model.shop import Shop

log = logging.getLogger("islands")

_SWITCH_SECONDS = 1e-4


class Saver:
    """Turns states into results, and writes both if the run has a folder."""

    def __init__(self, shop: Shop, folder: RunFolder | None) -> None:
        self.shop, self.folder = shop, folder
        self.bounds = lower_bounds(shop)
        self._thread = ThreadPoolExecutor(1, "islands-saver")
        self._pending: Future[Result] | None = None
        self._verified: tuple[int, dict[str, pa.Table]] | None = None
        self._unbilled_seconds = 0.0

    def result(self, state: RunState) -> Result:
        """The result of a `state`, with every schedule verified."""
        if not self._verified or self._verified[0] != state.archive.newest:
            self._verified = state.archive.newest, result_tables(self.shop, state)
        history, info = history_table(self.shop, state), run_info(self.shop, state, self.bounds)
        path = self.folder.path if self.folder else None
        result = Result(self.shop, history=history, info=info, path=path, **self._verified[1])
        info["recommended"] = result.pick() if len(result.front) else None
        return result

    def checkpoint(self, state: RunState) -> bool:
        """Begin a save unless one is under way. A failed one is reported; the run goes on."""
        if self._pending and not self._pending.done():
            return False
        if self._pending:
            with suppress(SaveError):
                self._pending.result()
        if self.folder:
            self._pending = self.save(state)
            self._pending.add_done_callback(_warn_of_failure)
        return True

    def save(self, state: RunState) -> Future[Result]:
        """Begin to save a copy of the `state`, after any save that is under way."""
        state.saving_seconds += self._unbilled_seconds
        self._unbilled_seconds = 0.0
        return self._thread.submit(self._write, *state.flatten())

    def close(self) -> None:
        self._thread.shutdown()

    def _write(self, values: dict[str, Any], arrays: NamedArrays) -> Result:
        started = time.thread_time()
        with _giving_way():
            result = self.result(unflatten(values, arrays))
            if self.folder:
                self.folder.write_checkpoint(values, arrays)
                self.folder.publish(result)
        self._unbilled_seconds += time.thread_time() - started
        return result


@contextmanager
def _giving_way() -> Iterator[None]:
    """After each call to Ray or NumPy, the coordinator would wait 5 ms for the interpreter."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        yield
    finally:
        sys.setswitchinterval(before)


def _warn_of_failure(save: Future[Result]) -> None:
    if isinstance(error := save.exception(), SaveError):
        log.warning("%s; the search goes on, and will try again", error)
