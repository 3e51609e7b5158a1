"""Formats 1 and 2, which kept every kind of recording in one flat sample.

Format 1 also lacks the columns' labels, the design effect and a search's findings.
"""

from typing import Any

import numpy as np

from .._data.design.clusters import INDEPENDENT, SERIAL, SURVEY, DesignEffect
from .._data.reading import RawColumn, read_column
from .._data.recording.parts import Extents
from .._data.recording.ties import IGNORE
from .._data.sample.sorted_sample import Sample
from .._data.sample.tally import RowCounts
from .._data.saving import State, sample_to_state, tally_from_state

# These formats had censoring as a kind of sampling, and bins as a kind of ties.
_CENSORED = "censored"
_BINNED = "binned"
# The number of censored zeros is a difference of floats, good to so many places.
_DECIMALS = 9


def _rows(old: State, sampling: str) -> RawColumn:
    """Return rows that give the old sample, which kept only totals for its zeros."""
    values = old["values"]
    n_zero = old["n_zero"]
    zero_mass = old["zero_mass"]
    weights = np.ones(len(values)) if old["weights"] is None else old["weights"]
    if sampling == SURVEY:
        zeros = np.zeros(round(n_zero))
        weights = np.r_[zeros + zero_mass / max(n_zero, 1), old["mass"]]
        return RawColumn(values=np.r_[zeros, values], weights=weights)
    if sampling == SERIAL:
        return RawColumn(
            values=np.r_[0, values],
            weights=np.r_[n_zero, weights],
            clusters=np.r_[0, old["slots"]].astype(np.uint8),
        )
    n_censored_zeros = round(n_zero - zero_mass, _DECIMALS)
    return RawColumn(
        values=np.r_[0, 0, values],
        weights=np.r_[zero_mass, n_censored_zeros, weights],
        censored=np.r_[False, True, np.diff(old["event_ranks"])[::-1] == 0],
    )


def _sample(old: State, sampling: str, are_bins: bool) -> Sample:
    precision = old.get("precision", 0.0)
    if sampling == INDEPENDENT:
        sample = Sample(
            values=old["values"],
            rows=tally_from_state(RowCounts, old, len(old["values"])),
            tolerance=old["tolerance"],
            precision=precision,
        )
    else:
        design = INDEPENDENT if sampling == _CENSORED else sampling
        sample = read_column(_rows(old, sampling), 0.0, IGNORE, design)
        sample = sample._replace(precision=precision)
    if old.get("low") is None:
        return sample
    # Reading the rows of a design has joined those that are equal.
    kept = old["values"].searchsorted(sample.values) if sample.design else slice(None)
    extents = Extents(
        low=old["low"][kept],
        high=old["high"][kept],
        zero_high=old["zero_high"],
        are_bins=are_bins,
    )
    return sample.recorded(extents=extents)


def _column(old: State) -> State:
    column = {"effect": DesignEffect()._asdict(), **old}
    sampling = column.pop("sampling", INDEPENDENT)
    are_bins = column["ties"] == _BINNED
    column["sample"] = sample_to_state(_sample(column["sample"], sampling, are_bins))
    if are_bins:
        column["ties"] = IGNORE.name
    return column


def update_estimator(model: Any, version: int) -> None:
    """Update a `HillEstimator` or a `BoundedHillEstimator` in place."""
    model._state["columns"] = [_column(old) for old in model._state["columns"]]
    if version == 1:
        model.design_effect_ = model._shaped(np.ones(model.n_features_in_))
        names = getattr(model, "feature_names_in_", range(model.n_features_in_))
        model._state["labels"] = list(names)


def update_search(search: Any, version: int) -> None:
    """Update a `PlateauSearch` in place."""
    # The winner was opened first, and has brought the shared columns up to date.
    winner = search.best_estimator_
    search.design_effect_ = winner.design_effect_
    state = search._state
    state["columns"] = winner._state["columns"]
    state["labels"] = winner._state["labels"]
    # Its tests go on reading the rows that they read when it was saved.
    state["earlier_tests"] = True
    state["search"].pop("sampling", None)
    state["search"]["ties"] = state["columns"][0]["ties"]
    if version == 1:
        state["findings"] = [
            {"doubt": None if found else "its reason was not saved", "remark": None}
            for found in np.atleast_1d(search.plateau_found_)
        ]
