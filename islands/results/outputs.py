"""Writing a file for the user, without destroying one that is theirs.

A CSV file has no place for a signature. So each output has its checksum in a hidden file beside it,
which moves with its folder, and by which a later export knows that nobody has edited it.
"""

import hashlib
import shutil
from collections.abc import Callable
from pathlib import Path

from islands.errors import RunError
from islands.runs import STORED_INSTANCE
from islands.runs.storage import hidden_beside, write_atomically
from solver.errors import InputError

_PARTS_OF_A_RUN = ("front", "schedules", "history", "instance", "earlier-plan", "run", "mapping")


def write_output(path: Path, write: Callable[[Path], object], *, force: bool) -> None:
    """Write a file atomically. One that is replaced keeps its permissions.

    Args:
        path: The file to write. A link is followed.
        write: A function that fills the file at the path that it gets.
        force: Whether to replace a file that is not an unedited output of ours.
    """
    try:
        target = path.resolve()
        if _is_part_of_a_run(target):
            raise InputError(f"{path} is a part of a run: choose another name")
        if target.exists() and not target.is_file():
            raise InputError(f"{path} is not a file: choose another name")
        if not force and _holds_other_work(target):
            raise InputError(
                f"{path} exists, and is not an unedited output of islands: "
                "choose another name, or give --force to replace it"
            )
        _write_with_checksum(target, write)
    except OSError as error:
        is_held = isinstance(error, PermissionError) and path.exists()
        advice = ". If it is open, close it" * is_held
        raise RunError(f"cannot write {path}: {error.strerror or error}{advice}") from None


def _is_part_of_a_run(path: Path) -> bool:
    if path.parent.name == "checkpoints":
        return (path.parents[1] / STORED_INSTANCE).is_file()
    return path.stem.casefold() in _PARTS_OF_A_RUN and (path.parent / STORED_INSTANCE).is_file()


def _holds_other_work(path: Path) -> bool:
    """An empty file, as `mktemp` makes, has nothing to lose."""
    if not path.exists() or not path.stat().st_size:
        return False
    record = hidden_beside(path, "sha256")
    return not record.is_file() or record.read_bytes() != _checksum(path)


def _write_with_checksum(path: Path, write: Callable[[Path], object]) -> None:
    checksum = b""

    def fill(draft: Path) -> None:
        nonlocal checksum
        draft.touch(0o600 if path.exists() else 0o666)
        write(draft)
        checksum = _checksum(draft)
        if path.exists():
            shutil.copymode(path, draft)

    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(
        {path: fill, hidden_beside(path, "sha256"): lambda draft: draft.write_bytes(checksum)}
    )


def _checksum(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest().encode()
