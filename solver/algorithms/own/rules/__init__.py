"""Dispatching rules: the classic ones, and an evolution strategy that tunes their terms."""

from solver.model.features import RICH_PLANT

SUPPORTS = RICH_PLANT
