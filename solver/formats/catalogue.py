"""The public benchmarks: where they are, and their best known values. The search never sees this.

Makespans of job shops and assemblies are those of github.com/ScheduleOpt/benchmarks (CC BY-SA 4.0),
August 2026. Newer are 07a, 13a and 16a, from Zoommy/FJSP_AWLS, and 11a, mk13, sm04_1, lar04_1 and
tai_100_100_1, as listed by Marci172/schweminOPT-schedules in November 2026. docs/benchmarks.md has
the sources of the other values.
"""

import csv
import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

from solver.model.shop import Shop

_LAB = "as collected in github.com/SchedulingLab/fjsp-instances (MIT, © 2022 SchedulingLab)"
_JSPLIB = "as collected in github.com/ScheduleOpt/benchmarks (CC BY-SA 4.0)"
CREDITS = {
    "barnes": f"Chambers and Barnes 1996, {_LAB}",
    "behnke": f"Behnke and Geiger 2012, {_LAB}",
    "brandimarte": f"Brandimarte 1993, {_LAB}",
    "dauzere": f"Dauzère-Pérès and Paulli 1994, {_LAB}",
    "fattahi": f"Fattahi, Saidi Mehrabad and Jolai 2007, {_LAB}",
    "kacem": f"Kacem, Hammadi and Borne 2002, {_LAB}",
    "jobshop": "Adams et al. 1988, Taillard 1993, Demirkol et al. 1998, Da Col and Teppan 2022 "
    f"and Boveroux et al. 2025, {_JSPLIB}",
    "due-dates": f"Lawrence 1984, {_JSPLIB}, with Singer and Pinedo's due dates",
    "crews": f"Lawrence 1984, {_JSPLIB}, with a crew of which each operation needs one",
    "blocking": f"Lawrence 1984, {_JSPLIB}, with no buffers, and with swaps",
    "no-wait": f"Lawrence 1984, {_JSPLIB}, with no wait between a job's steps",
    "just-in-time": "Baptiste, Flamini and Sourd 2008, as collected in "
    "github.com/maiconpml/aad-jitjs (MIT)",
    "assembly": f"Birgin et al. 2014, {_JSPLIB}",
    "workers": "Hutter, Steinberger and Hellwig 2025, as collected in "
    "github.com/ScheduleOpt/optalcp-benchmarks (MIT)",
    "batching": "Knopp, Dauzère-Pérès and Yugma 2017, in github.com/sebastian-knopp/cjs-instances",
    "flowshop": "Taillard 1993, and are made from his seeds",
    "flowshop-setups": "Ruiz et al., as collected in github.com/PyJobShop/Experiments (MIT)",
}


class Listing(NamedTuple):
    """What is known of one objective of one instance."""

    collection: str
    name: str
    objective: str
    lower_bound: int
    best_known: float  # an int where it is whole
    fingerprint: str
    origin: str  # an address on GitHub, or a seed of Taillard's; empty if we know of neither


@cache
def catalogue() -> tuple[Listing, ...]:
    _, *rows = csv.reader(Path(__file__).with_suffix(".csv").read_text("utf-8").splitlines())
    return tuple(Listing._make([*row[:3], *map(json.loads, row[3:5]), *row[5:]]) for row in rows)


def members_of(collection: str) -> list[Listing]:
    """One listing for each instance of a `collection`, without strays that cannot be fetched."""
    members = {own.name: own for own in catalogue() if own.collection == collection}.values()
    return [own for own in members if own.origin] or list(members)


def listing_named(name: str) -> Listing | None:
    """The first listing of the instance with this `name`, in any case."""
    return next((own for own in catalogue() if own.name.lower() == name.lower()), None)


def listing_of(shop: Shop, objective: str = "makespan") -> Listing | None:
    """What is known of a `shop`'s `objective`. It goes by content, and not by name."""
    wanted = shop.fingerprint, objective
    return next((own for own in catalogue() if (own.fingerprint, own.objective) == wanted), None)
