"""Exact search with OR-Tools' CP-SAT, in a process of its own. Only `model` imports OR-Tools."""
