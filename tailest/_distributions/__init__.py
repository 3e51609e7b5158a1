"""The probability distributions that the package fits. None of them knows of a sample.

A power law has the density ``x**-mu`` on a window [L, R], and ``alpha = mu - 1``. Read
in this order:

1. `continuous`: the continuous power law, and the equation for its exponent.
2. `discrete`: the same functions for the power law on the integers.
3. `grouped`: the exponent of values that are known only by their bins.
4. `distribution`: the classes that wrap those functions, and add rounding.
5. `piecewise`: a power law in pieces, for a tail whose exponent drifts.
6. `mixture`: a mixture of normal distributions, for a search's posterior of ``alpha``.
7. `gamma`: the variance of the log of a spacing.
"""
