"""Fronts: keeping, ranking, thinning and measuring them."""
