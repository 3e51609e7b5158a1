"""Statistics for summaries and warnings. They enter no quantile, probability or mean.

The *reported rows* are those for which a fit gives a test of drift and a design effect.
They run from an end that is called the *base* to the top of the sample.
"""

import numpy as np
from scipy.special import chdtrc

from .._data.sample.sorted_sample import Sample
from .._distributions.continuous import log_ratio
from .._typing import Array
from .anchor import DENSE
from .hazards import HazardTable
from .spacings import Spacings

# The reported rows are about this share of the uncensored ones, and at most about so
# many.
_REPORTED_SHARE = 0.5
_MOST_REPORTED = 5000
# Coarse data, such as a few brackets, gives the test so many spacings if it has them.
_LEAST_SPACINGS = 3
# `top_xi` looks no further down than this share of the values, nor than so many.
_TOP_SHARE = 0.1
_MOST_AT_TOP = 100


def base_end(table: HazardTable) -> int:
    """Return the end whose rank is nearest, in log scale, to the number to report."""
    wanted = min(_REPORTED_SHARE * table.n_events[0], _MOST_REPORTED)
    ranks = table.n_events[: max(len(table.n_events) - _LEAST_SPACINGS, 1)]
    return int(np.abs(np.log(ranks / wanted)).argmin())


def pvalue_of_drift(spacings: Spacings, base: int) -> float:
    """Test that ``xi`` is constant from the end ``base`` upward.

    Each spacing's ``ln xi`` is taken to be normal, and is weighted by the inverse of
    its variance. Let ``y`` be those estimates and ``place`` the spacings' serial
    numbers, each less its weighted mean. Weighted least squares gives two chi-squared
    tests:

        trend      = sum(weights * y * place)**2 / sum(weights * place**2)
        any_change = sum(weights * y**2)

    The first has one degree of freedom, and the second one fewer than there are
    spacings. They share the level by Bonferroni's rule.
    """
    log_xi = spacings.log_xi[base:]
    n_spacings = len(log_xi)
    if n_spacings < 2:
        return 1.0
    weights = 1 / spacings.noise_variance[base:]
    shares = weights / weights.sum()
    y = log_xi - shares @ log_xi
    place = np.arange(n_spacings)
    place = place - shares @ place

    trend = (weights @ (y * place)) ** 2 / (weights @ place**2)
    any_change = weights @ y**2
    least_pvalue = min(chdtrc(1, trend), chdtrc(n_spacings - 1, any_change))
    return float(min(2 * least_pvalue, 1))


def hill_estimates(table: HazardTable, spacings: Spacings) -> Array:
    """Return Hill's ``xi`` from the lower end of each spacing upward.

    Hill's estimate is the integral of the survival function over ``ln x``, divided by
    the mass that is lost on the way. On one spacing that ratio is ``width / dt``, so

        xi = sum(mass * width / dt) / sum(mass)

    over the spacings from that end upward, where ``mass`` is that within each.
    """
    # Both run from the top down, as the sums do.
    mass = (table.mass[:-1] - table.mass[1:])[::-1]
    own_xi = (spacings.width / spacings.dt)[::-1]
    return ((mass * own_xi).cumsum() / mass.cumsum())[::-1]


def top_xi(
    sample: Sample, table: HazardTable, spacings: Spacings, anchor: int
) -> float:
    """Return the greatest of Hill's estimates from the largest values alone.

    If it is 1 or more, those values would give an infinite mean, whatever the model
    says. The rule is our own. It tries each end that has from `DENSE` to ``most``
    independent values from it upward. If there is none, it tries the lowest end that
    has no more than ``most``, or the anchor if that is lower.
    """
    n_effective = table.n_effective
    most = min(_TOP_SHARE * n_effective[0], _MOST_AT_TOP)
    # The top end has no spacing above it, and so no estimate.
    first = min(int((n_effective > most).sum()), anchor, table.n_spacings - 1)
    last = max(first, int((n_effective >= DENSE).sum()) - 1)
    from_spacings = hill_estimates(table, spacings)[first : last + 1].max()

    # The spacings cannot tell one outlier from three, so the mean of ln(x / L) is also
    # taken over the rows themselves, from the anchor upward.
    start = table.positions[anchor]
    logs = log_ratio(sample.lows[start:], sample.lows[start])
    mass = sample.masses.weights_of(start, len(sample.values))
    from_rows = mass @ logs / table.mass[anchor]
    return float(max(from_spacings, from_rows))
