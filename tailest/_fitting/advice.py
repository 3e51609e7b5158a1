"""The warnings that a fit may give.

Each function maps the index of each column at fault to a message.
"""

from collections.abc import Sequence

import numpy as np

from .._typing import Array
from .diagnostics import common_step, plain_misfits, rounding_shift, tie_shifts
from .fit import Fit

# An iteration has visibly missed the root if it is off in the third digit of mu, or by
# this share of the standard error.
_THIRD_DIGIT = 1e-3
_SHARE_OF_STDERR = 0.1


def convergence_warnings(
    alpha: Array, root: Array, stderr: Array, n_iter: int
) -> dict[int, str]:
    """Point out each ``alpha`` that the iteration has left visibly off its root."""
    size_of_mu = np.maximum(np.abs(root + 1), 1)
    visible = np.minimum(_THIRD_DIGIT * size_of_mu, _SHARE_OF_STDERR * stderr)
    return {
        int(j): f"After n_iter={n_iter} steps mu is {alpha[j] + 1:.6g}, but the root "
        f"is {root[j] + 1:.6g}. Raise n_iter or use method='direct'."
        for j in np.flatnonzero(np.abs(alpha - root) > visible)
    }


def tie_warnings(fits: Sequence[Fit], endpoints: str) -> dict[int, str]:
    """Point out each exponent that ignored ties move by over a standard error."""
    return {
        j: f"Ties shift mu by {shift:+.3g}, more than its standard error of "
        f"{fits[j].stderr:.3g}. Use ties='rounded' for rounded measurements or "
        "ties='discrete' for counts."
        for j, shift in tie_shifts(fits, endpoints).items()
    }


def rounding_warnings(fits: Sequence[Fit]) -> dict[int, str]:
    """Point out each exponent that coarse rounding moves by over a standard error."""
    messages = {}
    for j, fit in enumerate(fits):
        # A cutoff has no part in the lowest values, where rounding is the coarsest.
        fit = fit.without_cutoff()
        shift = rounding_shift(fit)
        if abs(shift) > fit.stderr:
            messages[j] = (
                f"The rounding is so coarse that it shifts mu by about {shift:+.2g}, "
                f"more than its standard error of {fit.stderr:.2g}. Pass the bins' "
                "lower edges as X and their upper edges as fit(..., upper=), or use "
                "ties='discrete' for counts."
            )
    return messages


def step_warnings(fits: Sequence[Fit]) -> dict[int, str]:
    """Point out counts that skip integers, as those that are all even do."""
    messages = {}
    for j, fit in enumerate(fits):
        step, remainder = common_step(fit)
        if step > 1:
            shifted = f"(X + {step - remainder})" if remainder else "X"
            messages[j] = (
                f"The counts come in steps of {step}, but ties='discrete' fits every "
                "integer, so mu and its interval are wrong. Fit the number of steps, "
                f"{shifted} // {step}, instead."
            )
    return messages


def _misfit_message(fit: Fit, distance: float) -> str:
    start, stop = fit.span()
    hint = "" if fit.bounded else " If it is cut off, use BoundedHillEstimator."
    return (
        "The data does not follow the fitted power law over the whole range "
        f"[{fit.window.L:.6g}, {fit.R:.6g}]: the survival curves differ by "
        f"{distance:.2f}. Its values run from {fit.sample.lows[start]:.6g} to "
        f"{fit.sample.highs[stop - 1]:.6g}. Choose a window with l and r or with xmin "
        f"and xmax, or let PlateauSearch find one.{hint}"
    )


def misfit_warnings(fits: Sequence[Fit]) -> dict[int, str]:
    """Point out each window that plainly does not hold its fitted power law."""
    return {
        j: _misfit_message(fits[j], distance)
        for j, distance in plain_misfits(fits).items()
    }


def left_out_warnings(fits: Sequence[Fit]) -> dict[int, str]:
    """Point out each ``xmin`` that asks for rows which a gap has cut off."""
    messages = {}
    for j, fit in enumerate(fits):
        sample = fit.sample
        xmin = fit.bounds.xmin
        if sample.n_left_out and xmin and xmin < sample.lowest_threshold:
            messages[j] = (
                f"The window starts at {fit.window.L:.6g}, and not at xmin={xmin:.6g}."
                f"{sample.note_on_rows_left_out} To accept this, raise xmin."
            )
    return messages
