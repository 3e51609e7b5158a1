"""Read users' data and parameters, or refuse them with the reason and the remedy.

A ``check_`` function raises a TypeError for the wrong type of input and a ValueError
for a wrong value. Most of them return the input in the form that the package works
with. Read the files in this order:

1. `callers` points a warning at the user's own line, and detects cross-validation.
2. `columns` names the column that an error or a warning concerns.
3. `containers` gets an array out of a data frame, a masked array, a quantity and so on.
4. `table` makes that array a `Table` of numbers, and checks the observations ``X``.
5. `rows` checks ``sample_weight``, ``censored``, ``upper`` and ``threshold``.
6. `designs` checks ``groups``, and the data of ``sampling="serial"``.
7. `hints` warns if the data seems to call for another ``sampling``.
8. `parameters` checks options, ranks and bounds.
9. `questions` checks the probabilities, periods and layers of the risk methods.
10. `regression` checks a regression's data, and the questions that are put to it.
"""
