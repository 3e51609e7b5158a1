"""Everything that opens a model which an earlier release saved.

Each module is named after the last format that needs it. The estimators' ``_migrate``
methods call them when a pickle is opened, so no other code meets an old layout. A
`TailRegressor` of format 5 has another model, and `regressor_5` answers for it.
"""
