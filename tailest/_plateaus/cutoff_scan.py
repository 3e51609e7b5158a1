"""The scan of a power law with an exponential cutoff, on many windows at once.

The ends and the probes of the grid cut the data into *groups*, and each window is
fitted to the masses of its groups by the multinomial likelihood. That serves every kind
of recording. The groups are narrow, so an estimate differs from that of the values
themselves by a small share of its standard error.

With ``top`` for a window's largest value, the log density of ``u = ln(x / top)`` is
``-a * u - b * exp(u)``. Give each group the fitted means of those two *terms* within
it. The fit is then that of an exponential family: the score is the model's mean of the
terms less the data's, and the information is their covariance.

An array here has the windows on its first axis, and lists the groups from the top down.
"""

from typing import NamedTuple

import numpy as np

from .._data.recording.ties import Ties
from .._distributions import continuous
from .._distributions.continuous import log_ratio
from .._distributions.panels import ROUGH, panels
from .._tolerances import NEGLIGIBLE, SUM_ROUNDING
from .._typing import Array
from .candidates import Grid
from .slope_test import usable_probes
from .stability import LEAST_PROBES, Scan, empty_scan, instability

# Two coefficients need so many groups.
_LEAST_GROUPS = 3
# So many windows are fitted at a time, which bounds the memory that is needed.
_BLOCK = 256
# Within the data, no panel of the quadrature is wider than this in u.
_WIDEST_PANEL = 1.0
# Past the data the panels end at these multiples of the mean excess of the top rows.
_PAST_DATA = 0.25 * 1.5 ** np.arange(14)
# Counts up to this one are summed one by one. For the others, an integral is as good.
_LAST_EXACT_COUNT = 32
# Arguments of exp are held within these, so that no group's probability is 0.
_MOST_EXPONENT = 50
_LEAST_EXPONENT = -300
# Fisher's scoring stops at a step that would gain less log-likelihood than this, or
# after so many steps.
_CONVERGED_GAIN = 1e-3
_MOST_STEPS = 60
# A step that would make b negative leaves this share of it instead.
_LEAST_SHARE_OF_B = 0.1


class _Groups(NamedTuple):
    """The groups, and a rule to integrate over each. Group 0 lies past the data."""

    # Shape (n_groups,). The number of rows from each group's lower edge up, that edge
    # in ln(x / the grid's top), the group's mass, and the design effect of that.
    n_from: Array
    low: Array
    mass: Array
    effect: Array
    # Shape (n_nodes,), from the top down, and the index of each group's first node.
    nodes: Array
    weights: Array
    first_node: Array


def _lower_edges(grid: Grid, ties: Ties) -> tuple[Array, Array, Array]:
    """Return the groups' lower edges in ``x``, and the rows and the mass above each."""
    lower = grid.probes.followed_by(grid.lower)
    upper = grid.top.followed_by(grid.upper.take(grid.upper.rank > 0))
    # Where a lower and an upper end share a cut, the lower one comes first and is kept.
    n_from, first = np.unique(np.r_[lower.n_above, upper.n_above], return_index=True)
    x = np.r_[lower.bound - ties.step / 2, upper.bound + ties.step / 2][first]
    mass_from = np.r_[lower.mass_above, upper.mass_above][first]
    # A group needs a width. An unbounded bin is itself the group past the data.
    is_edge = x < np.minimum.accumulate(np.r_[np.inf, x[:-1]]) * (1 - grid.tolerance)
    return x[is_edge], n_from[is_edge], mass_from[is_edge]


def _make_groups(grid: Grid, ties: Ties) -> _Groups:
    top = grid.top.value[0]
    x, n_from, mass_from = _lower_edges(grid, ties)
    # The first edge may lie far above the top, if that is a rounded value.
    low = log_ratio(x[0], top) - log_ratio(x[0], x)
    # The rows above an xmax belong to no group.
    mass_left_out = grid.top.mass_above[0] if np.isfinite(grid.outer_bound) else 0.0

    mean_excess = (low[0] - low[-1]) / np.log1p(n_from[-1] - n_from[0])
    end = log_ratio(grid.outer_bound + ties.step / 2, top)
    edges = np.r_[low, np.arange(low[-1], low[0], _WIDEST_PANEL)]
    if ties.step:
        halves = np.arange(x[-1], min(x[0], _LAST_EXACT_COUNT + 1))
        edges = np.r_[edges[edges > -log_ratio(top, _LAST_EXACT_COUNT + 0.5)], low]
        edges = np.r_[edges, -log_ratio(top, halves)]
    past_data = np.minimum(low[0] + mean_excess * _PAST_DATA, max(end, low[0]))
    edges = np.unique(np.r_[edges, past_data[1:]])[::-1]
    # The first panel has no width if xmax leaves no room, but group 0 needs one.
    edges = np.r_[edges[0], edges]
    nodes, weights = panels(edges[1:], edges[:-1], ROUGH)
    if ties.step:
        # A panel that holds a single count has all of its nodes there.
        with np.errstate(over="ignore", invalid="ignore"):
            from_x, to_x = top * np.exp([edges[1:], edges[:-1]])
            is_one = np.isclose(to_x - from_x, 1)
        counts = from_x[is_one, None] + 0.5
        nodes[is_one] = -log_ratio(top, counts)
        weights[is_one] = 1 / counts / len(ROUGH.nodes)

    n_panels_from = (-edges[1:]).searchsorted(-low, side="right")
    probe = grid.probes.n_above.searchsorted(n_from).clip(0, len(grid.effects) - 1)
    return _Groups(
        n_from=n_from,
        low=low,
        mass=np.diff(mass_from, prepend=mass_left_out),
        effect=grid.effects[probe],
        nodes=nodes.ravel(),
        weights=np.maximum(weights.ravel(), NEGLIGIBLE),
        first_node=np.r_[0, n_panels_from[:-1]] * len(ROUGH.nodes),
    )


