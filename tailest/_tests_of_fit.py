"""The public tests of fit: they check arguments, loop over columns and name results."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel

from ._base.power_law_model import PowerLawModel, check_power_law
from ._hypotheses.alternatives import AlternativeFit
from ._hypotheses.bootstrap import check_resamplable
from ._hypotheses.goodness import bootstrap_test
from ._hypotheses.results import Comparison, GoodnessOfFitResult, TruncationResult
from ._validation.parameters import (
    check_count,
    check_generator,
    check_n_jobs,
    check_n_resamples,
)

# joblib's level of verbosity for each of ours. Above 10 it reports every task.
_JOBLIB_VERBOSITY = 10


def truncation_test(fitted: Any) -> TruncationResult:
    """Test whether the tail is cut off, or Hill's unbounded power law is enough.

    The null hypothesis is that all the data above ``L_``, including any above
    ``R_``, follows a power law that goes on for ever. A small p-value means that
    the largest value is too small for that: the tail is truncated, is capped or has
    an exponential cutoff, and Hill's estimate is too high.

    A search's unbounded window keeps some bias, which would make its top look too
    thin. Unless it is the whole sample, its top tenth is tested too, and the larger
    p-value is returned.

    Parameters
    ----------
    fitted : HillEstimator, BoundedHillEstimator, CutoffEstimator or PlateauSearch
        A fitted model, or a ``Pipeline`` or ``GridSearchCV`` that ends in one. Its
        data and its options are used.

    Returns
    -------
    TruncationResult
        A named tuple, with an array in each field after a fit to 2-D data.
        ``statistic`` is the number of observations that the unbounded power law
        expects above the largest one, and ``pvalue`` is the probability of so small a
        largest value.

    Notes
    -----
    Aban, Meerschaert and Panorska (2006) take ``exp(-statistic)`` as the p-value,
    which treats the exponent as known. This one allows for its being estimated,
    except with bins, censoring or thresholds, where it errs on the high side.

    Examples
    --------
    >>> import numpy as np
    >>> from tailest import BoundedHillEstimator, truncation_test
    >>> x = 1 + np.random.default_rng(0).pareto(1.5, 2000)
    >>> truncation_test(BoundedHillEstimator().fit(x)).pvalue < 0.05
    False
    >>> truncation_test(BoundedHillEstimator().fit(x[x < 20])).pvalue < 0.05
    True
    """
    model = check_power_law(fitted)
    fits = model._fits()
    tests = model._columns().each(model._truncation_test, fits, range(len(fits)))
    statistic, pvalue = np.transpose(tests)
    return TruncationResult(
        statistic=model._shaped(statistic), pvalue=model._shaped(pvalue)
    )


def goodness_of_fit(
    fitted: Any,
    *,
    n_resamples: int = 999,
    random_state: Any = None,
    n_jobs: int | None = None,
    verbose: int = 0,
) -> GoodnessOfFitResult:
    """Test whether the window holds a power law, by a parametric bootstrap.

    The null hypothesis is that the observations in the window follow a power law
    on [``L_``, ``R_``]. A small p-value means that they do not. A large one does
    not prove that they do: see `compare_alternatives`.

    Each resample draws the window afresh from the fitted power law, keeps the
    data outside it, and is fitted again by maximum likelihood. For a `PlateauSearch`
    it is also searched again, as a chosen window flatters the fit. For a
    `CutoffEstimator`, the power law that is tested has its cutoff.

    After a search with ``scoring="ks"``, this is the test of Clauset, Shalizi and
    Newman (2009). The data under the window is then resampled too, and the distances
    are theirs, with no scaling.

    Parameters
    ----------
    fitted : HillEstimator, BoundedHillEstimator, CutoffEstimator or PlateauSearch
        A fitted model, or a ``Pipeline`` or ``GridSearchCV`` that ends in one. Its
        data, weights and ``ties`` are used. A ``GridSearchCV`` is not repeated.
    n_resamples : int, default=999
        The number of resamples, up to a million. The least p-value is
        ``1 / (n_resamples + 1)``.
    random_state : int, RandomState, Generator or None, default=None
        Pass an int for the same p-value every time.
    n_jobs : int or None, default=None
        The number of workers, as in joblib. It never changes the result.
    verbose : int, default=0
        If positive, report progress, counted in tasks of 25 resamples.

    Returns
    -------
    GoodnessOfFitResult
        A named tuple, with an array in each field after a fit to 2-D data.
        ``statistic`` is the Kolmogorov-Smirnov distance on the window. ``pvalue``
        is the share of resamples that fit as badly, with each distance scaled by
        the square root of its window's count. ``n_degenerate`` counts those that
        could not be fitted, which are left out.

    Examples
    --------
    >>> import numpy as np
    >>> from tailest import BoundedHillEstimator, goodness_of_fit
    >>> x = np.random.default_rng(0).exponential(size=2000)
    >>> fit = BoundedHillEstimator(l=0.25).fit(x)
    >>> goodness_of_fit(fit, n_resamples=99, random_state=0).pvalue < 0.05
    True
    """
    model = check_power_law(fitted)
    n_resamples = check_n_resamples(n_resamples, 1)
    if isinstance(verbose, bool):
        verbose = int(verbose)
    verbose = check_count("verbose", verbose, 0)
    n_jobs = check_n_jobs(n_jobs)
    rng = check_generator(random_state)
    fits = model._fits()
    columns = model._columns()
    settings = model._search_settings()
    columns.each(partial(check_resamplable, settings=settings), fits)
    parallel = Parallel(n_jobs, verbose=_JOBLIB_VERBOSITY * verbose)
    result = bootstrap_test(fits, settings, columns, n_resamples, rng, parallel)
    return GoodnessOfFitResult(
        statistic=model._shaped(result.statistic),
        pvalue=model._shaped(result.pvalue),
        n_degenerate=model._shaped(result.n_degenerate),
    )


def _comparison(
    model: PowerLawModel, name: str, outcomes: Sequence[AlternativeFit]
) -> Comparison:
    """Gather the outcomes of all the columns against one alternative."""
    parameters = {
        key: model._shaped([outcome.parameters[key] for outcome in outcomes])
        for key in outcomes[0].parameters
    }
    return Comparison(
        parameters=parameters,
        log_likelihood_ratio=model._shaped(
            [outcome.log_likelihood_ratio for outcome in outcomes]
        ),
        pvalue=model._shaped([outcome.pvalue for outcome in outcomes]),
        favoured=model._shaped([outcome.favoured(name) for outcome in outcomes]),
    )


def compare_alternatives(fitted: Any) -> dict[str, Comparison]:
    """Compare the power law with three other distributions, by likelihood ratio.

    Every distribution is normalised on the window [``L_``, ``R_``] and fitted to the
    observations between its ends. A sharp cut at ``R_`` is thus part of each one: to
    ask whether the tail is cut off at all, fit an unbounded window (``r=0``).

    A search's window was chosen to look straight, so there the distributions are
    fitted to all the data from ``L_`` up, short of a given ``xmax``, a cap and any
    outliers. They go on past the largest value, unless the data plainly stops dead.
    For a `CutoffEstimator`, the power law that is compared is the one without a cutoff.

    ``"lognormal"`` and ``"cutoff"``, the exponential cutoff
    ``x**-mu * exp(-rate * x)``, contain the power law as a limit, so they never fit
    worse. The null hypothesis is the power law, and a small p-value means that the
    other distribution fits better than it would by chance. ``"exponential"`` does not
    contain it. There the null hypothesis is Vuong's, that both distributions are
    equally close to the data, and a small p-value means that the ratio's sign can be
    trusted.

    Parameters
    ----------
    fitted : HillEstimator, BoundedHillEstimator, CutoffEstimator or PlateauSearch
        A fitted model, or a ``Pipeline`` or ``GridSearchCV`` that ends in one. Its
        data and its options are used.

    Returns
    -------
    dict of str to Comparison
        A named tuple for each alternative, with arrays after a fit to 2-D data.
        ``parameters`` holds ``meanlog`` and ``sdlog`` for the lognormal (infinite
        where its best fit is the power law), ``rate`` for the exponential, and
        ``mu`` and ``rate`` for the cutoff. ``log_likelihood_ratio`` is positive if
        the power law fits better. ``favoured`` reads ``pvalue`` at the 5% level: it
        is the alternative's name, ``"power law"`` or ``"neither"``.

    Examples
    --------
    >>> import numpy as np
    >>> from tailest import BoundedHillEstimator, compare_alternatives
    >>> rng = np.random.default_rng(0)
    >>> x = 1 + rng.pareto(0.5, 2000)
    >>> x = x[x < rng.exponential(100, 2000)]  # x**-1.5 * exp(-x / 100)
    >>> result = compare_alternatives(BoundedHillEstimator(xmin=1).fit(x))
    >>> result["cutoff"].favoured, result["exponential"].favoured
    ('cutoff', 'power law')
    >>> round(result["cutoff"].parameters["mu"], 1)
    1.5
    """
    model = check_power_law(fitted)
    per_column = model._columns().each(model._compare, model._fits())
    return {
        name: _comparison(model, name, [outcomes[name] for outcomes in per_column])
        for name in per_column[0]
    }
