"""A Hypothesis strategy that draws a model, its options and its data together."""

from dataclasses import dataclass, replace

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
from hypothesis import strategies as st

from tailest import (
    BoundedHillEstimator,
    CutoffEstimator,
    HillEstimator,
    PlateauSearch,
    TailRiskEstimator,
    TailSketch,
)

DISTRIBUTIONS = {
    "pareto": lambda rng, n: 1 + rng.pareto(2, n),
    "heavy": lambda rng, n: 1 + rng.pareto(0.6, n),
    "student": lambda rng, n: np.abs(rng.standard_t(3, n)),
    "lognormal": lambda rng, n: rng.lognormal(0, 1.5, n),
    "uniform": lambda rng, n: rng.uniform(1, 9, n),
    "underflowing": lambda rng, n: np.exp(
        -750 + 100 * rng.exponential(size=n).clip(0, 9)
    ),
}
WEIGHTS = {
    None: lambda rng, n: None,
    "counts": lambda rng, n: rng.integers(0, 4, n).astype(float),
    "uneven": lambda rng, n: rng.lognormal(1, 1, n),
    "one outweighs": lambda rng, n: np.r_[1e3, np.ones(n - 1)],
}
CONTAINERS = {
    "array": np.asarray,
    "list": np.ndarray.tolist,
    "pandas": lambda x: pd.DataFrame({"a": x}),
    "polars": lambda x: pl.DataFrame({"a": x}),
    "dask": lambda x: dd.from_pandas(pd.DataFrame({"a": x}), npartitions=2),
}
ESTIMATORS = {
    "hill": HillEstimator,
    "bounded": BoundedHillEstimator,
    "cutoff": CutoffEstimator,
}
MODELS = [*ESTIMATORS, *(f"{name} search" for name in ESTIMATORS), *["risk"] * 3]