class _GroupFits(NamedTuple):
    """What each window's fitted density says of its groups."""

    # Shape (n_windows, n_groups). It is 0 outside the window.
    probability: Array
    # Shape (n_windows, 2, n_groups). A term's mean in the group, less its overall one.
    terms: Array
    # Shape (n_windows,). The overall mean of u.
    mean_u: Array

    def covariance(self, first: Array, second: Array) -> Array:
        """Return that of two sets of centred terms: (n_windows, n_first, n_second)."""
        return (first * self.probability[:, None]) @ second.swapaxes(1, 2)


def _group_fits(
    groups: _Groups, is_inside: Array, at_nodes: Array, coefficients: Array
) -> _GroupFits:
    """Evaluate the densities. ``at_nodes`` has the terms: (n_windows, 2, n_nodes)."""
    n_nodes = np.diff(groups.first_node, append=len(groups.nodes))
    log_density = -(coefficients[:, None] @ at_nodes)[:, 0]
    log_density[~is_inside.repeat(n_nodes, axis=1)] = -np.inf
    log_density -= log_density.max(axis=1, keepdims=True)
    parts = groups.weights * np.exp(np.maximum(log_density, _LEAST_EXPONENT))
    integrals = np.add.reduceat(parts, groups.first_node, axis=1)
    means = np.add.reduceat(parts[:, None] * at_nodes, groups.first_node, axis=2)
    means /= integrals[:, None]
    probability = integrals * is_inside
    probability /= probability.sum(axis=1, keepdims=True)
    overall = means @ probability[..., None]
    terms = (means - overall) * is_inside[:, None]
    return _GroupFits(probability=probability, terms=terms, mean_u=overall[:, 0, 0])


def _scoring_step(fits: _GroupFits, shares: Array, b: Array) -> tuple[Array, ...]:
    """Return the steps of ``a`` and ``b``, their gain for a row, and where b is free.

    The step of ``b`` is taken with ``a`` at its best, and is cut short where it would
    make ``b`` negative. That of ``a`` then follows. No step changes the log density by
    more than one standard deviation, which keeps it from overshooting.
    """
    (on_a, on_both), (_, on_b) = fits.covariance(fits.terms, fits.terms).T
    of_a, of_b = -(fits.terms @ shares[..., None])[..., 0].T
    on_a = np.maximum(on_a, NEGLIGIBLE)
    left_on_b = np.maximum(on_b - on_both**2 / on_a, SUM_ROUNDING * on_b + NEGLIGIBLE)
    free_step = (of_b - on_both / on_a * of_a) / left_on_b
    step_b = np.maximum(free_step, (_LEAST_SHARE_OF_B - 1) * b)
    step_a = (of_a - on_both * step_b) / on_a
    variance = of_a**2 / on_a + left_on_b * step_b**2
    gain = of_a**2 / on_a + left_on_b * step_b * free_step
    steps = np.column_stack([step_a, step_b]) / np.sqrt(variance).clip(1)[:, None]
    return steps, gain, step_b == free_step


def _fit(
    groups: _Groups, is_inside: Array, top: Array
) -> tuple[Array, Array, _GroupFits]:
    """Return each window's ``a``, whether it has a cutoff, and its groups' fits."""
    mass = is_inside @ groups.mass
    shares = is_inside * groups.mass / mass[:, None]
    u = groups.nodes - top[:, None]
    at_nodes = np.stack([u, np.expm1(np.minimum(u, _MOST_EXPONENT))], axis=1)

    # The start is a rough power law for the groups' lower edges, with a cutoff at top.
    lowest = np.where(is_inside, groups.low, np.inf).min(axis=1)
    width = np.where(is_inside, groups.low, -np.inf).max(axis=1) - lowest
    from_lower = shares @ groups.low - lowest + width / is_inside.sum(axis=1) / 2
    a, _ = continuous.solve(from_lower, np.maximum(width - from_lower, width / 4))
    coefficients = np.column_stack([a, np.ones(len(a))])

    has_cutoff = np.ones(len(a), dtype=bool)
    moving = np.arange(len(a))
    for _ in range(_MOST_STEPS):
        current = coefficients[moving]
        fits = _group_fits(groups, is_inside[moving], at_nodes[moving], current)
        steps, gain, has_cutoff[moving] = _scoring_step(
            fits, shares[moving], b=current[:, 1]
        )
        coefficients[moving] += steps
        moving = moving[mass[moving] * gain > _CONVERGED_GAIN]
        if not len(moving):
            break
    fits = _group_fits(groups, is_inside, at_nodes, coefficients)
    return coefficients[:, 0], has_cutoff, fits


