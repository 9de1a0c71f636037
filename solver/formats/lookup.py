"""From what the user typed to a path: a file, a bundled example, or a benchmark's name."""

import filecmp
import os
from pathlib import Path

from solver.errors import InputError, suggestion
from solver.formats.catalogue import catalogue, listing_named
from solver.jit.cache import cache_root

INSTANCES_VARIABLE = "ISLANDS_INSTANCES"


def examples() -> dict[str, Path]:
    """The wheel ships the checkout's `instances/` inside this package."""
    package = Path(__file__).parents[1]
    folder = (
        package / "examples" if (package / "examples").is_dir() else package.parent / "instances"
    )
    return {path.stem: path for path in sorted(folder.iterdir()) if path.suffix != ".md"}


def download_folder() -> Path:
    return cache_root() / "instances"


def locate(instance: str | os.PathLike[str]) -> Path:
    path, name = Path(instance), str(instance)
    if name and os.path.exists(path):  # noqa: PTH110  (unlike Path's, it never raises)
        return path
    if name in examples():
        return examples()[name]
    if name and path.name == name:
        for root in (os.environ.get(INSTANCES_VARIABLE), download_folder()):
            if root and (found := find(name, Path(root))):
                return found
    raise InputError(f"{name}: {_advice(name)}")


def find(name: str, root: Path) -> Path | None:
    """The instance of this `name` at any depth below a `root`, if there is one."""
    named = (p for p in root.rglob("*") if name.lower() in (p.stem.lower(), p.name.lower()))
    found = sorted(p for p in named if p.is_file() or (p / "operations.csv").exists())
    for other in found[1:]:
        if not filecmp.cmp(found[0], other, shallow=False):
            raise InputError(f"{name} could be {found[0]} or {other}: give the path")
    return found[0] if found else None


def _advice(name: str) -> str:
    if listing := listing_named(name):
        local = f"set {INSTANCES_VARIABLE} to a folder that holds it"
        if listing.origin:
            return f"not downloaded yet: run `islands fetch {listing.collection}`, or {local}"
        return f"this benchmark cannot be downloaded: {local}"
    known = [*examples(), *(listing.name for listing in catalogue())]
    hint = "" if Path(name).name != name else suggestion(name, known)
    return f"no such file, example or benchmark{hint}. The examples are {', '.join(examples())}"
