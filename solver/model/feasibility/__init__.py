"""What a shop allows at all: workable options, fixed work, hard limits and lower bounds."""
