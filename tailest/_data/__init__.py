"""One variable's data, whatever its kind, as a `Sample`.

- ``sample/`` has the sorted values, and the four tallies that weigh them.
- ``recording/`` says how values were recorded: rounded, censored, truncated or binned.
- ``design/`` says how rows were drawn, and what that does to variances.
- ``windows/`` picks a range of the sample, and reduces it to what a likelihood needs.

`reading` builds a sample from a user's rows, and `saving` turns it into plain arrays.

Code above this folder asks a sample for masses, a window or a design effect, whatever
kind of data it has. So a new kind of recorded data goes mostly in here:

1. Give ``fit`` its argument, check it in `_validation/rows.py`, and let
   `_base/arguments.py` put it in a new field of `RawColumn`. Refuse there whatever it
   cannot be combined with.
2. Keep what describes it in a new part of `Recording`. Save that in `saving`, which
   makes a new format.
3. Decide in `reading` which of the four tallies count such a row. The survival curve,
   the plots and the search follow the masses. Rows that are not ``events`` are never
   taken for ties or piles. Mass under the smallest value is counted with the zeros.
4. If a window's likelihood needs more than masses, give its terms in `as_intervals`.
   Then choose that reduction in `_mean_logs`, and for the tests in `has_intervals`.
5. If the masses are noisier than counts, give the functions in ``design/`` a case for
   it, and make `Sample.is_plain` false.

Bins are the nearest example to follow: search for ``is_binned``. The search and the
risk model need no change as long as each row has one place in the order of the values,
and the masses of separate ranges are nearly independent. Overlapping intervals break
both conditions, and would need new methods.
"""
