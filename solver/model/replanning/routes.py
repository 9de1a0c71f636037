"""A job that has begun keeps its route and its lots."""

from collections import Counter
from dataclasses import replace

import numpy as np

from solver.errors import InputError
from solver.model.description.floor import Report, Status
from solver.model.features import Feature
from solver.model.replanning.matching import GONE
from solver.model.replanning.situation import Situation
from solver.model.routes import claims_in, routes_taken, routes_that_fit
from solver.model.shop import Shop


def give_up_routes(situation: Situation, reports: list[Report], presumes: bool) -> list[Report]:
    """Note the routes that are out of the question in a `situation`. Gives the other `reports`.

    Where those leave a choice to a job that has begun, it keeps the plan's route, or else takes
    the first. If it `presumes`, a job has also begun by the plan alone.
    """
    shop, job_of = situation.shop, situation.shop.job_of.tolist()
    _require_same_lots(situation)
    if Feature.ROUTES not in shop.features:
        return reports
    fixed = [([own], (), "") for own in situation.work]
    fitting = routes_that_fit(
        shop, [*fixed, *claims_in(shop, replace(situation.floor, reports=reports))]
    )
    waiting = {o for own in reports if own.status is Status.NOT_STARTED for o in own.operations}
    begun = [
        *situation.work,
        *(own.operations[0] for own in reports if own.operations and own.shows_work),
    ]
    begun += [
        o
        for o, own in situation.planned.items()
        if presumes and own.start < situation.now and o not in waiting
    ]
    before, after, _ = shop.arcs
    begun += before[np.isin(after, begun)].tolist()  # Another route may have to come before it.
    planned = routes_taken(shop, np.array(list(situation.planned), int))
    for job in {job_of[operation] for operation in begun if shop.route_of[operation]}:
        own = fitting.get(job, {planned[job]})
        fitting[job] = {planned[job]} & own or {min(own)}
    given_up = {
        o for job, own in fitting.items() for o in shop.route(job) if shop.route_of[o] not in own
    }
    situation.given_up = given_up
    situation.planned = {o: own for o, own in situation.planned.items() if o not in given_up}
    situation.rows = [own for own in situation.rows if own.operation not in given_up]
    return [
        own._replace(operations=kept)
        for own in reports
        if (kept := [o for o in own.operations if o not in given_up]) or not own.operations
    ]


def _require_same_lots(situation: Situation) -> None:
    """A lot that is done would pass for more pieces than it had."""
    shop, most, begun = situation.shop, Counter[str](), set[str]()
    for row, _, start, _ in situation.rows:
        most[row.job] = max(most[row.job], row.sublot)
        begun |= {row.job} if start < situation.now else set()
    lots = np.maximum.reduceat(shop.lot_of, shop.job_start[:-1]).tolist()
    for name, count in zip(shop.job_names, lots, strict=True):
        if name in begun and most[name] > count:
            raise InputError(
                f"{situation.plan.source}: job {name} has begun in {most[name]} lots, "
                f"and now has {count}: give it the same `lots`"
            )


def pass_of(shop: Shop, operation: int) -> tuple[str, int]:
    """The route and the lot of a `shop`'s `operation`, which may be GONE."""
    if operation == GONE:
        return "", 1
    return shop.route_labels[operation] if shop.route_labels else "", int(shop.lot_of[operation])
