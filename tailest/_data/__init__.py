"""One variable's data, whatever its kind, as a `Sample`.

- ``sample/`` has the sorted values, and the four tallies that weigh them.
- ``recording/`` says how values were recorded: rounded, censored, truncated or binned.
- ``design/`` says how rows were drawn, and what that does to variances.
- ``windows/`` picks a range of the sample, and reduces it to what a likelihood needs.

`reading` builds a sample from a user's rows, and `saving` turns it into plain arrays.
"""
