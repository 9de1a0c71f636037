"""Compiling kernels with Numba, and keeping them on disk. Only `cache` loads without Numba."""
