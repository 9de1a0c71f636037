"""Kernels for permutation and lot-streaming flow shops."""

from solver.model.features import FLOW_SHOP, SETUPS, Feature

SUPPORTS = FLOW_SHOP
TAILLARD_SUPPORTS = SETUPS | {Feature.PERMUTATION, Feature.SUBLOTS}  # by his fast insertion
