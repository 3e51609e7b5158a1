"""One variable's drifting tail, and the plain form in which an estimator stores it."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._data.design.effects import slope_effect
from .._data.recording.bins import cut_off_at
from .._data.sample.sorted_sample import Sample
from .._data.saving import State, sample_from_state, sample_to_state
from .._distributions.distribution import Bins
from .._distributions.piecewise import PiecewisePowerLaw
from .._typing import Array
from .anchor import has_full_top, lowest_sparse_end
from .hazards import hazard_table
from .pieces import Pieces
from .posterior import posterior
from .reported import base_end, pvalue_of_drift, top_xi
from .spacings import Spacings

# The fields of `DriftFit` and of `Pieces` are saved by their names, apart from these.
_KEY_OF_FIELD = {
    "body_log_xi_sd": "body_deviation",
    "log_xi_sd": "deviation",
    "n_reported": "n_read",
}
_FIELD_OF_KEY = {key: field for field, key in _KEY_OF_FIELD.items()}


def _with_keys(entries: dict[str, Any], new_keys: dict[str, str]) -> dict[str, Any]:
    """Return the entries in their order, with some of their keys replaced."""
    return {new_keys.get(key, key): value for key, value in entries.items()}


class DriftFit(NamedTuple):
    """A sample, the slopes of its body, and the distribution above its anchor.

    The *body* is all that lies under the anchor. There the data itself is the curve.
    """

    sample: Sample
    # The ascending ends of the body's spacings, of which the last is the anchor.
    bounds: Array
    # For each of those spacings: its own xi, and the standard error of its ln xi.
    body_xi: Array
    body_log_xi_sd: Array
    # The first position from the anchor upward, and the mass that the pieces hold.
    start: int
    n_tail: float
    pieces: Pieces
    # Of the reported rows (see `reported`): the values at their lowest and their
    # highest end, how many are uncensored, their test of drift, and their slope's
    # design effect.
    base: float
    top: float
    n_reported: float
    pvalue_of_drift: float
    design_effect: float
    # The greatest of Hill's estimates from the largest values alone.
    top_xi: float
    xmax: float = math.inf
    # A fit saved in format 5 or earlier lacks this field. See `_formats/risk_5.py`.
    has_earlier_rules: bool = True

    def span(self) -> tuple[int, int]:
        """Return the positions at which the reported rows start and stop."""
        return int(self.sample.start(self.base)), len(self.sample.values)

    @property
    def n_hidden(self) -> float:
        """The mass of the values that lie above the anchor, but were not seen there.

        They are censored, or lie in an unbounded bin.
        """
        sample = self.sample
        n_censored = sample.rows.n_positive - sample.events.n_positive
        n_hidden = min(self.n_tail - sample.events.count_from(self.start), n_censored)
        return max(n_hidden, sample.n_unseen)

    def distribution(self, bins: Bins | None = None) -> PiecewisePowerLaw:
        """Return the distribution above the anchor, with its values rounded to bins."""
        return PiecewisePowerLaw(
            L=self.bounds[-1],
            R=math.inf,
            bins=bins,
            t=self.pieces.t,
            xi=self.pieces.xi,
        )

    def local_mu(self, x: Array, level: float | None = None) -> list[Array]:
        """Return ``[mu]`` at each ``x``, or ``[mu, low, high]`` if a level is given.

        ``mu = 1 + 1 / xi``, with the ``xi`` of the spacing or the piece in which ``x``
        lies. The limits are our own, and multiply and divide ``xi`` by

            factor = 1 + z * (the standard deviation of ln xi),

        where ``z`` is `Pieces.standard_errors`.
        """
        # The index counts the range under all the data, the body's spacings and then
        # the pieces. Under the anchor, `piece` is 0.
        index = self.bounds.searchsorted(x, side="right") + self.distribution().piece(x)
        # Under all the data the survival function is flat, so xi is infinite.
        xi = np.r_[np.inf, self.body_xi, self.pieces.xi][index]
        alphas = [1 / xi]
        if level is not None:
            sd = np.r_[0, self.body_log_xi_sd, self.pieces.log_xi_sd][index]
            factor = 1 + self.pieces.student_quantile(level) * sd
            alphas += [1 / (xi * factor), factor / xi]
        # At a bound that nothing exceeds, the survival function falls straight down.
        has_ended = (x >= self.xmax) & math.isfinite(self.xmax)
        return [np.where(has_ended, np.inf, 1 + alpha) for alpha in alphas]

    def to_state(self) -> State:
        state = _with_keys(self._asdict(), _KEY_OF_FIELD)
        state["sample"] = sample_to_state(self.sample)
        state["pieces"] = _with_keys(self.pieces._asdict(), _KEY_OF_FIELD)
        return state

    @classmethod
    def from_state(cls, state: State) -> "DriftFit":
        fields = _with_keys(state, _FIELD_OF_KEY)
        fields["sample"] = sample_from_state(state["sample"])
        fields["pieces"] = Pieces(**_with_keys(state["pieces"], _FIELD_OF_KEY))
        return cls(**fields)


def fit_drift(sample: Sample, xmax: float = math.inf) -> DriftFit:
    """Fit the model to a sample, none of whose values exceeds ``xmax``."""
    sample = cut_off_at(sample, xmax)
    n_values = len(sample.values)
    table = hazard_table(sample)
    spacings = Spacings.of(table)

    is_top_full = has_full_top(sample, table)
    anchor = table.n_spacings if is_top_full else lowest_sparse_end(table)
    pieces = Pieces.of(posterior(spacings, anchor), sample, table, anchor)

    bounds = table.bounds[: anchor + 1]
    body_xi = np.exp(spacings.log_xi[:anchor])
    body_log_xi_sd = np.sqrt(spacings.noise_variance[:anchor])
    if is_top_full:
        # The top bin or value joins the body, with the slope of the first piece. The
        # pieces start past it, with the mass of half an independent value.
        bounds = np.append(bounds, sample.highs[-1])
        body_xi = np.append(body_xi, pieces.xi[0])
        body_log_xi_sd = np.append(body_log_xi_sd, pieces.log_xi_sd[0])
        start = n_values
        n_tail = float(table.mass[-1] / table.n_effective[-1] / 2)
    else:
        start = int(table.positions[anchor])
        n_tail = float(table.mass[anchor])

    base = base_end(table)
    effect = slope_effect(sample, table.positions[base], n_values, is_unbounded=True)
    return DriftFit(
        sample=sample,
        bounds=bounds,
        body_xi=body_xi,
        body_log_xi_sd=body_log_xi_sd,
        start=start,
        n_tail=n_tail,
        pieces=pieces,
        base=float(table.bounds[base]),
        top=float(table.bounds[-1]),
        n_reported=float(table.n_events[base]),
        pvalue_of_drift=pvalue_of_drift(spacings, base),
        design_effect=float(effect.estimate),
        top_xi=top_xi(sample, table, spacings, anchor),
        xmax=xmax,
        has_earlier_rules=False,
    )
