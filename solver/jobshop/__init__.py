"""What every job-shop search stands on: the placement step, the decoder and the graph."""

from solver.model.features import LAST_TIER, PLANT, RICH_PLANT

SUPPORTS = RICH_PLANT | LAST_TIER  # by the decoder, and so by every island that only writes genes
GRAPH_SUPPORTS = PLANT  # by the disjunctive graph's heads and tails
