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
in view, and docs/search-model.md says what each part is worth.

Cells are numbered from the top down. ``t`` and all slopes are in the cells' ``unit`` of
length, so that ``alpha = -slope / unit``. The last axis of an array runs over bends.

Read the files in this order:

1. `bends.py` lists the bends, each as a prior for how the slope changes.
2. `kalman.py` fits the line under every bend, by a Kalman filter.
3. `evidence.py` has the terms of a submodel's log likelihood.
4. `submodels.py` adds them up for each ending, and gives the endings their prior.
5. `regime.py` averages the submodels, which gives the *regime*: the cells on the line.
"""
