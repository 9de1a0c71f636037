"""Kernels for permutation and lot-streaming flow shops."""
