"""The survival curve of a whole sample, and the risk numbers that follow from it."""
