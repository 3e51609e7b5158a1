"""How far each record moves an estimate, to first order: its influence.

A design adds these up within each cluster, and so finds the estimate's variance. With a
life table, a record moves every hazard for which it is at risk (Akritas, 2000).
"""

from collections.abc import Iterator

import numpy as np

from .._typing import Array
from .design import Records
from .sample import Sample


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
    entry[late] = np.maximum(sample.start(records.threshold[late]), start)
    return entry


def on_mean(sample: Sample, records: Records, start: int, errors: Array) -> Array:
    """Return each record's part in the sum of mass times ``errors``, which is 0.

    ``errors`` has an entry for each position from ``start``, and all others have 0.
    Records that lie under ``start`` have no part, and may be left out.
    """
    size = len(sample.values)
    # The arrays below have a first entry for all that lies under start.
    errors = np.pad(errors, (1, size - start - len(errors)))
    place = np.maximum(records.position - (start - 1), 0)
    table = sample.recording.life_table
    if table is None:
        return records.weight * errors[place]

    # An event at a value takes mass from the values above it. So it moves the sum by
    #   lever = (mass left / weight at risk) * (its error - the mean error above it),
    # and a record's part is its own event's lever, less the levers that were expected
    # of it: the sum of lever * hazard over the values at which it was at risk.
    mass = sample.population.weights_of(start, size)
    above = sample.population.count_from(np.arange(start, size) + 1)
    own = errors[1:]
    sums = np.r_[np.cumsum((mass * own)[:0:-1])[::-1], 0]
    mean_above = np.divide(sums, above, out=own.copy(), where=above > 0)
    lever = (mass + above) / table.at_risk[start + 1 :] * (own - mean_above)
    expected = np.r_[0, np.cumsum(lever * table.hazard[start + 1 :])]
    entry = _first_at_risk(sample, records, start) - start
    seen = records.is_event * np.r_[0, lever][place]
    return records.weight * (seen - expected[place] + expected[entry])


def on_shares(sample: Sample, records: Records, starts: Array) -> Iterator[Array]:
    """Yield each record's part in the mass from each of the positions upward."""
    table = sample.recording.life_table
    if table is None:
        for start in starts:
            yield records.weight * (records.position >= start)
        return

    # The share is the product of 1 - hazard over the values under start. An event there
    # lowers its log by 1 / (the weight that is left), and each record at risk was
    # expected to lower it by that times the hazard.
    left = table.at_risk * (1 - table.hazard)
    lever = np.divide(1, left, out=np.zeros(len(left)), where=left > 0)
    expected = np.r_[0, np.cumsum(lever * table.hazard)]
    at_entry = expected[_first_at_risk(sample, records, -1) + 1]
    at_exit = expected[records.position + 2]
    seen = records.is_event * lever[records.position + 1]
    for start in starts:
        most = expected[start + 1]
        on_log = np.minimum(at_exit, most) - np.minimum(at_entry, most)
        on_log -= seen * (records.position < start)
        mass = sample.population.count_from(start)
        yield records.weight * mass * (1 / sample.size + on_log)
