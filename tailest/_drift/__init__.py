"""The risk model: a Bayesian model of a tail whose exponent may drift.

The model is our own, and docs/risk-model.md describes it in the same notation. It takes
the value ``x`` as a function of the cumulative hazard ``t = -ln P(X > x)``. The slope
``xi = d ln x / dt`` is the local extreme value index, and the local exponent is
``mu = 1 + 1 / xi``. A power law has one ``xi`` throughout, and a *drift* is any change
in it.

Read the files in this order:

- `hazards` cuts a sample into spacings, and finds the gain in ``t`` on each.
- `spacings` gives each spacing's width, and the distribution of the noise in it.
- `anchor` finds the point at which the model takes over from the data.
- `prior` has the four components, each of which is a Gaussian process.
- `conditioning` has the linear algebra that conditions them on the spacings.
- `posterior` weighs the components, and gives the curve ``x(t)`` above the anchor.
- `pieces` turns that curve into a power law in pieces, with confidence limits.
- `reported` has the statistics that only summaries and warnings use.
- `fit` runs these steps, and holds what an estimator saves.
- `advice` has the warnings about a fit's data.
"""
