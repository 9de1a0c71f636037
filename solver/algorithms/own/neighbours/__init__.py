"""Annealing in which the decoder scores every trial.

That is slow, but exact for what other searches only estimate: `plan_change`, which any delay passes
on to many operations, and hard limits.
"""

from solver import jobshop

SUPPORTS = jobshop.SUPPORTS
