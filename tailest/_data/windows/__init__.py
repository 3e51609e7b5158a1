"""Windows [L, R] on a sample.

`selection` turns ``l``, ``r``, ``xmin`` and ``xmax`` into positions and bounds, and
`window` reduces the rows there to what a likelihood needs. `usable_range` says between
which positions a search should look at all.
"""
