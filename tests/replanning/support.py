"""Replanning in this process, by the same steps as `islands.solve` but with no Ray."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

from islands.instances import draft_of
from islands.results.plans import read_plan, replanned_at
from solver.formats.reading import Reading
from solver.model.description.floor import Status
from solver.model.feasibility.hard_limits import with_limits
from solver.model.replanning.genes import following_genes
from tests.support import algorithm, evolve, result_of

WEEK = Path(__file__).with_name("week")


def at(text):
    """A time in April 2031, such as "22 08:00"."""
    return datetime.fromisoformat(f"2031-04-{text}")


def draft_at(instance, plan=None, now=None, limits=None):
    draft = draft_of(instance, Reading())
    draft = replace(draft, shop=with_limits(draft.shop, limits or {}))
    plan, draft = read_plan(plan, draft)
    return replanned_at(draft, plan, now, measures_change=True)


def replan(instance, plan=None, now=None, objectives=None, evaluations=300, limits=None):
    draft = draft_at(instance, plan, now, limits)
    island = algorithm("tabu", shop := draft.settled(), objectives)
    if draft.followed:
        island._context.score_with_gaps(following_genes(shop, draft.followed))
    return result_of(shop, evolve(island, evaluations).emigrants(), objectives)


def rows_of(result, best=None):
    """One schedule's rows by job and step, each with its status."""
    shop, rows = result.shop, result.schedule(result.pick(best=best)).to_pylist()
    statuses = shop.plant.status if shop.plant else None
    words = {
        (shop.job_names[shop.job_of[own]], shop.step_label(own)): Status(status).word
        for own, status in enumerate([0] * shop.operations if statuses is None else statuses)
    }
    return {(key := (row["job"], row["step"])): row | {"status": words[key]} for row in rows}


def notes_of(shop):
    return "\n".join(shop.notes)
