"""Formats 3 and 4, whose samples know nothing of gaps or of reference rows."""

from typing import Any


def update_samples(columns: list[dict[str, Any]]) -> None:
    """Fill in what each column's sample lacks.

    A search shares its columns with its winner, so this may be called on them twice.
    """
    for column in columns:
        sample = column["sample"]
        table = sample["recording"]["life_table"]
        if table is not None:
            table.update(gap_ends=(), n_left_out=0.0)
        if sample["design"] is not None:
            sampling, records = sample["design"][:2]
            sample["design"] = (sampling, records, None)
