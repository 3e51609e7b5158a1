"""How a sample's values were recorded.

A recorded value may be any of these. They combine, except that censored values cannot
also be binned, and that a lump is neither censored nor truncated.

- *Rounded*, or a count. `ties` says what equal values then mean.
- *Censored*: the true value is only known to be larger, as for a claim at its limit.
- *Left-truncated*: the row would not have been recorded had it been under its
  *threshold*, such as a deductible. In this package "threshold" never means ``L``.
- *Binned*: only the bin that holds it is known. See `bins`.
- In a *lump*: a narrow range of many values, of which a `TailSketch` keeps the mean.

`parts` has the `Recording` that a sample keeps. Censoring and truncation share one
`life_table`, which `product_limit` builds, and `gaps` deals with holes in it.
"""
