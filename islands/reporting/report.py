"""The report: one HTML file that holds its data, its scripts and its styles."""

import html
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from plotly.offline import get_plotlyjs

from islands.results.export import write_output
from islands.results.schedule_files import to_schedules
from islands.runs.result import Result
from solver.model.limits import NO_TIME
from solver.model.schedule import Schedule
from solver.model.shop import Shop
from solver.model.verify import changeovers

_PAGE = Path(__file__).with_name("page")


def report(result: Result, path: str | Path) -> None:
    """Write a page that shows the front, every schedule and the course of the search, offline."""
    parts = {
        "title": html.escape(result.shop.name),
        # With no "<" left in it, nothing in a name can close the script element.
        "data": json.dumps(_data(result), separators=(",", ":")).replace("<", "\\u003c"),
        "plotly": get_plotlyjs(),
        "style": (_PAGE / "style.css").read_text("utf-8"),
        "script": "".join(
            (_PAGE / f"{n}.js").read_text("utf-8") for n in ("shared", "charts", "gantt", "main")
        ),
    }
    template = (_PAGE / "report.html").read_text("utf-8")
    page = re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], template)
    write_output(result, Path(path), lambda draft: draft.write_bytes(page.encode(errors="replace")))


def _data(result: Result) -> dict[str, Any]:
    shop, knee = result.shop, result.pick()
    operation = np.repeat(np.arange(shop.operations), np.diff(shop.task_start))
    job = shop.job_of[operation]
    history = result.history.filter(np.diff(result.history["seconds"].to_numpy(), prepend=-1) > 0)
    schedules = to_schedules(shop, result.schedules)
    return {
        "name": shop.name,
        "run": result.info,
        "knee": knee,
        "front": result.front.to_pylist(),
        "history": history.select(["seconds", "front_size", *result.objectives]).to_pydict(),
        "ticksPerUnit": shop.ticks_per_unit,
        "machines": shop.machine_names,
        "jobs": {
            "name": shop.job_names,
            "release": shop.release.tolist(),
            "due": [None if due == NO_TIME else due for due in shop.due.tolist()],
            "sublots": shop.sublots.tolist(),
        },
        "tasks": {
            "job": job.tolist(),
            "step": (operation - shop.job_start[job] + 1).tolist(),
            "sublot": (np.arange(shop.tasks) - shop.task_start[operation] + 1).tolist(),
        },
        "schedules": {
            number: _by_task(shop, schedule) for number, (schedule, _) in schedules.items()
        },
    }


def _by_task(shop: Shop, schedule: Schedule) -> dict[str, list[int]]:
    columns = {
        "machine": schedule.machine,
        "start": schedule.start,
        "length": schedule.end - schedule.start,
    }
    if shop.has_setup_times:
        columns["setup"] = changeovers(shop, schedule).time
    order = np.argsort(shop.task_start[schedule.operation] + schedule.sublot)
    return {name: values[order].tolist() for name, values in columns.items()}
