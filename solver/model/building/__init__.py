"""From a description to a checked shop in whole ticks."""
