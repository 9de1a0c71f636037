"""The parts in which an algorithm's kernels are compiled, so that islands can share them out."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from solver.model.shop import Shop


class Tier(StrEnum):
    """The kinds of shop for which kernels are compiled apart."""

    FLOW_SHOP = "flow"
    JOB_SHOP = "job"
    PLANT = "plant"
    RICH_PLANT = "rich"
    WAITS = "waits"


class Part(NamedTuple):
    """Some of an algorithm's kernels, for one tier."""

    name: str
    tier: Tier


def parts_for(shop: Shop, names: Iterable[str]) -> list[Part]:
    """The parts with these `names`, for the tier of a `shop`."""
    tier = Tier.RICH_PLANT if shop.is_rich else Tier.PLANT if shop.plant else Tier.JOB_SHOP
    tier = Tier.WAITS if shop.is_in_last_tier else tier
    return [Part(name, Tier.FLOW_SHOP if shop.is_flow_shop else tier) for name in names]
