"""CP-SAT in a child process that runs only while it is waited for.

A proof takes minutes and CP-SAT cannot pause, but a process can. So an island keeps to its turns.
"""

import ctypes
import os
import queue
import signal
import subprocess
import sys
import threading
import time
import weakref
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

from solver.algorithms.own.exact.tasks import Answer, Task
from solver.errors import DeclinedError
from solver.model.shop import Shop

_PR_SET_PDEATHSIG = 1


class SolverProcess:
    """A child process that solves one task on the `shop` at a time."""

    def __init__(self, shop: Shop) -> None:
        self._line, theirs = Pipe()
        # In a session of its own: an orphaned group with a paused member would get SIGHUP.
        self._child = subprocess.Popen(
            [sys.executable, "-m", __name__, str(theirs.fileno())],
            cwd=Path(__file__).parents[4],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            start_new_session=True,
        )
        theirs.close()
        weakref.finalize(self, _end, self._child)
        self._line.send(shop)
        self.task: Task | None = None  # until its last answer has come
        self._unsent: Task | None = None
        self._tasks = 0

    def begin(self, task: Task) -> None:
        """Start a `task`, in place of any that is under way."""
        self._tasks += 1
        self.task = self._unsent = task._replace(number=self._tasks)

    def answers(self, seconds: float) -> list[Answer]:
        """Let it run for so many `seconds`, or until its task is done. Gives what it sent."""
        deadline, found = time.monotonic() + seconds, []
        self._child.send_signal(signal.SIGCONT)
        try:
            if self._unsent:
                self._line.send(self._unsent)
                self._unsent = None
            while self.task and (left := deadline - time.monotonic()) > 0 and self._line.poll(left):
                found.append(answer := self._line.recv())
                if isinstance(answer, Exception):
                    raise answer
                if answer.is_last and answer.task.number == self._tasks:
                    self.task = None
        except (EOFError, OSError):
            raise RuntimeError(f"CP-SAT's process ended with {self._child.wait()}") from None
        finally:
            self._child.send_signal(signal.SIGSTOP)
        return found


def _end(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    child.wait()


def _serve(line: Connection) -> None:
    shop = line.recv()
    from solver.algorithms.own.exact.model import new_solver, solve

    waiting: queue.SimpleQueue[Task] = queue.SimpleQueue()
    current: list[Any] = []

    def listen() -> None:
        try:
            while True:
                waiting.put(line.recv())
                while not waiting.empty():  # a stop is lost if the search has yet to begin
                    for solver in current:
                        solver.stop_search()
                    time.sleep(0.005)
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        current.clear()
        task = waiting.get()
        current.append(new_solver(task))
        solve(shop, task, current[0], line.send)


if __name__ == "__main__":
    if sys.platform == "linux":  # paused, it could not notice that its island is gone
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    connection = Connection(int(sys.argv[1]))
    try:
        _serve(connection)
    except DeclinedError as error:
        connection.send(error)
    except Exception as error:
        connection.send(RuntimeError(f"{type(error).__name__}: {error}"))
