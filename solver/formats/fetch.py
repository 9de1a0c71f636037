"""Downloading a public benchmark set into the user's cache."""

import logging
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pooch

from solver.errors import InputError, suggestion
from solver.formats.catalogue import AUTHORS, catalogue
from solver.formats.lookup import INSTANCES_VARIABLE, download_folder

_TIMEOUT_SECONDS = 15


class FetchError(RuntimeError):
    pass


def fetch(collection: str, source: str) -> list[Path]:
    """Get the set's files from a URL or folder that holds SET/NAME.txt. Good copies are kept."""
    if collection not in AUTHORS:
        hint = suggestion(collection, AUTHORS)
        raise InputError(f"unknown set {collection!r}{hint}; choose from {', '.join(AUTHORS)}")
    pooch.get_logger().setLevel(logging.WARNING)
    downloader: Callable[..., Any] = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
    if "://" not in source:
        downloader = _copy
    folder, paths = download_folder() / collection, []
    for listing in catalogue():
        if listing.collection == collection and listing.sha256:
            name = f"{listing.name}.txt"
            url = f"{source.rstrip('/')}/{collection}/{name}"
            try:
                pooch.retrieve(url, listing.sha256, name, folder, downloader=downloader)
            except OSError as error:
                raise FetchError(
                    f"cannot fetch {url} ({_cause(error)}). Without a network, set "
                    f"{INSTANCES_VARIABLE} to a local folder that holds the files, or use --source"
                ) from None
            except ValueError:
                raise FetchError(f"{url} has the wrong checksum, and was not kept") from None
            paths.append(folder / name)
    return paths


def _copy(source: str, target: str, _: object) -> None:
    shutil.copyfile(source, target)


def _cause(error: OSError) -> str:
    response = getattr(error, "response", None)
    return error.strerror or (
        type(error).__name__ if response is None else f"HTTP {response.status_code}"
    )
