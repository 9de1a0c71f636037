"""Short searches from the members of a small shop's front, which fill it in."""

from solver.algorithms.own import tabu_search

SUPPORTS = tabu_search.SUPPORTS  # its annealing works on the same graph
