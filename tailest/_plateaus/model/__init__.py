"""The search's model of the whole density, which says where the power law lies.

On a log-log plot a power law's density is a straight line. The model sees a few dozen
noisy points of that plot, the cells of `cells.py`. With ``t`` for a cell's place and
``y`` for its log density of ``ln x``,

    y = level(t) + e,    e ~ Normal(0, the cell's variance).

In the tail, ``level`` is *the line*, whose slope gives ``alpha``. The data may leave
the line at either end:

- A *bend* is one way in which the body, under the tail, curves away from the line.
- An *ending* is one way in which the line stops, or goes on, at the top.
- A *submodel* is a bend with an ending. Each one explains every cell, so their
  likelihoods can be compared, and the answer is a weighted average over them all.

The model is our own. Its constants were set on simulated distributions, with real data
in view. docs/search-model.md describes it in the same notation.

Cells are numbered from the top down. ``t`` and all slopes are in the cells' ``unit`` of
length, so that ``alpha = -slope / unit``. The last axis of an array runs over bends.

Read the files in this order:

1. `bends.py` lists the bends, each as a prior for how the slope changes.
2. `kalman.py` fits the line under every bend, by a Kalman filter.
3. `evidence.py` has the terms of a submodel's log likelihood.
4. `submodels.py` adds them up for each ending, and gives the endings their prior.
5. `regime.py` averages the submodels, which gives the *regime*: the cells on the line.

Before you remove a part of the model or of the rule, see below what the search lost
when that part alone was taken out. The two numbers are the rise in its error, in the
units of docs/benchmarks.md: on 2,400 random distributions, and on 60 samples of each
standard one, with other seeds than the benchmarks'. "Wrong regimes" are counted over 40
samples of each case of examples/benchmarks/regimes.py. A point is a percentage point.
The figures are for the model without the fadings and the gradual start, and for its
credible interval alone. Those two parts serve examples/benchmarks/mechanisms.py.

====================================== ========== =====================================
Part                                   Error      Other loss
====================================== ========== =====================================
Dividing a weight by the variance      0.16, 0.18
The prior of a knee's place            0.13, 0.02
A smooth body spliced on               0.09, 0.03
An own line for skipped cells          0.07, 0.22
A slow approach                        0.06, 0.05
A fast approach                        0.06, 0
The fading of ``z``                    0.04, 0    2 points of coverage
Extra grid points at the bottom        0.03, 0
A grid ratio of 1.3, not 1.4           0.01, 0
A cell's place, not its middle         0.02, 0.02
The rule's count of wrong cells        0.02, 0.01
The odds of a hard start               0.01, 0.04
Reweighting the mean                   0.01, 0.04
The 7 flawed values of a small sample  0.01, 0.01
The rule's term for instability        0, 0.01
Student's errors                       0.01, 0.01 1 point of coverage
The flatter prior of the intervals                6 points of coverage
The cutoff                                        3.5 points of coverage
A very slow approach                              2 points of coverage
Its growth                                        Inverse gamma data is covered in 28%
                                                  of samples, and not in 85% or more
The squared steps of ``B``                        0.5 points of coverage
Staying over round-off                            14 points of wrong regimes
Staying under caps                                11 points of wrong regimes
A steeper power law mixed in                      0.7 points of wrong regimes
The penalty for a gap                             0.7 points of wrong regimes
Flaws counting four times                         0.7 points of wrong regimes
Bounding only under 0.5%                          13 points more of unbounded tails
                                                  are bounded
The cost of a skipped cell                        1 point more is bounded, and medical
                                                  claims move by 0.8
The prior slope of an own line                    Sharp cuts lose their top values
The rule's cost of trimming                       The same
Starting above the integers 1 to 3                Up to 30% more error on steep counts
Flaws over the tail's share                       Fewer exponential tails are refused
A ragged body                                     The flares move by 0.09
Cuts between heaps                                Earthquakes' b-value moves by 0.6
====================================== ========== =====================================
"""
