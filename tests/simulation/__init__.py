"""Data whose truth is known, and measures of how well the estimators recover it.

The tests depend on this package, and the scripts in ``examples/benchmarks`` borrow it.
A change to a generator, to the order of its draws or to a name that seeds it changes
what the tests see, and the figures in ``docs/benchmarks.md``. What only a benchmark
needs belongs in its script.

========================  ==========================================================
``distributions``         Independent values, mostly with a known exponent
``random_distributions``  Power laws with departures that are drawn at random
``mechanisms``            Networks, avalanches and cutoffs, whose exponent theory gives
``series``                Time series with clustered extremes
``surveys``               Respondents with unequal weights
``incomplete``            Censored, binned and left-truncated samples
``groups``                Samples whose rows vary together in groups
``any_distribution``      Each of those kinds of data, from any SciPy distribution
``real_data``             Real data sets
``measures``              Errors, coverage and rejections on all of the above
========================  ==========================================================
"""
