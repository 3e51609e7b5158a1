"""The search for the window of a sample on which a power law holds.

A *plateau* is a window on which the estimate of the exponent stays put, within its own
noise. The search fits a grid of windows, asks a model of the whole density where the
power law lies, and picks the window that best stands for the model's answer. The method
is our own, and docs/choosing-a-window.md describes it for users.

Read `finder.py` first: it runs the steps, which are in these files, in this order.

================= ======================================================================
`cuts.py`         Chooses the positions at which a window may end.
`candidates.py`   Makes the grid of window ends, with the sums that all windows share.
`wide_bins.py`    Holds what binned data adds to those sums.
`window_fits.py`  Estimates ``alpha`` on many windows at once.
`slope_test.py`   Tests each window for a change of slope, which gives its instability.
`stability.py`    Runs those two over the whole grid. The result is called a *scan*.
`cutoff_scan.py`  Does the same for a power law with an exponential cutoff.
`cells.py`        Makes a histogram in ``ln x`` from the grid.
`model/`          Fits the model to that histogram, and finds the power law's *regime*.
`rule.py`         Scores each window, by the regime or by its stability alone.
`curvature.py`    Asks whether a smooth curve explains the histogram better.
`verdict.py`      Says whether the winner convinces, and whether there is a rival.
`least_ks.py`     Takes the place of the scan and the rule, if ``scoring="ks"``.
`interval.py`     Widens the winner's interval to allow for the search.
================= ======================================================================

The steps of a fit end with `verdict.py`. `PlateauSearch` later applies `interval.py`
and `_hypotheses.winner` to the winner's own fit.

A window runs from the ``l``-th largest value, ``L``, up to the ``r``-th largest, ``R``.
Each of those is one of its *ends*. The *outer end*, ``r=0``, is the upper end at
``xmax`` or else at infinity, and counts as unbounded either way. `_data.sample` defines
*cut* and *run*, and `_data.windows.usable_range` defines *pile*, *cap* and *heap*.

The search reads a sample's masses and design effects, and its rows for ranks and sizes.
All else that it knows of how they were recorded passes through the `Grid`.

Ends and cells are listed from the top of the sample down. An array over windows has a
row for each upper end and a column for each lower end.
"""
