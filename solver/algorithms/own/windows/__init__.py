"""Annealing by windows."""