@dataclass(frozen=True)
class Case:
    """Each field's first choice is the simplest, towards which failures shrink."""

    model: str
    scoring: str | None
    ties: str
    sampling: str
    window: str
    endpoints: str
    distribution: str
    size: int
    seed: int
    rounded: bool
    zeros: bool
    weights: str | None
    recording: str | None
    threshold: str | None
    groups: str | None
    container: str
    # For TailRiskEstimator, xmax over the largest value.
    xmax: float | None

    def but(self, **changes):
        return replace(self, **changes)

    @property
    def is_whole(self):
        return self.rounded or self.ties == "discrete"

    def rows(self):
        """Return the arguments of ``fit``, as arrays."""
        rng = np.random.default_rng(self.seed)
        n = self.size
        x = DISTRIBUTIONS[self.distribution](rng, n)
        x = np.rint(3 * x) if self.is_whole else x
        x[rng.random(n) < 0.2 * self.zeros] = 0
        ranked = np.sort(x)
        rows = {"sample_weight": WEIGHTS[self.weights](rng, n)}
        if self.recording in ("one limit", "limits"):
            limits = ranked[[int(0.7 * n), int(0.9 * n), n - 1]]
            limit = (
                limits[1] if self.recording == "one limit" else rng.choice(limits, n)
            )
            rows["censored"] = x > limit
            x = np.minimum(x, limit)
        if self.recording in ("bins", "unbounded bin"):
            x = np.where(x < 0.25, 0, 2 ** np.floor(np.log2(np.maximum(x, 0.25))))
            rows["upper"] = np.maximum(2 * x, 1 if self.is_whole else 0.25)
            if self.recording == "unbounded bin":
                x = np.minimum(x, np.sort(x)[int(0.9 * n)])
                rows["upper"][x == x.max()] = np.inf
        if self.threshold:
            levels = np.sort(x)[
                [0, n // 4, n // 2] if self.threshold == "levels" else ...
            ]
            # A row that misses its threshold stands for one that had a lower one.
            drawn = rng.choice(levels, n)
            rows["threshold"] = np.where(drawn <= x, drawn, levels[0])
            if self.threshold == "gaps":
                # The smallest value and the largest are each cut off from the rest.
                second = np.sort(x)[1]
                is_last = np.arange(n) == x.argmax()
                rows["threshold"] = np.where(is_last, x, np.minimum(x, second))
        if self.groups == "many":
            rows["groups"] = rng.integers(0, n // 3 + 1, n)
        if self.groups == "few":
            # Twelve groups, which differ in the size of their values.
            rank = x.argsort(kind="stable").argsort() / n
            rows["groups"] = (10 * rank + 2 * rng.random(n)).astype(int)
        return {"X": x} | {name: v for name, v in rows.items() if v is not None}

    def estimator(self, x):
        if self.model == "risk":
            xmax = self.xmax and self.xmax * max(x.max(), 1e-300)
            return TailRiskEstimator(xmax=xmax, sampling=self.sampling)
        low, high = np.quantile(np.r_[x[x > 0], 1.0], [0.2, 0.95], method="lower")
        window = {
            "all": {},
            "unbounded": {"l": 0.5, "r": 0},
            "ranks": {"l": 0.6, "r": 3},
            "xmin": {"xmin": low},
            "cuts": {"xmin": low, "xmax": high},
        }[self.window]
        kind = ESTIMATORS[self.model.removesuffix(" search")]
        options = {"ties": self.ties, "endpoints": self.endpoints}
        estimator = kind(**window, **options, sampling=self.sampling)
        if "search" in self.model:
            return PlateauSearch(estimator, scoring=self.scoring)
        return estimator

    def fit(self, rows=None):
        """Fit the case's model to its own rows, or to some that should be as good."""
        own = self.rows()
        rows = dict(own if rows is None else rows)
        model = self.estimator(own["X"])
        if self.recording == "sketch":
            sketch = TailSketch().update(
                self.wrap(rows.pop("X")), rows.pop("sample_weight", None)
            )
            return model.fit(sketch, **rows)
        like_x = {"X", "censored", "upper", "threshold"}
        return model.fit(
            **{k: self.wrap(v) if k in like_x else v for k, v in rows.items()}
        )

    def wrap(self, x):
        return CONTAINERS[self.container](np.asarray(x))


def draw_case(choose, seed):
    """Choose any options, but seldom those that are refused at sight."""
    recordings = [None, "one limit", "limits", "bins", "unbounded bin", "sketch"]
    recording = choose(None, *recordings)
    per_row = recording != "sketch" or choose(*[False] * 9, True)
    sampling = choose("independent", "independent", "serial", "survey")
    sampling = sampling if per_row else "independent"
    weights = choose(None, *WEIGHTS)
    sizes = [300, 300, 120, 2000, 30, 6] + [20_000] * 2 * (recording == "sketch")
    threshold = choose(None, None, None, None, "levels", "own", "gaps")
    groups = choose(None, None, None, "many", "few")
    ties = choose("ignore", "rounded", "discrete")
    rounded = choose(False, True)
    # Whole numbers and bins would turn values that underflow into zeros.
    is_exact = ties != "discrete" and not rounded and "bin" not in str(recording)
    distributions = [
        name for name in DISTRIBUTIONS if is_exact or name != "underflowing"
    ]
    case = Case(
        model=choose(*MODELS),
        scoring=choose(None, None, "stability"),
        ties=ties,
        sampling=sampling,
        window=choose("all", "unbounded", "ranks", "xmin", "cuts"),
        endpoints=choose("both", "both", "half", "upper"),
        distribution=choose(*distributions),
        size=choose(*sizes),
        seed=seed,
        rounded=rounded,
        zeros=choose(False, False, True),
        weights=weights or ("uneven" if sampling == "survey" else None),
        recording=recording,
        threshold=threshold if per_row else None,
        groups=groups if per_row and sampling != "serial" else None,
        container=choose("array", "array", "array", *CONTAINERS),
        xmax=choose(None, None, 1.0, 3.0),
    )
    return under_the_published_rule(case) if choose(*[False] * 9, True) else case


def under_the_published_rule(case):
    """Return a like case with ``scoring="ks"``, and only options that go with it."""
    return case.but(
        model="hill search",
        scoring="ks",
        ties=case.ties.replace("rounded", "ignore"),
        sampling="independent",
        window=case.window if case.window in ("unbounded", "xmin") else "all",
        endpoints="both",
        weights=case.weights and case.weights.replace("uneven", "counts"),
        recording="sketch" if case.recording == "sketch" else None,
        threshold=None,
        groups=None,
    )


@st.composite
def cases(draw):
    seed = draw(st.integers(0, 10**6))
    return draw_case(lambda *options: draw(st.sampled_from(options)), seed)
