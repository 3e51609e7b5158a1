"""A sample as plain arrays and numbers, so that pickles outlive the code.

The keys here are part of the saved format, and so are the field names of the records
that are saved by ``_asdict``. Older layouts are brought up to date in ``_formats/``.
"""

from typing import Any, TypeVar

from .design.clusters import ClusterDesign, Records, ReferenceRows, make_design
from .recording.life_table import LifeTable, LogExcess
from .recording.parts import Extents, Recording
from .sample.sorted_sample import Sample
from .sample.tally import EventCounts, Masses, RowCounts, Tally, WeightedRows

State = dict[str, Any]
_T = TypeVar("_T", bound=Tally)


def _tally_to_state(tally: Tally) -> State:
    return {"weights": tally.weights, "ranks": tally.ranks, "n_zero": tally.n_zero}


def tally_from_state(tally: type[_T], state: State, n_values: int) -> _T:
    return tally(
        n_values=n_values,
        weights=state["weights"],
        ranks=state["ranks"],
        n_zero=state["n_zero"],
    )


def _table_to_state(table: LifeTable) -> State:
    return {
        "exits": table.exits._asdict(),
        "leaving": _tally_to_state(table.weighted_rows),
        "events": _tally_to_state(table.weighted_events),
        "event_counts": _tally_to_state(table.event_counts),
        "at_risk": table.at_risk,
        "hazard": table.hazard,
        "thresholds": table.thresholds,
        "entries": table.entries._asdict(),
        "lowest_threshold": table.lowest_threshold,
        "gap_ends": table.gap_ends,
        "n_left_out": table.n_left_out,
    }


def _table_from_state(state: State, n_values: int) -> LifeTable:
    return LifeTable(
        exits=LogExcess(**state["exits"]),
        weighted_rows=tally_from_state(WeightedRows, state["leaving"], n_values),
        weighted_events=tally_from_state(Tally, state["events"], n_values),
        event_counts=tally_from_state(EventCounts, state["event_counts"], n_values),
        at_risk=state["at_risk"],
        hazard=state["hazard"],
        thresholds=state["thresholds"],
        entries=LogExcess(**state["entries"]),
        lowest_threshold=state["lowest_threshold"],
        gap_ends=state["gap_ends"],
        n_left_out=state["n_left_out"],
    )


def _recording_to_state(recording: Recording) -> State:
    masses, table, extents = recording
    return {
        "masses": None if masses is None else _tally_to_state(masses),
        "life_table": None if table is None else _table_to_state(table),
        "extents": None if extents is None else extents._asdict(),
    }


def _recording_from_state(state: State, n_values: int) -> Recording:
    masses = state["masses"]
    table = state["life_table"]
    extents = state["extents"]
    return Recording(
        masses=None if masses is None else tally_from_state(Masses, masses, n_values),
        life_table=None if table is None else _table_from_state(table, n_values),
        extents=None if extents is None else Extents(**extents),
    )


def _design_to_state(design: ClusterDesign) -> tuple[str, State, State | None]:
    reference = None if design.reference is None else design.reference._asdict()
    return design.sampling, design.records._asdict(), reference


def _design_from_state(state: tuple[str, State, State | None]) -> ClusterDesign:
    sampling, records, reference = state
    return make_design(
        sampling,
        Records(**records),
        None if reference is None else ReferenceRows(**reference),
    )


def sample_to_state(sample: Sample) -> State:
    return {
        "values": sample.values,
        **_tally_to_state(sample.rows),
        "tolerance": sample.tolerance,
        "precision": sample.precision,
        "recording": _recording_to_state(sample.recording),
        "design": None if sample.design is None else _design_to_state(sample.design),
    }


def sample_from_state(state: State) -> Sample:
    n_values = len(state["values"])
    design = state["design"]
    return Sample(
        values=state["values"],
        rows=tally_from_state(RowCounts, state, n_values),
        tolerance=state["tolerance"],
        precision=state["precision"],
        recording=_recording_from_state(state["recording"], n_values),
        design=None if design is None else _design_from_state(design),
    )
