"""Files that are whole or absent, and the versioned Parquet container for named arrays."""

import errno
import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from islands.runs.migrations import migrated
from solver.algorithms.state import within
from solver.arrays import NamedArrays
from solver.errors import InputError
from solver.model.batching import Batching
from solver.model.calendars.clock import new_clock
from solver.model.plant import Plant
from solver.model.pricing import Pricing
from solver.model.resources import Resources
from solver.model.shop import Bygone, Definition, Shop
from solver.model.transport import Transport

FORMAT_VERSION = 4
_KEY = b"islands"
_ARRAY_SCHEMA = pa.schema(
    {
        "name": pa.string(),
        "dtype": pa.string(),
        "shape": pa.list_(pa.int64()),
        "data": pa.large_binary(),
    }
)
_BATCH_BYTES = 16 * 2**20
_SHORT_NAME = 55  # letters; a longer name may already be as long as the file system allows
# The parts of a shop that have fields of their own, the innermost first
_PARTS: dict[str, Any] = {
    "plant.resources": Resources,
    "plant.batching": Batching,
    "plant.transport": Transport,
    "plant": Plant,
    "pricing": Pricing,
}


class DamagedFileError(InputError):
    """A stored file cannot be read, or fails its checksum."""

    pass


def hidden_beside(path: Path, ending: str) -> Path:
    """A hidden file with this `ending` that belongs to the one at a `path`."""
    name = path.name
    if len(name) > _SHORT_NAME:
        name = hashlib.sha256(os.fsencode(name)).hexdigest()[:_SHORT_NAME]
    return path.with_name(f".{name}.{ending}")


def write_atomically(
    writers: Mapping[Path, Callable[[Path], object]],
    if_in_use: Callable[[Path], object] | None = None,
) -> None:
    """Let the `writers` fill their files aside, then swap them in one straight after the other.

    Windows cannot replace a file that is open. With `if_in_use`, that is told, and is no error.
    """
    drafts = {path: hidden_beside(path, "partial") for path in writers}
    try:
        for path, write in writers.items():
            write(drafts[path])
            _flush(drafts[path], os.O_RDWR)
        for path, draft in drafts.items():
            try:
                draft.replace(path)
            except PermissionError:
                if not if_in_use:
                    raise
                if_in_use(path)
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
    if os.name == "posix":
        for folder in {path.parent for path in writers}:
            _flush(folder, os.O_RDONLY)


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some file systems cannot do it.
            raise
    finally:
        os.close(descriptor)


def write_parquet(table: pa.Table, path: Path, compression: str = "zstd") -> None:
    """Write a `table` to a `path`, with this `compression`.

    Arrow never gets a path from us. It takes one with a colon for a URI, expands a leading ~, and
    refuses one that is not UTF-8.
    """
    with path.open("wb") as file:
        pq.write_table(table, file, compression=compression)


def write_table(path: Path, table: pa.Table) -> None:
    write_atomically({path: partial(write_parquet, table)})


def read_table(path: Path) -> pa.Table:
    with path.open("rb") as file:
        return read_parquet(file)


def read_parquet(file: BinaryIO) -> pa.Table:
    """The table in an open `file`.

    We read on the caller's thread. One of Arrow's own could still hold a buffer of Python's when
    the process exits, which then hangs: https://github.com/apache/arrow/issues/33975
    """
    # Unlike `pq.read_table`, this does not import the dataset module and with it pandas.
    return pq.ParquetFile(file, pre_buffer=False).read(use_threads=False)


def require_known_version(version: object, path: Path) -> None:
    """Refuse the file at a `path` if its format `version` is newer than ours."""
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: written in format version {version} by a newer islands, and this one "
            f"reads up to version {FORMAT_VERSION}: upgrade shop-islands"
        )


