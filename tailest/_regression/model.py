"""A fitted model: from new rows' features to their distributions."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._data.saving import State
from .._typing import Array
from .._validation.regression import count_rows
from .conditional import ConditionalCurves, LocationScale
from .default import Transformers, batches_of_inputs
from .heaps import Heaps, masses_of
from .heaviness import Heaviness
from .learning import EARLIER, Blend
from .link import Link
from .location_scale import Range, terms_of_centre
from .marginal import Marginal

# The name of the user's regressor in a blend.
GIVEN = "estimator"


def terms_of_both(
    centre: Array, centre_range: Range, log_spread: Array, spread_range: Range
) -> Array:
    """Return the columns through which the heaviness may follow the other two."""
    return np.column_stack(
        [centre_range.standardised(centre), spread_range.standardised(log_spread)]
    )


def fences(values: Array, least_margin: float) -> Range:
    """Return the range outside which a function's value is *wild*.

    It reaches past the training rows by half of their range, or by the least margin.
    """
    margin = max(float(np.ptp(values)) / 2, least_margin)
    return Range(float(values.min()) - margin, float(values.max()) + margin)


class Model(NamedTuple):
    """All that a fit has learnt."""

    # None if the user gave a regressor, which then reads the features itself.
    transformers: Transformers | None
    # The functions of the features.
    centre: Blend
    log_spread: Blend
    # There is one for each heap, and one for each threshold where the features matter.
    log_odds: list[Blend]
    heaviness: list[Heaviness]
    # The usual ranges and the fences of the centre and of the log spread.
    centre_range: Range
    spread_range: Range
    centre_fences: Range
    spread_fences: Range
    # The centre and the spread of the typical row.
    typical: tuple[float, float]
    link: Link
    heaps: Heaps
    # The typical row's distribution off the heaps.
    baseline: Marginal
    largest_target: float

    def _functions(self, inputs: dict[str, Any]) -> Array:
        """Return the functions of the features, in the shape (n_functions, n_rows)."""
        n_rows = count_rows(next(iter(inputs.values())))
        centre = self.centre.predict(inputs, n_rows)
        inputs[EARLIER] = terms_of_centre(centre, self.centre_range)
        log_spread = self.log_spread.predict(inputs, n_rows)
        inputs[EARLIER] = terms_of_both(
            centre, self.centre_range, log_spread, self.spread_range
        )
        log_heaviness = [each.log.predict(inputs, n_rows) for each in self.heaviness]
        log_odds = [each.predict(inputs, n_rows) for each in self.log_odds]
        return np.array([centre, log_spread, *log_odds, *log_heaviness])

    def curves_of(self, functions: Array) -> ConditionalCurves:
        """Return the curves of rows with these values of the functions.

        Past their upper fences, the centre and the spread go on in a straight line, and
        not in one of their logarithms, which would grow exponentially.
        """
        centre, log_spread = functions[:2]
        log_odds, log_heaviness = np.split(functions[2:], [len(self.log_odds)])
        fence = self.centre_fences.high
        y = self.link.inverse(fence)
        with np.errstate(over="ignore"):
            y = y + self.link.unit(y) * np.maximum(centre - fence, 0)
        centre = np.minimum(centre, np.maximum(self.link.of(y), fence))
        fence = self.spread_fences.high
        spread = np.exp(log_spread.clip(self.spread_range.low, fence))
        spread *= 1 + np.maximum(log_spread - fence, 0)
        return ConditionalCurves(
            baseline=self.baseline.curve,
            heaps=self.heaps,
            location_scale=LocationScale.around(
                self.link, centre, spread, self.typical
            ),
            stretches=list(map(Heaviness.stretch, self.heaviness, log_heaviness)),
            masses=masses_of(log_odds),
        )

    def curves(self, X: Any) -> tuple[ConditionalCurves, Array]:
        """Return each row's curve, and whether its features make it wild."""
        if self.transformers is None:
            functions = self._functions({GIVEN: X})
        else:
            batches = batches_of_inputs(self.transformers, X)
            functions = np.hstack([self._functions(each) for each in batches])
        centre, log_spread = functions[:2]
        is_wild = centre != centre.clip(*self.centre_fences)
        is_wild |= log_spread != log_spread.clip(*self.spread_fences)
        return self.curves_of(functions), is_wild

    def limiting_curves(self, curves: Any, level: float) -> list[ConditionalCurves]:
        """Return the curves with the baseline at each of its confidence limits.

        The learnt functions err too, by an amount that we do not estimate. So half of
        the chance of a miss is set aside for them, as in Bonferroni's rule. Only a
        model that ignores the features has no room between its fences.
        """
        if self.centre_fences.low < self.centre_fences.high:
            level = min((1 + level) / 2, np.nextafter(1, 0))
        limits = self.baseline.limiting_curves(level)
        return [replace(curves, baseline=limit) for limit in limits]

    def to_state(self) -> State:
        state: State = self._asdict() | {"baseline": self.baseline.to_state()}
        state["log_odds"] = [each._asdict() for each in self.log_odds]
        state["heaviness"] = [each.to_state() for each in self.heaviness]
        for name in _PARTS:
            state[name] = None if state[name] is None else state[name]._asdict()
        return state

    @classmethod
    def from_state(cls, state: State) -> "Model":
        fields: State = state | {"baseline": Marginal.from_state(state["baseline"])}
        fields["log_odds"] = [Blend(**each) for each in state["log_odds"]]
        fields["heaviness"] = list(map(Heaviness.from_state, state["heaviness"]))
        for name, part in _PARTS.items():
            fields[name] = None if state[name] is None else part(**state[name])
        return cls(**fields)


# The fields that are saved as dictionaries, and their classes.
_PARTS: dict[str, Any] = {
    **dict.fromkeys(["centre", "log_spread"], Blend),
    **dict.fromkeys(["centre_range", "spread_range"], Range),
    **dict.fromkeys(["centre_fences", "spread_fences"], Range),
    "link": Link,
    "heaps": Heaps,
}
