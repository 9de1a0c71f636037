"""Annealing by sweeps."""
