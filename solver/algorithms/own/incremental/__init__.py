"""Simulated annealing in which a trial times anew only what its move changes.

The schedule's batches lie in a sequence of slots with gaps between them, so a move shifts nothing.
Each machine and each resource is a *lane*: a linked list of its batches, in the order of their
slots. A move marks its neighbours in the lanes, and the marks spread until the times stay the same.
The times are exactly the decoder's, since both use one placement step.
"""

from solver.model.features import LAST_TIER, RICH_PLANT, Feature

SUPPORTS = RICH_PLANT | LAST_TIER
# An insertion takes every step of a job, and knows of no other tasks.
REINSERTION_SUPPORTS = SUPPORTS - {Feature.ROUTES, Feature.VEHICLES, Feature.SETTERS}
