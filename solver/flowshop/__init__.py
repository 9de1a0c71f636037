"""Kernels for permutation and lot-streaming flow shops."""

from solver.model.features import FLOW_SHOP, Feature

SUPPORTS = FLOW_SHOP
TAILLARD_SUPPORTS = frozenset({Feature.PERMUTATION, Feature.SUBLOTS})  # by his fast insertion
