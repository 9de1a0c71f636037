"""Getting a public benchmark set into the user's cache.

Collections spell the same instance in many ways, so a file is checked by the shop that it holds.
"""

import gzip
import logging
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pooch

from solver.errors import InputError, suggestion
from solver.formats.catalogue import CREDITS, Listing, members_of
from solver.formats.generate import taillard_text, with_due_dates
from solver.formats.lookup import INSTANCES_VARIABLE, download_folder, find
from solver.formats.read import read_draft
from solver.formats.reading import Reading
from solver.formats.tables.writing import Rows, Tables, tables_of, write_tables
from solver.model.shop import Shop

_GITHUB = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 15
# These are made from a job shop, whose name stands before their first hyphen.
DERIVED = ("due-dates", "crews", "blocking", "no-wait")
_DUE_FACTOR = 1.3


class FetchError(RuntimeError):
    """A file could not be had, or holds another shop than it should."""


def fetch(collection: str, source: str | None = None) -> list[Path]:
    """Get each instance of a `collection` that the cache lacks, and give the paths of all.

    A `source` stands in for their own addresses: a URL that holds SET/NAME.txt, or a folder that
    has them at any depth.
    """
    if collection not in CREDITS:
        hint = suggestion(collection, CREDITS)
        raise InputError(f"unknown set {collection!r}{hint}; choose from {', '.join(CREDITS)}")
    pooch.get_logger().setLevel(logging.WARNING)
    (folder := download_folder() / collection).mkdir(parents=True, exist_ok=True)
    paths = []
    for listing in members_of(collection):
        paths.append(path := folder / (listing.name + ".txt" * (collection not in DERIVED)))
        if not _is_right(path, listing):
            with TemporaryDirectory(dir=folder.parents[1]) as scratch:
                made = _made(listing, source, Path(scratch).absolute())
                shutil.rmtree(path, ignore_errors=True)
                made.replace(path)
    return paths


def _made(listing: Listing, source: str | None, scratch: Path) -> Path:
    collection, name = listing.collection, listing.name
    if is_derived := collection in DERIVED:
        collection, name = "jobshop", name.partition("-")[0]
    path = scratch / f"{name}.txt"
    if source and "://" not in source:
        if not (found := find(name, Path(source))):
            raise FetchError(f"{source} has no instance named {name}")
        address = str(found)
        shutil.copyfile(found, path)
    elif source or "/" in listing.origin:
        address = (
            f"{source.rstrip('/')}/{collection}/{name}.txt"
            if source
            else f"{_GITHUB}/{listing.origin}"
        )
        _download(address, path)
    elif address := listing.origin:
        path.write_text(taillard_text(*map(int, address.split())))
    else:
        raise FetchError(
            f"we know of no lasting address for {name}, by {CREDITS[collection]}. "
            "Give a folder that has it with --source"
        )
    if is_derived and (shop := _shop_in(path)):
        write_tables(_derived(shop, listing), path := scratch / "tables")
    if not _is_right(path, listing):
        raise FetchError(f"{address} has the wrong checksum, and was not kept")
    return path


def _derived(shop: Shop, listing: Listing) -> Tables:
    if listing.collection == "due-dates":
        return with_due_dates(shop, _DUE_FACTOR)
    tables = tables_of(shop)
    if listing.collection == "crews":
        crew: Rows = [("resource", "capacity"), ("crew", listing.name.rpartition("-")[2])]
        return tables | {"secondary_resources": crew, "needs": [("resource",), ("crew",)]}
    header, *rows = tables["operations"]
    column, value = ("max_wait", 0) if listing.collection == "no-wait" else ("blocking", "yes")
    tables["operations"] = [(*header, column), *((*row, value) for row in rows)]
    return tables | {"settings": [("name", "value"), ("swaps", "yes")]}


def _download(address: str, path: Path) -> None:
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        pooch.retrieve(address, None, path.name, path.parent, downloader=downloader)
        if address.endswith(".gz"):
            path.write_bytes(gzip.decompress(path.read_bytes()))
    except (OSError, EOFError) as error:
        raise FetchError(
            f"cannot fetch {address} ({_cause(error)}). Without a network, set "
            f"{INSTANCES_VARIABLE} to a local folder that holds the files, or use --source"
        ) from None


def _shop_in(path: Path) -> Shop | None:
    try:
        return read_draft(path, Reading()).settled() if path.exists() else None
    except InputError:
        return None


def _is_right(path: Path, listing: Listing) -> bool:
    return bool((shop := _shop_in(path)) and shop.fingerprint == listing.fingerprint)


def _cause(error: Exception) -> str:
    response = getattr(error, "response", None)
    return getattr(error, "strerror", None) or (
        type(error).__name__ if response is None else f"HTTP {response.status_code}"
    )
