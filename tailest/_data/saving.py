"""A sample as plain arrays and numbers, so that pickles outlive the code."""

from typing import Any

import numpy as np

from .design import INDEPENDENT, SERIAL, SURVEY, Records, Top, make_design
from .reading import Column, read_column
from .recording import Excess, Extents, LifeTable, Recording, Tally
from .sample import Sample
from .ties import IGNORE

# The type of each field that is itself a named tuple.
_PARTS: dict[str, Any] = {
    "recording": Recording,
    "masses": Tally,
    "life_table": LifeTable,
    "extents": Extents,
    "exits": Excess,
    "entries": Excess,
    "leaving": Tally,
    "events": Tally,
    "event_counts": Tally,
}


def _plain(part: Any) -> Any:
    if not hasattr(part, "_asdict"):
        return part
    return {name: _plain(field) for name, field in part._asdict().items()}


def _built(kind: Any, state: dict[str, Any]) -> Any:
    return kind(
        **{
            name: _built(_PARTS[name], field) if isinstance(field, dict) else field
            for name, field in state.items()
        }
    )


def sample_to_state(sample: Sample) -> dict[str, Any]:
    state, design = _plain(sample._replace(design=None)), sample.design
    if design is not None:
        state["design"] = design.sampling, _plain(design.records), _plain(design.top)
    return state


def sample_from_state(state: dict[str, Any]) -> Sample:
    sample = _built(Sample, state)
    if state["design"] is None:
        return sample
    sampling, records, *rest = state["design"]
    # Before format 5 there was no third entry.
    top = Top(**rest[0]) if any(rest) else None
    design = make_design(sampling, Records(**records), top)
    return sample._replace(design=design)


def _rows_of_format_2(old: dict[str, Any], sampling: str) -> Column:
    """Return rows that give the old sample, which kept only totals for its zeros."""
    values, n_zero, zero_mass = old["values"], old["n_zero"], old["zero_mass"]
    weights = np.ones(len(values)) if old["weights"] is None else old["weights"]
    if sampling == SURVEY:
        zeros = np.zeros(round(n_zero))
        weights = np.r_[zeros + zero_mass / max(n_zero, 1), old["mass"]]
        return Column(np.r_[zeros, values], weights)
    if sampling == SERIAL:
        slots = np.r_[0, old["slots"]].astype(np.uint8)
        return Column(np.r_[0, values], np.r_[n_zero, weights], clusters=slots)
    censored = np.r_[False, True, np.diff(old["event_ranks"])[::-1] == 0]
    censored_zeros = round(n_zero - zero_mass, 9)
    return Column(
        np.r_[0, 0, values], np.r_[zero_mass, censored_zeros, weights], censored
    )


def sample_of_format_2(old: dict[str, Any], sampling: str, are_bins: bool) -> Sample:
    """Read a sample of format 1 or 2, which kept every kind of data in one tuple."""
    sample = Sample(**{name: old[name] for name in Sample._fields if name in old})
    if sampling != INDEPENDENT:
        rows = _rows_of_format_2(old, sampling)
        design = INDEPENDENT if sampling == "censored" else sampling
        sample = read_column(rows, 0.0, IGNORE, design)._replace(
            precision=sample.precision
        )
    if old.get("low") is None:
        return sample
    rows_now = (
        old["values"].searchsorted(sample.values) if sample.design else slice(None)
    )
    low, high = old["low"][rows_now], old["high"][rows_now]
    return sample.recorded(extents=Extents(low, high, old["zero_high"], are_bins))
