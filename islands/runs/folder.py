"""The run folder: its lock, its checkpoints, and the files that it publishes."""

import json
import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
from filelock import SoftFileLock, Timeout
from pyarrow import csv

from islands.errors import SaveError
from islands.runs import STORED_INSTANCE, storage
from islands.runs.result import Result
from islands.runs.state import RunState, unflatten
from islands.runs.text import csv_text
from solver.arrays import NamedArrays
from solver.errors import InputError
from solver.locks import file_lock
from solver.model.replanning.plan import NO_PLAN, Plan, PlanRow
from solver.model.shop import Bygone, Shop

log = logging.getLogger("islands")

_PLAN, _MAPPING = "earlier-plan.parquet", "mapping.toml"
_TABLES, _MORE_TABLES = ("schedules", "front", "history"), ("trips", "holds")
_LOCK, _STAMP = ".lock", b"islands.checkpoint"


class NoCheckpointError(InputError):
    """A run folder has no checkpoint that can be read."""


class RunFolder:
    """Reads and writes the run folder at a `path`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._last_good: Path | None = None
        self._in_use: set[Path] = set()

    def require_run(self) -> None:
        """Refuse a folder that holds no run, or one in a newer format."""
        if not (self.path / STORED_INSTANCE).is_file():
            cause = (
                f"it has no {STORED_INSTANCE}" if self.path.exists() else "there is no such folder"
            )
            raise InputError(f"{self.path} is not a run folder: {cause}")
        storage.require_known_version(self.info().get("format_version"), self.path / "run.json")

    @contextmanager
    def created(self, shop: Shop, plan: Plan = NO_PLAN, *, has_now: bool = False) -> Iterator[None]:
        """Hold a new folder for a `shop`. If the run fails before a checkpoint, nothing stays.

        It keeps the earlier `plan`, and whether the run `has_now`, so that it can be checked.
        """
        self._require_unused()
        with self.locked():
            self._require_unused()
            try:
                with self._reporting_failure():
                    (self.path / "checkpoints").mkdir()
                    storage.write_shop(self.path / STORED_INSTANCE, shop)
                    if shop.mapping:
                        (self.path / _MAPPING).write_bytes(shop.mapping.encode())
                    if plan.rows or has_now:
                        values = plan._asdict() | {"source": "the earlier plan", "has_now": has_now}
                        storage.write_arrays(self.path / _PLAN, values, {})
                yield
            finally:
                if not self._checkpoints():
                    self._discard()

    def _discard(self) -> None:
        """Take back a run that never began to search."""
        shutil.rmtree(self.path / "checkpoints", ignore_errors=True)
        for name in (STORED_INSTANCE, _PLAN, _MAPPING):
            (self.path / name).unlink(missing_ok=True)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder, so that no other process writes to it."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock = file_lock(self.path / _LOCK)
            lock.acquire(timeout=0)
        except Timeout:
            advice = (
                ". Its file system has no locks, so a process that died on another machine looks "
                f"the same. If none is running, delete {lock.lock_file}"
            ) * isinstance(lock, SoftFileLock)
            raise InputError(
                f"{self.path} is in use: another process is writing this run{advice}"
            ) from None
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from None
        try:
            yield
        finally:
            lock.release()

    def shop(self) -> Shop:
        """The stored instance."""
        self.require_run()
        return storage.read_stored_shop(self.path / STORED_INSTANCE)

    def earlier_plan(self) -> tuple[Plan, bool] | None:
        """The plan that the run started from, and whether it was given a time."""
        if not (self.path / _PLAN).is_file():
            return None
        values = storage.read_arrays(self.path / _PLAN)[0]
        rows, bygones = (
            [PlanRow(*own) for own in values["rows"]],
            [Bygone(*own) for own in values["bygones"]],
        )
        return Plan(values["source"], rows, bygones), values["has_now"]

    def info(self) -> dict[str, Any]:
        """The content of run.json, or nothing if that is unreadable."""
        try:
            info = json.loads((self.path / "run.json").read_text("utf-8"))
        except (OSError, ValueError):
            return {}
        return info if isinstance(info, dict) else {}

    def latest_state(self) -> RunState:
        """The state in the newest checkpoint that can be read."""
        for path in reversed(self._checkpoints()):
            try:
                state = unflatten(*storage.read_arrays(path))
            except storage.DamagedFileError as error:
                log.warning("%s; falling back to the checkpoint before it", error)
                continue
            self._last_good = path
            return state
        raise NoCheckpointError(f"{self.path} has no readable checkpoint")

    def newer_than_checkpoint(self, name: str) -> pa.Table | None:
        """The table of this `name`, if it can be read and may be later than the `latest_state`."""
        with suppress(OSError, pa.ArrowException):
            table = storage.read_table(self.path / f"{name}.parquet")
            stamp = (table.schema.metadata or {}).get(_STAMP, b"").decode()
            return None if self._last_good and "" < stamp <= self._last_good.stem else table
        with suppress(OSError, pa.ArrowException), (self.path / f"{name}.csv").open("rb") as file:
            return csv.read_csv(file, csv.ReadOptions(use_threads=False))
        return None

    def write_checkpoint(self, values: dict[str, Any], arrays: NamedArrays) -> None:
        """Store a state's `values` and `arrays`, and keep one good checkpoint before it."""
        old = self._checkpoints()
        path = self.path / "checkpoints" / f"{int(old[-1].stem) + 1 if old else 1:08}.parquet"
        with self._reporting_failure():
            storage.write_arrays(path, values, arrays)
            for stale in old:
                if stale != self._last_good:
                    with suppress(PermissionError):  # On Windows, a reader may have it open.
                        stale.unlink()
        self._last_good = path

    def publish(self, result: Result) -> None:
        """The tables carry one stamp, by which a reader knows that they belong together."""
        stamp = {_STAMP: self._last_good.stem if self._last_good else ""}
        tables = {
            name: own
            for name in (*_MORE_TABLES, *_TABLES)
            if (own := getattr(result, name)) is not None
        }
        texts = {
            "front.csv": csv_text(result.front),
            "run.json": json.dumps(result.info, indent=2) + "\n",
        }
        writers: dict[Path, Any] = {
            self.path / f"{name}.parquet": partial(
                storage.write_parquet, table.replace_schema_metadata(stamp)
            )
            for name, table in tables.items()
        }
        for name, text in texts.items():
            writers[self.path / name] = partial(Path.write_bytes, data=text.encode())
        with self._reporting_failure():
            storage.write_atomically(writers, self._mention_in_use)

    def _mention_in_use(self, path: Path) -> None:
        if path not in self._in_use:
            self._in_use.add(path)
            log.warning(
                "%s is out of date, as another program has it open. The run is saved, and the next "
                "save or `islands resume` renews the file once it is closed",
                path,
            )

    def published(self) -> Result | None:
        """The run as its files show it, or None if they are missing or from different saves."""
        shop, info = self.shop(), self.info()
        try:
            more = [name for name in _MORE_TABLES if (self.path / f"{name}.parquet").exists()]
            tables = {n: storage.read_table(self.path / f"{n}.parquet") for n in (*_TABLES, *more)}
        except (OSError, pa.ArrowException):
            return None
        stamps = {(table.schema.metadata or {}).get(_STAMP) for table in tables.values()} - {None}
        if len(stamps) > 1 or not info:
            return None
        bare = {name: table.replace_schema_metadata() for name, table in tables.items()}
        return Result(shop, info=info, path=self.path, **bare)

    def _checkpoints(self) -> list[Path]:
        return sorted((self.path / "checkpoints").glob("[0-9]" * 8 + ".parquet"))

    def _require_unused(self) -> None:
        if self.path.is_file():
            raise InputError(f"{self.path} is a file; the run needs a new folder")
        if self.path.is_dir() and any(
            not path.name.startswith(_LOCK) for path in self.path.iterdir()
        ):
            raise InputError(
                f"{self.path} already exists and is not empty, and a run is never overwritten: "
                "choose another folder, or go on with `islands resume`"
            )

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = error.strerror or str(error)
            raise SaveError(
                f"cannot save to {self.path}: {cause}. Earlier saves are intact"
            ) from None
