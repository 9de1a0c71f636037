"""The placement step and the decoder of rich plants, whose unit of work is a batch.

Off batch machines, a batch is one operation. A batch is appended to its machine, and to a unit of
each resource that it holds. Any schedule in order of start is then decoded to one that is nowhere
later, so the genes can reach the best schedule for every regular objective.
"""
