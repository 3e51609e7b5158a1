"""One variable's drifting tail, and the plain form in which an estimator stores it."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._data.design.effects import slope_effect
from .._data.recording.bins import cut_off_at
from .._data.sample.sorted_sample import Sample
from .._data.saving import sample_from_state, sample_to_state
from .._data.windows.usable_range import PILE_ROWS, is_piled_at_top
from .._distributions.continuous import log_ratio
from .._distributions.distribution import Bins
from .._distributions.piecewise import PiecewisePowerLaw
from .._tolerances import ROUNDING
from .._typing import Array, Numbers
from .hazards import Hazards, hazards
from .pieces import Pieces
from .posterior import posterior
from .spacings import Spacings, hill_estimates, pvalue_of_drift

# Wherever so many independent values lie above, the data itself is the curve.
DENSE = 20

# What follows enters no quantile, chance or mean. The drift and the design effect are
# reported for this share of the values, from the top, and for at most this many.
_REPORTED_SHARE, _MOST_REPORTED = 0.5, 5000
# "The largest values" are those above the anchor, or the top tenth up to this many.
_LARGEST_SHARE, _MOST_LARGEST = 0.1, 100


class DriftFit(NamedTuple):
    """A sample, its body's own slopes, and the distribution that takes over above it.

    The place where that takes over is the anchor.
    """

    sample: Sample
    # The ends of the spacings up to the anchor. Each spacing's xi, and the standard
    # deviation of its log.
    bounds: Array
    body_xi: Array
    body_deviation: Array
    # The first row from the anchor upward, and the mass that the pieces hold.
    start: int
    n_tail: float
    pieces: Pieces
    # The range and the count of the values whose drift is reported.
    base: float
    top: float
    n_read: float
    pvalue_of_drift: float
    design_effect: float
    # The greatest of Hill's estimates from the largest values alone.
    top_xi: float
    xmax: float = math.inf

    def span(self) -> tuple[int, int]:
        """Return the positions at which the reported rows start and stop."""
        return int(self.sample.start(self.base)), len(self.sample.values)

    def distribution(self, bins: Bins | None = None) -> PiecewisePowerLaw:
        """Return the distribution above the anchor, with its values rounded to bins."""
        pieces = self.pieces
        return PiecewisePowerLaw(self.bounds[-1], math.inf, bins, pieces.t, pieces.xi)

    def local_mu(self, x: Array, level: float | None = None) -> list[Array]:
        """Return the exponent at each ``x``, followed by its limits at any level."""
        index = self.bounds.searchsorted(x, side="right") + self.distribution().piece(x)
        # Below all the data the curve is flat.
        xi = np.r_[np.inf, self.body_xi, self.pieces.xi][index]
        alphas = [1 / xi]
        if level is not None:
            deviation = np.r_[0, self.body_deviation, self.pieces.deviation][index]
            factor = 1 + self.pieces.standard_errors(level) * deviation
            alphas += [1 / (xi * factor), factor / xi]
        # At a bound that nothing exceeds, the curve falls straight down.
        ended = (x >= self.xmax) & math.isfinite(self.xmax)
        return [np.where(ended, np.inf, 1 + alpha) for alpha in alphas]

    def to_state(self) -> dict[str, Any]:
        parts = {
            "sample": sample_to_state(self.sample),
            "pieces": self.pieces._asdict(),
        }
        return self._asdict() | parts

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "DriftFit":
        parts: dict[str, Any] = {
            "sample": sample_from_state(state["sample"]),
            "pieces": Pieces(**state["pieces"]),
        }
        return cls(**(state | parts))


def _reported_from(ranks: Array) -> int:
    """Return the end nearest, in log scale, to the lowest rank that is reported."""
    rank = min(_REPORTED_SHARE * ranks[0], _MOST_REPORTED)
    # Coarse data, such as a few brackets, gives the test three spacings if it can.
    allowed = ranks[: max(len(ranks) - 3, 1)]
    return int(np.abs(np.log(allowed / rank)).argmin())


def _top_xi(sample: Sample, table: Hazards, spacings: Spacings, anchor: int) -> float:
    """Return the greatest of Hill's estimates from the largest values alone."""
    # They are taken from each end with DENSE to `most` values above it, if there is
    # one, and else from the anchor. The top end has no spacing above it.
    most = min(_LARGEST_SHARE * table.counts[0], _MOST_LARGEST)
    first = min(int((table.counts > most).sum()), anchor, len(spacings.dt) - 1)
    last = max(first, int((table.counts >= DENSE).sum()) - 1)
    xi = hill_estimates(table, spacings)[first : last + 1].max()
    # The spacings cannot tell one outlier from three, so the rows are read as well.
    rows = slice(table.positions[anchor], None)
    logs = log_ratio(sample.lows[rows], sample.lows[rows][0])
    mass = sample.masses.weights_of(rows.start, len(sample.values))
    return float(max(xi, mass @ logs / table.mass[anchor]))


def _is_dense(count: Numbers) -> Numbers:
    return count > DENSE * (1 + ROUNDING)


def _has_full_top(sample: Sample, table: Hazards) -> bool:
    """Tell whether the top bin or value holds so many that it is plainly the last."""
    count = min(table.counts[-1], table.ranks[-1])
    if count < PILE_ROWS or sample.n_unseen:
        return False
    return bool(_is_dense(count)) or is_piled_at_top(sample)


def fit_drift(sample: Sample, xmax: float = math.inf) -> DriftFit:
    """Fit the model to a sample, none of whose values exceeds ``xmax``."""
    sample = cut_off_at(sample, xmax)
    table = hazards(sample)
    spacings = Spacings.of(table)
    size = len(sample.values)
    last = len(spacings.dt)

    # The anchor is the lowest end above which the data is nowhere dense.
    dense = np.flatnonzero(_is_dense(table.counts))
    anchor = min(int(dense.max(initial=-1)) + 1, last)
    has_full_top = _has_full_top(sample, table)
    if has_full_top:
        anchor = last
    pieces = Pieces.of(posterior(spacings, anchor), sample, table, anchor)
    bounds = table.bounds[: anchor + 1]
    body_xi = np.exp(spacings.log_xi[:anchor])
    body_deviation = np.sqrt(spacings.noise_variance[:anchor])
    start = int(table.positions[anchor])
    n_tail = float(table.mass[anchor])

    if has_full_top:
        # The pieces start past the top, with the mass of half an independent value.
        bounds = np.append(bounds, sample.highs[-1])
        body_xi = np.append(body_xi, pieces.xi[0])
        body_deviation = np.append(body_deviation, pieces.deviation[0])
        start = size
        n_tail = float(table.mass[last] / table.counts[last] / 2)

    base = _reported_from(table.ranks)
    effect = slope_effect(sample, table.positions[base], size, is_unbounded=True)
    return DriftFit(
        sample=sample,
        bounds=bounds,
        body_xi=body_xi,
        body_deviation=body_deviation,
        start=start,
        n_tail=n_tail,
        pieces=pieces,
        base=float(table.bounds[base]),
        top=float(table.bounds[last]),
        n_read=float(table.ranks[base]),
        pvalue_of_drift=pvalue_of_drift(spacings, base),
        design_effect=float(effect.estimate),
        top_xi=_top_xi(sample, table, spacings, anchor),
        xmax=xmax,
    )
