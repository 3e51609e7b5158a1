"""The mathematics of a power law on a window."""
