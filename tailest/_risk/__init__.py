"""The survival curve of a whole sample, and the risk measures that follow from it.

A fitted model becomes a *tail*, which offers a survival curve, confidence limits and
warnings. A *measure* is a question that can be put to any curve. Read in this order:

1. `curve`: the survival curve, which splices a fitted distribution into the data.
2. `payments`: what the data outside that distribution pays to a layer of insurance.
3. `point_masses`: bins and censored rows as masses at single values, for the curve.
4. `noise`: the confidence limits of the counts on which a curve rests.
5. `measures`: the probability, the quantile, the premium and the expected shortfall.
6. `limits`: what a tail must offer, and how the errors of an exponent and of the counts
   are combined.
7. `power_tail`: the tail of a fitted power law.
8. `drift_tail`: the tail of a `TailRiskEstimator`, whose exponent may drift.
   `order_statistics` keeps its limits within those that need no model.
9. `second_opinion`: the warning for when those two tails disagree.
10. `answers`: the public `Estimate`, and the warnings that both tails share.
11. `score`: the held-out score of a curve.
"""
