"""The regression model: a tail that depends on features.

The model is our own, and docs/regression-model.md describes it in the same notation. It
is a peaks-over-threshold regression, on a scale that the data itself sets:

    T(s(y)) = a(v) + b(v) * e,    a(v) = a0 + a1 * v,    ln b(v) = b0 + b1 * v.

The *variate* ``s`` says how rare a target is among all the targets, that is in their
*marginal* distribution. The *index* ``v`` is a regressor's prediction of that rarity
from the features. The *residual* ``e`` has one distribution for all the rows. The
*transformation* ``T`` makes the rows' distributions add up to the marginal one.

In this folder a "threshold" has the meaning of extreme value theory: the value above
which a row counts as being in the tail. Read the files in this order:

- `hazard_curve` tabulates a cumulative hazard, so that it can be read in both ways.
- `marginal` fits that curve with the risk model of `_drift`, and gives its limits.
- `variates` puts the targets on the scale of ``s``.
- `folds` fits the regressors out of fold, which gives each row its index.
- `default` has the regressors that are used if none is given, and blends them.
- `features` turns a user's table into the numbers that those regressors need.
- `location_scale` estimates ``a`` and ``b`` from the rows above the threshold.
- `transformation` estimates ``T``, given those.
- `dependence` fits them in turns, and the residuals' distribution, given the indexes.
- `training` runs all these steps.
- `conditional` gives each row's distribution, to which `_risk` puts its questions.
- `trend` builds those from the indexes, and continues them past the training rows.
- `advice` has the warnings about a fit and about its answers.
"""
