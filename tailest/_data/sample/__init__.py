"""The sorted sample, and the tallies that weigh its values.

`tally` has the weights, `sorted_sample` has the `Sample` that holds them, and
`rounding` says which values are equal. These words are used all through the package:

- A *row* is one line of the user's data. Rows that are equal may share one value.
- A *position* is an index into the ascending values, so the smallest has position 0.
- A *cut* is the boundary just under a position, and is given as that position.
- A *rank* counts from the top, in units of a tally. The largest value has rank 1. A
  window runs from the value of rank ``l``, which is ``L``, up to that of rank ``r``.
- A *run* is a sequence of equal values.

Each row has just one position, and what the positions stand for never overlaps.
"""
