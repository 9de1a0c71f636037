"""Locks between processes, also on file systems with no `flock`, as some clusters have."""

import errno
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryFile

from filelock import BaseFileLock, FileLock, SoftFileLock

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)


def file_lock(path: Path, longest_hold: float | None = None) -> BaseFileLock:
    """A lock at a `path`, which is not yet held.

    Without `flock`, it is held for as long as a marker file exists. A dead holder's marker is
    cleared on its own machine, and on any after the `longest_hold` in seconds, if one is given.
    """
    if _has_flock(path):
        return FileLock(path)
    with warnings.catch_warnings(action="ignore"):  # of a holder that outlives its `lifetime`
        return SoftFileLock(path.with_name(f"{path.name}.held"), lifetime=longest_hold)


def _has_flock(path: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    # On a file of its own, so that the question cannot keep another process from the lock.
    with TemporaryFile(dir=path.parent, prefix=path.name) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _NO_FLOCK
    return True
