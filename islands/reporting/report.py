"""The report: one HTML file that holds its data, its scripts and its styles."""

import html
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from plotly.offline import get_plotlyjs

from islands.figures import plain_figures
from islands.overview import (
    can_be_late,
    closed_spans,
    closed_until,
    deadlines_of,
    lateness,
    machine_order,
)
from islands.reporting.reasons import choice_data, delay_data, what_if_data
from islands.reporting.schedules import schedule_data
from islands.reporting.spending import tariff_data
from islands.results.notation import carried_over
from islands.results.outputs import write_output
from islands.results.schedule_tables import to_schedules
from islands.runs.choice import LATE_JOBS
from islands.runs.result import Result
from solver.arrays import Ints
from solver.model.batching import Batching
from solver.model.calendars.clock import SECONDS_IN
from solver.model.description.floor import Status
from solver.model.limits import NO_TIME
from solver.model.plant import Plant
from solver.model.resources import Resources
from solver.model.shop import Shop
from solver.model.units import from_ticks

_PAGE = Path(__file__).with_name("page")
_SCRIPTS = (
    "shared",
    "plan",
    "resources",
    "charts",
    "choosing",
    "gantt",
    "tips",
    "details",
    "reasons",
    "spending",
    "download",
    "main",
)


def report(
    result: Result, path: str | Path, *, against: Result | None = None, force: bool = False
) -> None:
    """Write a page that shows the front, every schedule and the course of the search, offline.

    Args:
        result: The run to show.
        path: The HTML file to write.
        against: A run from before a change to the shop, to set beside this one.
        force: Whether to replace a file that is not an unedited output of ours.
    """
    data = _data(result) | {"whatIf": against and what_if_data(against, result)}
    parts = {
        "title": html.escape(result.shop.name),
        # With no "<" left in it, nothing in a name can close the script element.
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "plotly": get_plotlyjs(),
        "style": (_PAGE / "style.css").read_text("utf-8"),
        "script": "".join((_PAGE / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
    }
    template = (_PAGE / "report.html").read_text("utf-8")
    page = re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], template)
    content = page.encode(errors="replace")
    write_output(Path(path), lambda draft: draft.write_bytes(content), force=force)


def _data(result: Result) -> dict[str, Any]:
    shop, clock = result.shop, result.shop.clock
    result.pick()  # refuses a run with no schedule
    operation = np.repeat(np.arange(shop.operations), np.diff(shop.task_start))
    job = shop.job_of[operation]
    sublot = np.arange(shop.tasks) - shop.task_start[operation] + shop.lot_of[operation]
    history = result.history.filter(np.diff(result.history["seconds"].to_numpy(), prepend=-1) > 0)
    schedules = {n: own for n, (own, _) in to_schedules(shop, result.schedules).items()}
    front = result.front.to_pylist()
    for row in front:
        row["plainFigures"] = plain_figures(shop, schedule := schedules[row["solution"]])
        if can_be_late(shop):
            row[LATE_JOBS] = int((lateness(shop, schedule) > 0).sum())
    last_end = max(int(schedule.end.max()) for schedule in schedules.values())
    horizon = max(int(1.3 * last_end), 1)
    lengths = {len(schedule.end) for schedule in schedules.values()}
    closed, calendar_of = closed_spans(shop, horizon)
    return {
        "name": shop.name,
        "run": result.info,
        "front": front,
        "choice": choice_data(result),
        "delays": delay_data(result, schedules),
        "history": history.select(["seconds", "front_size", *result.objectives]).to_pydict(),
        "ticksPerUnit": shop.ticks_per_unit,
        "unit": clock.unit,
        "dates": {"start": f"{clock.start:%Y-%m-%dT%H:%M:%S}Z", "unit": SECONDS_IN[clock.unit]}
        if clock.start and clock.unit
        else None,
        "machines": {
            "name": shop.machine_names,
            "group": shop.machine_groups,
            "order": machine_order(shop),
            "calendar": calendar_of.tolist(),
            "unlimited": shop.is_unlimited.tolist(),
        },
        "vehicles": shop.vehicle_names,
        "closed": [spans.tolist() for spans in closed],
        "plant": shop.plant and _plant(shop, shop.plant),
        "resources": shop.resources and _resources(shop.resources, horizon),
        "batching": shop.plant and shop.plant.batching and _batching(shop.plant.batching),
        "jobs": {
            "name": shop.job_names,
            "release": shop.release.tolist(),
            "due": _or_null(shop.due),
            "mustEndBy": _or_null(deadlines_of(shop)),
            "sublots": np.maximum.reduceat(sublot, shop.task_start[shop.job_start[:-1]]).tolist(),
        },
        "tasks": {
            "job": job.tolist(),
            "step": shop.step_number[operation].tolist(),
            "label": [shop.step_labels[own] for own in operation] if shop.step_labels else None,
            "family": [shop.family_labels[own] for own in operation] if shop.step_labels else None,
            "sublot": sublot.tolist(),
            "route": shop.route_labels or None,
        },
        "modes": shop.mode_names,
        "tariff": shop.pricing and shop.pricing.has_bill and tariff_data(shop.pricing, horizon),
        "carriedOver": {rows: carried_over(shop, rows) for rows in lengths if shop.bygones},
        "schedules": {number: schedule_data(shop, own) for number, own in schedules.items()},
    }


def _or_null(times: Ints) -> list[int | None]:
    return [None if time == NO_TIME else time for time in times.tolist()]


def _plant(shop: Shop, plant: Plant) -> dict[str, Any]:
    """A plant has no sublots, so its tasks are its operations."""
    old_plan = {
        "machine": plant.planned_machine.tolist(),
        "start": _or_null(plant.planned_start),
        "length": (plant.planned_end - plant.planned_start).tolist(),
    }
    return {
        "now": None if plant.now == NO_TIME else plant.now,
        "fixed": np.flatnonzero(plant.is_fixed).tolist(),
        "status": {}
        if plant.status is None
        else {int(own): Status(plant.status[own]).word for own in np.flatnonzero(plant.status)},
        "links": np.column_stack([plant.link_before, plant.link_after]).tolist(),
        "oldPlan": old_plan if shop.has_plan else None,
    }


def _resources(resources: Resources, horizon: int) -> dict[str, Any]:
    edges = [(own, own.edges(horizon)) for own in resources.availabilities]
    return {
        "name": resources.names,
        "availability": resources.availability_of.tolist(),
        "closed": [closed_until(own.calendar, horizon).tolist() for own, _ in edges],
        "levels": [np.column_stack([times, own.units_at(times)]).tolist() for own, times in edges],
    }


def _batching(batching: Batching) -> dict[str, Any]:
    return {
        "capacity": from_ticks(batching.capacity, 10**batching.size_places).tolist(),
        "size": from_ticks(batching.size, 10**batching.size_places).tolist(),
        "recipe": batching.recipe.tolist(),
        "recipes": batching.recipe_names,
    }
