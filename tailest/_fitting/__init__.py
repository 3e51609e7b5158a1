"""One window's exponent, with its confidence interval and its diagnostics.

Read the files in this order:

1. `exponent` solves the likelihood equation for ``alpha``.
2. `fit` has the `Fit`, which holds a sample, a window of it and that exponent.
3. `interval` gives the confidence interval for ``alpha``.
4. `diagnostics` measures the ways in which a fit may mislead.
5. `advice` puts those measures into warnings.
6. `bridging` judges a fit across a gap between thresholds.
7. `widening` extends a window to the rows above it.

The other files fit a power law with further terms in its log density:

8. `histogram` reduces a window to distinct values with weights, and `lumps` shortens a
   large sample first.
9. `likelihood` gives a window's likelihood under any smooth density. Its integrals use
   the nodes of `quadrature`.
10. `nested` maximises it for one further term.
11. `cutoff` does so for an exponential cutoff, and gives its profile likelihood.
12. `corrections` says how far a gradual start or a cutoff would move ``alpha``.

The density is proportional to ``x**-mu`` on the window [L, R], and ``alpha = mu - 1``.
"The paper" is that of Nuyts (2010). docs/method.md has an overview.
"""
