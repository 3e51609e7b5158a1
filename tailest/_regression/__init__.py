"""The regression model: a tail that depends on features.

It is a location-scale regression on a transformed target, with a common distribution
for what is left. docs/regression-model.md describes it in the same notation::

    g(y) = location(X) + scale(X) * g(z),
    z    = m + (u - m) * ((z0 - m) / (u - m)) ** heaviness(X)    where z0 > u,
    z0   ~ the baseline, which is the risk model of `_drift`.

In this folder a "threshold" has the meaning of extreme value theory: ``u`` is the value
above which a row counts as being in the tail. Read the files in this order:

- `link` has the transformation ``g``.
- `curves` puts the questions of `_risk` to any distributions that differ by row.
- `conditional` has the equations above, as each row's distribution.
- `heaps` adds the values on which many rows lie, such as 0.
- `model` is a fitted model: it turns new features into those distributions.

These fit it:

- `training` runs all the steps.
- `location_scale` and `heaviness` estimate the three functions of the features.
- `completion` draws a value for each rounded or censored target.
- `link_choice` chooses ``g``.
- `learning` learns one such function with any regressors, and shrinks it if it is weak.
- `folds` fits those regressors out of fold.
- `default` has the regressors that are used if none is given, and `features` turns a
  user's table into the numbers that they need. It reads each column with `entries`, and
  any text with `text`.
- `marginal` fits the risk model to one variable, and `hazard_curve` tabulates it.

And these judge it:

- `calibration` looks for parts of the data that exceed their quantile too often.
- `scoring` completes censored targets for a score.
- `advice` has the other warnings about a fit and about its answers.
"""
