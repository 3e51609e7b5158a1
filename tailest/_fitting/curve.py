"""The survival curve of a whole sample: the law in the window, the data outside."""

import math
from typing import NamedTuple

import numpy as np

from .._data.sample import Sample
from .._laws.continuous import log_ratio
from .._laws.law import Law
from .._typing import Array
from .fit import Fit


class Curve(NamedTuple):
    """A law that holds ``n_window`` observations, spliced into a sample."""

    sample: Sample
    law: Law
    n_above: float
    n_window: float
    n_total: float
    # What extrapolation adds to every rank below the window.
    n_unseen: float = 0.0

    def survival(self, x: Array) -> Array:
        """Return ``P(value > x)``."""
        sample, law = self.sample, self.law
        count = sample.count_from(sample.stop(x)) + self.n_unseen
        # A value that differs from a tied one by float rounding is that value.
        tied = law.discrete or law.cells is not None
        x = x * (1 + sample.tolerance) if tied else x
        inside = (x >= law.L) & (x < law.R)
        count = np.where(
            x < law.L,
            np.maximum(count, self.n_above + self.n_window),
            np.minimum(count, self.n_above),
        )
        count[inside] = self.n_above + self.n_window * law.survival(x[inside])
        return np.minimum(count / self.n_total, 1.0)

    def quantile(self, q: Array) -> Array:
        """Return the least value with ``P(value <= x) >= q``."""
        sample, law = self.sample, self.law
        count = (1 - q) * self.n_total
        # Where the curve has steps, the rounding of 1 - q must not cost a step.
        slack = 4 * np.finfo(float).eps * self.n_total * (q < 1)
        tied = law.discrete or law.cells is not None
        p = (count + slack * tied - self.n_above) / self.n_window
        margin = slack / self.n_window
        inside = (p >= -margin) & (p < 1 if tied else p <= 1 + margin)

        rank = np.clip(count + slack - self.n_unseen, 0, None)
        position = sample.position_after(rank)
        x = sample.values[np.maximum(position, 0)]
        if sample.n_zero:
            x[position < 0] = 0.0
        x[inside] = law.inverse_survival(np.clip(p[inside], 0, 1))
        return x


def splice(fit: Fit, *, extrapolate: bool = False) -> Curve:
    """Join the fitted law to the data; with ``extrapolate``, continue it past R."""
    law, window = fit.law(), fit.window
    if not extrapolate or math.isinf(law.R):
        return Curve(fit.sample, law, window.n_above, window.size, fit.n_total)
    if law.alpha * log_ratio(law.R, law.L) < 1e-9:
        raise ValueError(
            f"extrapolate=True needs mu > 1, but the fit has mu = {law.alpha + 1:.4g}: "
            "continued for ever, this law has no finite mass. Use extrapolate=False."
        )
    endless = law._replace(R=math.inf)
    beyond = endless._replace(cells=None).survival(np.array([law.R]))[0]
    # The law's own tail replaces whatever was observed above R.
    n_tail = window.size / (1 - beyond)
    n_unseen = n_tail - window.l
    return Curve(fit.sample, endless, 0.0, n_tail, fit.n_total + n_unseen, n_unseen)
