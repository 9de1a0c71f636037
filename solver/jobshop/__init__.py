"""What every job-shop search stands on: timing, decoding, dispatching and the graph."""
