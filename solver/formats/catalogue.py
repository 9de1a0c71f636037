"""The public benchmarks: sizes, checksums and known makespans. The search never sees this."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from solver.model.shop import Shop

SOURCE = (
    "https://raw.githubusercontent.com/SchedulingLab/fjsp-instances/"
    "350c28ee848aba766f58e1629235915559ba6bab"
)
SOURCE_CREDIT = "github.com/SchedulingLab/fjsp-instances (MIT, © 2022 SchedulingLab)"
AUTHORS = {
    "barnes": "Chambers and Barnes 1996",
    "behnke": "Behnke and Geiger 2012",
    "brandimarte": "Brandimarte 1993",
    "dauzere": "Dauzère-Pérès and Paulli 1994",
    "fattahi": "Fattahi, Saidi Mehrabad and Jolai 2007",
    "kacem": "Kacem, Hammadi and Borne 2002",
}


class Listing(NamedTuple):
    """Bounds are FJSPLib's (github.com/ScheduleOpt/benchmarks, CC BY-SA 4.0), August 2026.

    Newer best values: 07a, 13a and 16a from Zoommy/FJSP_AWLS; mk13, sm04_1 and lar04_1 as listed
    by Marci172/schweminOPT-schedules, November 2026.
    """

    collection: str
    name: str
    jobs: int
    machines: int
    operations: int
    lower_bound: int
    best_known: int
    fingerprint: str
    sha256: str  # of the file at SOURCE; empty if it is not there


@cache
def catalogue() -> tuple[Listing, ...]:
    _, *rows = csv.reader(Path(__file__).with_suffix(".csv").read_text("utf-8").splitlines())
    return tuple(Listing._make([*row[:2], *map(int, row[2:7]), *row[7:]]) for row in rows)


def listing_named(name: str) -> Listing | None:
    return next((listing for listing in catalogue() if listing.name == name.lower()), None)


def listing_of(shop: Shop) -> Listing | None:
    """Matched by content, so a renamed copy is known, and an edited one is not."""
    return next((item for item in catalogue() if item.fingerprint == shop.fingerprint), None)