def _residuals(fits: _GroupFits, values: Array, term: Array) -> Array:
    """Return centred ``values`` less their regression on one centred ``term``."""
    variance = np.maximum(fits.covariance(term, term), NEGLIGIBLE)
    return values - fits.covariance(values, term) / variance * term


def _variance_of_sum(fits: _GroupFits, groups: _Groups, scores: Array) -> Array:
    """Return what a unit of mass adds to the variance of each score's sum."""
    return (scores**2 @ (fits.probability * groups.effect)[..., None])[..., 0]


def _information(fits: _GroupFits, groups: _Groups, mass: Array) -> Array:
    """Return one over the variance of ``a``, with ``b`` unknown, by the sandwich."""
    score = _residuals(fits, fits.terms[:, :1], fits.terms[:, 1:])
    slope = fits.covariance(score, score)[:, 0, 0]
    variance = _variance_of_sum(fits, groups, score)[:, 0]
    return np.maximum(mass * slope**2 / np.maximum(variance, NEGLIGIBLE), NEGLIGIBLE)


def _z_scores(
    fits: _GroupFits,
    groups: _Groups,
    masses: Array,
    has_cutoff: Array,
    corners: Array,
    is_above: Array,
) -> Array:
    """Return the z of `slope_test` for each window and each probe.

    The hinge loses its regression on ``exp(u)`` too, unless ``b`` is held at 0.
    ``corners`` has each probe's ``u`` in each window, and ``is_above`` tells for each
    probe which groups lie above it.
    """
    u, x = fits.terms[:, :1], fits.terms[:, 1:]
    hinges = is_above * (u + (fits.mean_u[:, None] - corners)[..., None])
    hinges -= hinges @ fits.probability[..., None]
    x = _residuals(fits, x, u) * has_cutoff[:, None, None]
    scores = _residuals(fits, _residuals(fits, hinges, u), x)
    variance = _variance_of_sum(fits, groups, scores)
    least = SUM_ROUNDING * _variance_of_sum(fits, groups, hinges) + NEGLIGIBLE
    total_variance = masses.sum(axis=1, keepdims=True) * np.maximum(variance, least)
    return (scores @ masses[..., None])[..., 0] / np.sqrt(total_variance)


def scan_with_cutoff(grid: Grid, ties: Ties) -> Scan:
    """Fit and test every window of the grid that has enough groups."""
    scanned = empty_scan(grid)
    groups = _make_groups(grid, ties)
    # The index of each end's outermost group.
    lowest = groups.n_from.searchsorted(grid.lower.n_above)
    highest = groups.n_from.searchsorted(grid.upper.n_above, side="right")
    highest[grid.upper.rank == 0] = 0
    n_filled_from = np.r_[0, np.cumsum(groups.mass > 0)]
    n_filled = n_filled_from[lowest + 1] - n_filled_from[highest, None]
    scanned.valid[n_filled < _LEAST_GROUPS] = False

    index = np.arange(len(groups.mass))
    probes = -log_ratio(grid.top.value[0], grid.probes.bound)
    is_above = groups.n_from <= grid.probes.n_above[:, None]
    rows, columns = scanned.valid.nonzero()
    for start in range(0, len(rows), _BLOCK):
        i, j = rows[start : start + _BLOCK], columns[start : start + _BLOCK]
        lower, upper = grid.lower.take(j), grid.upper.take(i)
        is_inside = (index >= highest[i, None]) & (index <= lowest[j, None])
        masses = is_inside * groups.mass
        top = -log_ratio(grid.top.value[0], upper.value)
        alpha, has_cutoff, fits = _fit(groups, is_inside, top)
        information = _information(fits, groups, masses.sum(axis=1))
        is_usable = usable_probes(grid, lower, upper, ties)
        z = _z_scores(fits, groups, masses, has_cutoff, probes - top[:, None], is_above)
        largest_z = np.abs(z).max(axis=1, where=is_usable, initial=0)
        scanned.alpha[i, j] = alpha
        scanned.information[i, j] = information
        scanned.instability[i, j] = instability(largest_z, information)
        # The cutoff takes up one of the probes.
        scanned.is_tested[i, j] = is_usable.sum(axis=1) > LEAST_PROBES
    return scanned