def write_arrays(path: Path, values: dict[str, Any], arrays: NamedArrays) -> None:
    """Write a row for each of the `arrays`. The `values` and a checksum go into the metadata."""
    header = {"format_version": FORMAT_VERSION, "values": values, "sha256": _digest(values, arrays)}
    schema = _ARRAY_SCHEMA.with_metadata({_KEY: json.dumps(header)})

    def write(draft: Path) -> None:
        options = {"compression": "zstd", "use_dictionary": False, "write_statistics": False}
        with draft.open("wb") as file, pq.ParquetWriter(file, schema, **options) as writer:
            for batch in _batches(arrays):
                writer.write_table(
                    pa.table(list(map(list, zip(*batch, strict=True))), schema=schema)
                )

    write_atomically({path: write})


def _batches(arrays: NamedArrays) -> Iterator[list[tuple[Any, ...]]]:
    """Rows, a few megabytes at a time, so that a large checkpoint is never in memory twice."""
    batch, size = [], 0
    for name, array in arrays.items():
        batch.append((name, array.dtype.str, list(array.shape), array.tobytes()))
        size += array.nbytes
        if size > _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def read_arrays(path: Path) -> tuple[dict[str, Any], NamedArrays]:
    """Read the values and arrays at a `path`, migrated to today's format."""
    try:
        with path.open("rb") as source, pq.ParquetFile(source, pre_buffer=False) as file:
            header, arrays = json.loads(file.schema_arrow.metadata[_KEY]), {}
            require_known_version(header["format_version"], path)
            for group in range(file.num_row_groups):
                for row in file.read_row_group(group, use_threads=False).to_pylist():
                    array = np.frombuffer(row["data"], row["dtype"])
                    arrays[row["name"]] = array.reshape(row["shape"])
        if header["sha256"] != _digest(header["values"], arrays):
            raise ValueError("its checksum is wrong")
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
        raise DamagedFileError(f"{path} is damaged or unreadable ({error})") from None
    return migrated(header["format_version"], header["values"], arrays)


def _digest(values: dict[str, Any], arrays: NamedArrays) -> str:
    dtypes, shapes = [a.dtype.str for a in arrays.values()], [a.shape for a in arrays.values()]
    digest = hashlib.sha256(json.dumps([values, list(arrays), dtypes, shapes]).encode())
    for array in arrays.values():
        digest.update(array.tobytes())
    return digest.hexdigest()


def write_shop(path: Path, shop: Shop) -> None:
    """Store a `shop` at a `path`, with its plant and its clock."""
    values, arrays = _fields_of(shop)
    del values["functions"]
    start = values.pop("clock").start
    values |= {"start": start and start.isoformat(" "), "unit": shop.clock.unit}
    write_arrays(path, values, arrays)


def _fields_of(record: Any, prefix: str = "") -> tuple[dict[str, Any], NamedArrays]:
    """The plain values and the arrays of a `record` and of its parts, by their paths."""
    values, arrays = dict[str, Any](), NamedArrays()
    for spec in fields(record):
        path, value = prefix + spec.name, getattr(record, spec.name)
        if value is None:
            continue
        if path in _PARTS:
            own_values, own_arrays = _fields_of(value, f"{path}.")
            values, arrays = values | own_values, arrays | own_arrays
        elif isinstance(value, np.ndarray):
            arrays[path] = value
        else:
            values[path] = value
    return values, arrays


def read_stored_shop(path: Path) -> Shop:
    """Read the shop that `write_shop` stored at a `path`, in any released format."""
    values, arrays = read_arrays(path)
    parts: dict[str, Any] = {n: tuple(v) if isinstance(v, list) else v for n, v in values.items()}
    parts["clock"] = new_clock(parts.pop("start", None), parts.pop("unit", None))
    parts["limits"] = tuple(map(tuple, parts.get("limits", ())))
    parts["bygones"] = tuple(Bygone(*own) for own in parts.get("bygones", ()))
    parts["definitions"] = tuple(
        Definition(name, tuple(map(tuple, terms)), *scale)
        for name, terms, *scale in parts.get("definitions", ())
    )
    parts |= {name: array if array.ndim else array.item() for name, array in arrays.items()}
    for name, kind in _PARTS.items():
        if own := within(f"{name}.", parts):
            parts = {key: value for key, value in parts.items() if not key.startswith(f"{name}.")}
            parts[name] = kind(**own)
    return Shop(**parts)
