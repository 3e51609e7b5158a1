"""The probability distributions that the package fits. None of them knows of a sample.

A power law has the density ``x**-mu`` on a window [L, R], and ``alpha = mu - 1``. Read
in this order:

1. `continuous`: the continuous power law, and the equation for its exponent.
2. `discrete`: the same functions for the power law on the integers, with its sums in
   `zeta`.
3. `exponential_cutoff`: the same for a power law times ``exp(-x / cutoff)``.
4. `grouped`: the exponent of values that are known only by their bins.
5. `distribution`: the classes that wrap those functions, and add rounding.
6. `piecewise`: a power law in pieces, for a tail whose exponent drifts.
7. `mixture`: a mixture of normal distributions, for a search's posterior of ``alpha``.

`gamma`, `panels`, `sum_rule` and `sums` have small numerical tools.
"""
