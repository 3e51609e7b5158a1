"""How far each record moves an estimate, to first order: its influence.

A design adds these up within each cluster, and so finds the estimate's variance. With a
life table, a record moves every hazard for which it is at risk (Akritas, 2000). Each
result has an entry for each record.
"""

from collections.abc import Iterator

import numpy as np

from ..._typing import Array
from ..sample.sorted_sample import Sample
from .clusters import Records


def _first_at_risk(sample: Sample, records: Records, start: int) -> Array:
    """Return the position from which each record is at risk, or ``start`` if greater.

    As in ``records.position``, -1 stands for the zeros.
    """
    entry = np.full(len(records.position), start)
    if records.threshold is None:
        return entry
    lowest = sample.values[start] if start >= 0 else 0.0
    late = np.flatnonzero(records.threshold > lowest)
    # Bisection is many times quicker for keys that are in order.
    late = late[records.threshold[late].argsort()]
    first = sample.start(records.threshold[late])
    # Those above a bridged gap enter at the last value under it, as in the life table.
    table = sample.recording.life_table
    if table is not None and table.gap_ends:
        is_bridged = np.isin(records.threshold[late], table.gap_ends)
        first[is_bridged] = sample.start(sample.values[first[is_bridged] - 1])
    entry[late] = np.maximum(first, start)
    return entry


def influence_on_mean(
    sample: Sample, records: Records, start: int, errors: Array
) -> Array:
    """Return each record's part in ``sum(mass * errors)``, which is 0.

    ``errors`` are a mean's terms less that mean, for the positions from ``start`` on.
    All other positions have 0, and the records under ``start`` may be left out.

    With complete rows, a record's part is its weight times its error. With a life
    table, an event at a value takes mass from the values above, and moves the sum by

        jump = (mass from there up / weight at risk) * (its error - mean error above).

    A record's part is then its weight times what it did less what was expected of it:

        jump at its value, if it is an event - sum(jump * hazard) while it is at risk.
    """
    n_values = len(sample.values)
    # Here the index 0 is for all that lies under start, and 1 for start itself.
    errors = np.pad(errors, (1, n_values - start - len(errors)))
    exit_index = np.maximum(records.position - (start - 1), 0)
    table = sample.recording.life_table
    if table is None:
        return records.weight * errors[exit_index]

    # These have an entry for each position from start.
    own_error = errors[1:]
    mass = sample.masses.weights_of(start)
    mass_above = sample.masses.count_from(np.arange(start, n_values) + 1)
    sum_above = np.r_[np.cumsum((mass * own_error)[:0:-1])[::-1], 0]
    mean_above = np.divide(
        sum_above, mass_above, out=own_error.copy(), where=mass_above > 0
    )
    jump = (mass + mass_above) / table.at_risk[start + 1 :] * (own_error - mean_above)

    expected_up_to = np.r_[0, np.cumsum(jump * table.hazard[start + 1 :])]
    before_entry = _first_at_risk(sample, records, start) - start
    observed = records.is_event * np.r_[0, jump][exit_index]
    return records.weight * (
        observed - expected_up_to[exit_index] + expected_up_to[before_entry]
    )


def influence_on_shares(
    sample: Sample, records: Records, starts: Array
) -> Iterator[Array]:
    """Yield each record's part in the mass from each of the positions upward.

    With complete rows, that is its weight if it lies there. With a life table, the mass
    is ``size * prod(1 - hazard)`` over the values under the position. An event at one
    of those lowers the log of that by ``jump = 1 / (the weight that survives it)``, and
    each record at risk there was expected to lower it by ``jump * hazard``. So

        part = weight * mass * (1 / size + what was expected of it - what it did).

    Either way the parts add up to the mass, and not to 0. The design centres them.
    """
    table = sample.recording.life_table
    if table is None:
        for start in starts:
            yield records.weight * (records.position >= start)
        return

    survivors = table.at_risk * (1 - table.hazard)
    jump = np.divide(1, survivors, out=np.zeros(len(survivors)), where=survivors > 0)
    expected_under = np.r_[0, np.cumsum(jump * table.hazard)]
    # The table's index is the position plus 1, as the zeros come first. `jump` has that
    # index, and `expected_under` is the sum over all the indices under it.
    entry_index = _first_at_risk(sample, records, -1) + 1
    exit_index = records.position + 1
    at_entry = expected_under[entry_index]
    # A record is still at risk at its own value.
    at_exit = expected_under[exit_index + 1]
    observed = records.is_event * jump[exit_index]
    for start in starts:
        # The sums rise, so taking the minimum with this one stops them at start.
        at_start = expected_under[start + 1]
        on_log = np.minimum(at_exit, at_start) - np.minimum(at_entry, at_start)
        on_log -= observed * (records.position < start)
        mass = sample.masses.count_from(start)
        yield records.weight * mass * (1 / sample.size + on_log)
