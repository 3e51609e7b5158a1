"""One window's exponent, with its confidence interval and its diagnostics.

Read the files in this order:

1. `exponent` solves the likelihood equation for ``alpha``.
2. `fit` has the `Fit`, which holds a sample, a window of it and that exponent.
3. `interval` gives the confidence interval for ``alpha``.
4. `diagnostics` measures the ways in which a fit may mislead.
5. `advice` puts those measures into warnings.
6. `bridging` judges a fit across a gap between thresholds.

The density is proportional to ``x**-mu`` on the window [L, R], and ``alpha = mu - 1``.
"The paper" is that of Nuyts (2010). docs/method.md has an overview.
"""
