"""Dispatching rules: the classic ones, and an evolution strategy that tunes their terms."""

from solver.model.features import PLANT

SUPPORTS = PLANT
