"""An experiment folder: its shared settings, its runs, and results.parquet."""

import json
from pathlib import Path
from typing import Any

import pyarrow as pa

from islands.runs.storage import FORMAT_VERSION, read_table, require_known_version, write_atomically
from solver.errors import InputError

RESULTS = "results.parquet"
_PLAN = "experiment.json"


def is_experiment(path: Path) -> bool:
    return (path / _PLAN).is_file()


def open_experiment(path: Path, settings: dict[str, Any]) -> None:
    """Begin an experiment, or check that one may go on with these settings."""
    if is_experiment(path):
        saved = _plan(path)["settings"]
        if changed := [name for name in settings if saved.get(name) != settings[name]]:
            raise InputError(
                f"{path} was run with {changed[0]} = {saved.get(changed[0])}, "
                f"not {settings[changed[0]]}: use the same, or another --out"
            )
    elif any(entry.name != ".lock" for entry in path.iterdir()):
        raise InputError(f"{path} is not empty and is no experiment: choose another --out")
    else:
        text = json.dumps({"format_version": FORMAT_VERSION, "settings": settings}, indent=2)
        write_atomically({path / _PLAN: lambda draft: draft.write_text(text + "\n")})


def read_results(path: Path) -> list[dict[str, Any]]:
    _plan(path)
    try:
        return read_table(path / RESULTS).to_pylist() if (path / RESULTS).exists() else []
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"{path / RESULTS} is damaged: delete it and run bench again ({error})"
        ) from None


def _plan(path: Path) -> dict[str, Any]:
    try:
        plan = dict(json.loads((path / _PLAN).read_text("utf-8")))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{path / _PLAN} is damaged: {error}") from None
    require_known_version(plan.get("format_version"), path / _PLAN)
    return {"settings": {}} | plan
