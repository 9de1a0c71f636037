"""A process that outlives the driver just long enough to end its private Ray.

Some of Ray's processes linger for a minute after a driver is killed. They are known by their
home, a temporary folder that the driver made for them alone. Run as a script, with that folder.
"""

import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil


@contextmanager
def private_home() -> Iterator[str]:
    """A folder that goes, with every process whose HOME it is, however this process ends."""
    # Ray's sockets live in it, and a socket's path may have only 107 bytes.
    parent = None if len(tempfile.gettempdir()) < 20 or sys.platform == "win32" else "/tmp"
    home = tempfile.mkdtemp(prefix="islands-", dir=parent)
    command = [sys.executable, "-P", __file__, home]
    reaper = subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        yield home
    finally:
        reaper.communicate(b".")


def _residents(home: str) -> Iterator[psutil.Process]:
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.environ().get("HOME") == home:
                yield process


def _reap(home: str) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a job scheduler sends it to every process
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    sys.stdin.buffer.read(1)  # returns when the driver says so, or dies
    for _ in range(50):
        if not (residents := list(_residents(home))):
            break
        for process in residents:
            with suppress(psutil.Error):
                process.kill()
        time.sleep(0.05)
    shutil.rmtree(home, ignore_errors=True)


if __name__ == "__main__":
    _reap(sys.argv[1])
