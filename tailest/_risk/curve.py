"""The survival curve of a whole sample: the law in the window, the data outside."""

import math
from typing import NamedTuple

import numpy as np

from .._data.bins import spread_evenly
from .._data.sample import Sample
from .._fitting.fit import Fit
from .._laws.continuous import log_ratio
from .._laws.law import FAR, Law
from .._typing import Array


class Curve(NamedTuple):
    """A law that holds ``n_window`` observations, spliced into a sample."""

    sample: Sample
    law: Law
    n_above: float
    n_window: float
    n_total: float
    # What extrapolation adds to every rank below the window.
    n_unseen: float = 0.0
    # For an upper confidence limit: so many values may lie past the largest, thus.
    n_beyond: float = 0.0
    beyond: Law | None = None

    def survival(self, x: Array) -> Array:
        """Return ``P(value > x)``."""
        sample, law = self.sample, self.law
        endless, x = np.isinf(x), np.minimum(x, FAR)
        count = sample.count_from(sample.stop(x)) + self.n_unseen
        # A value that differs from a tied one by float rounding is that value.
        tied = law.has_steps
        x = x * (1 + sample.tolerance) if tied else x
        inside = (x >= law.L) & (x < law.R)
        count = np.where(
            x < law.L,
            np.maximum(count, self.n_above + self.n_window),
            np.minimum(count, self.n_above),
        )
        count[inside] = self.n_above + self.n_window * law.survival(x[inside])
        if self.beyond is not None:
            count = np.maximum(count, self.n_beyond * self.beyond.survival(x))
        return np.where(endless, 0.0, np.minimum(count / self.n_total, 1.0))

    def quantile(self, q: Array) -> Array:
        """Return the least value with ``P(value <= x) >= q``."""
        sample, law = self.sample, self.law
        count = (1 - q) * self.n_total
        # Where the curve has steps, the rounding of 1 - q must not cost a step.
        slack = 4 * np.finfo(float).eps * self.n_total * (q < 1)
        tied = law.has_steps
        p = (count + slack * tied - self.n_above) / self.n_window
        margin = slack / self.n_window
        inside = (p >= -margin) & (p < 1 if tied else p <= 1 + margin)

        rank = np.clip(count + slack - self.n_unseen, 0, None)
        position = sample.position_after(rank)
        x = sample.values[np.clip(position, 0, len(sample.values) - 1)]
        x[position == len(sample.values)] = math.inf
        if sample.n_zero:
            x[position < 0] = 0.0
        x[inside] = law.inverse_survival(np.clip(p[inside], 0, 1))
        if self.beyond is not None:
            rare = count < self.n_beyond
            x[rare] = self.beyond.inverse_survival(count[rare] / self.n_beyond)
        return x

    def _outside(self, low: float) -> tuple[Array, Array]:
        """Return the values above ``low`` that the law leaves out, with weights."""
        sample = self.sample
        start = int(sample.stop(min(low, FAR)))
        # What is known only to lie past the largest value could be anywhere above.
        values = np.r_[sample.values[start:], math.inf]
        ranks = np.r_[sample.count_from(np.arange(start, len(sample.values) + 1)), 0]
        end = self.n_above + self.n_window - self.n_unseen
        weights = -np.diff(ranks - np.clip(ranks, self.n_above, end))
        outside = weights > 1e-12 * ranks[:-1]
        return values[outside], weights[outside]

    def layer(self, low: float, high: float) -> tuple[float, float]:
        """Return the mean of ``min(max(value - low, 0), high - low)``.

        Also return the number of equal payments whose sum would be as noisy, given
        the law. It is 0 if there is no noise to speak of.
        """
        values, weights = self._outside(low)
        payments = np.r_[np.minimum(values, high) - low, self.law.layer(low, high)]
        weights = np.r_[weights, self.n_window]
        largest = float(payments.max())
        mean, count = largest, 0.0
        if 0 < largest < math.inf:
            total = weights @ (payments / largest)
            count = total**2 / (weights @ (payments / largest) ** 2)
            mean = total / self.n_total * largest
        if self.beyond is not None:
            unseen = self.beyond.layer(max(low, self.beyond.L), high)
            mean += unseen * self.n_beyond / self.n_total
        return mean, count

    def n_behind(self, x: Array) -> Array:
        """Return the count whose noise ``P(value > x)`` shares, given the law."""
        law, x = self.law, np.minimum(x, FAR)
        count = self._replace(beyond=None).survival(x) * self.n_total
        share = law.survival(x)
        squares = self.n_above + self.n_window * share**2
        in_window = np.where(squares > 0, count**2 / np.maximum(squares, 1e-300), 0)
        in_window = in_window if self.n_above else np.full(len(x), self.n_window)
        return np.where(self.holds(x), in_window, count)

    def holds(self, x: Array) -> Array:
        """Tell which values lie in the law's window."""
        return (x >= self.law.L) & (x <= self.law.R)


def continued(curve: Curve, end: float) -> Curve:
    """Continue the law up to ``end``, in place of whatever was observed above R."""
    law = curve.law._replace(R=end)
    beyond = law._replace(cells=None).survival(np.array([curve.law.R]))[0]
    n_tail = curve.n_window / (1 - beyond)
    n_unseen = n_tail - curve.n_window - curve.n_above
    return Curve(curve.sample, law, 0.0, n_tail, curve.n_total + n_unseen, n_unseen)


def can_go_on(law: Law) -> bool:
    """Tell whether the law, continued for ever, has a finite mass."""
    return bool(law.alpha * log_ratio(law.R, law.L) >= 1e-9)


def splice(fit: Fit, *, extrapolate: bool = False) -> Curve:
    """Join the fitted law to the data; with ``extrapolate``, continue it past R."""
    data = spread_evenly(fit.sample) if fit.ties.binned else fit.sample.population
    curve = Curve(data, fit.law(), *fit.masses(), fit.n_total)
    if not extrapolate or math.isinf(fit.R):
        return curve
    if not can_go_on(curve.law):
        raise ValueError(
            f"extrapolate=True needs mu > 1, but the fit has mu = {fit.alpha + 1:.4g}: "
            "continued for ever, this law has no finite mass. Use extrapolate=False."
        )
    return continued(curve, math.inf)
