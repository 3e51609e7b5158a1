"""The public tests of fit: they check arguments, loop over columns and name results."""

from typing import Any

import numpy as np
from joblib import Parallel

from ._base.power_law_model import check_model
from ._hypotheses.bootstrap import check_resamplable
from ._hypotheses.goodness import bootstrap_test
from ._hypotheses.results import Comparison, GoodnessOfFitResult, TruncationResult
from ._validation.parameters import check_count, check_generator, check_n_jobs


def truncation_test(fitted: Any) -> TruncationResult:
    """Test whether the tail is cut off, or Hill's open power law is enough.

    The null hypothesis is that all the data above ``L_``, including any above
    ``R_``, follows a power law that goes on for ever. A small p-value means that
    the largest value is too small for that: the tail is cut, capped or tapered,
    and Hill's estimate is too high.

    A search's open window keeps some bias, which would make its top look too thin.
    Unless it is the whole sample, its top tenth is tested too, and the larger p-value
    is returned.

    Parameters
    ----------
    fitted : HillEstimator, BoundedHillEstimator or PlateauSearch
        A fitted model, or a ``Pipeline`` or ``GridSearchCV`` that ends in one. Its
        data and its options are used.

    Returns
    -------
    TruncationResult
        A named tuple, with an array in each field after a fit to 2-D data.
        ``statistic`` is the number of observations that the open law expects above
        the largest one, and ``pvalue`` the chance of so small a largest value.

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
    model = check_model(fitted)
    fits = model._fits()
    tests = model._columns().each(model._test_for_a_cut, fits, range(len(fits)))
    return TruncationResult(*map(model._shaped, np.transpose(tests)))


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

    Each resample draws the window afresh from the fitted law, keeps the data
    outside it, and is fitted again by maximum likelihood. For a `PlateauSearch`
    it is also searched again, as a chosen window flatters the fit.

    Parameters
    ----------
    fitted : HillEstimator, BoundedHillEstimator or PlateauSearch
        A fitted model, or a ``Pipeline`` or ``GridSearchCV`` that ends in one. Its
        data, weights and ``ties`` are used. A ``GridSearchCV`` is not repeated.
    n_resamples : int, default=999
        The number of resamples. The least p-value is ``1 / (n_resamples + 1)``.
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
    model = check_model(fitted)
    n_resamples = check_count("n_resamples", n_resamples, 1)
    verbose = check_count(
        "verbose", int(verbose) if isinstance(verbose, bool) else verbose, 0
    )
    n_jobs, rng = check_n_jobs(n_jobs), check_generator(random_state)
    model._columns().each(check_resamplable, model._fits())
    results = bootstrap_test(
        model._fits(),
        model._search_settings(),
        model._columns(),
        n_resamples,
        rng,
        Parallel(n_jobs, verbose=10 * verbose),
    )
    return GoodnessOfFitResult(*map(model._shaped, results))


def compare_alternatives(fitted: Any) -> dict[str, Comparison]:
    """Compare the power law with three other laws, by likelihood ratio.

    Every law is normalised on the window [``L_``, ``R_``] and fitted to the
    observations between its ends. A sharp cut at ``R_`` is thus part of each law:
    to ask whether the tail is cut off at all, fit an open window (``r=0``).

    A search's window was chosen to look straight, so there the laws are fitted to all
    the data from ``L_`` up, short of a given ``xmax``, a cap and any outliers.

    ``"lognormal"`` and ``"cutoff"``, which is ``x**-mu * exp(-rate * x)``, contain
    the power law as a limit, so they never fit worse. The null hypothesis is the
    power law, and a small p-value means that the other law fits better than chance
    allows. ``"exponential"`` does not contain it. There the null hypothesis is
    Vuong's, that both laws are equally close to the data, and a small p-value means
    that the ratio's sign can be trusted.

    Parameters
    ----------
    fitted : HillEstimator, BoundedHillEstimator or PlateauSearch
        A fitted model, or a ``Pipeline`` or ``GridSearchCV`` that ends in one. Its
        data and its options are used.

    Returns
    -------
    dict of str to Comparison
        A named tuple for each law, with arrays after a fit to 2-D data.
        ``parameters`` holds ``meanlog`` and ``sdlog`` for the lognormal (infinite
        where its best fit is the power law), ``rate`` for the exponential, and
        ``mu`` and ``rate`` for the cut-off. ``log_likelihood_ratio`` is positive if
        the power law fits better. ``favoured`` reads ``pvalue`` at the 5% level: it
        is the law's name, ``"power law"`` or ``"neither"``.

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
    model = check_model(fitted)
    per_column, result = model._columns().each(model._compare, model._fits()), {}
    for name, first in per_column[0].items():
        outcomes = [column[name] for column in per_column]
        result[name] = Comparison(
            {
                key: model._shaped([outcome.parameters[key] for outcome in outcomes])
                for key in first.parameters
            },
            model._shaped([outcome.log_ratio for outcome in outcomes]),
            model._shaped([outcome.pvalue for outcome in outcomes]),
            model._shaped([outcome.favoured(name) for outcome in outcomes]),
        )
    return result
