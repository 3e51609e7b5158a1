"""The labels of the input's columns, and the errors and warnings that name them."""

import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

_T = TypeVar("_T")
_FIGURE = re.compile(r"[-+]?\d+([,.]\d+)*(e[-+]?\d+)?")


def warn(text: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the first caller outside the package, however deep this is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("tailest."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)


def is_trial_fit() -> bool:
    """Tell whether cross-validation is fitting a model for comparison."""
    frame = inspect.currentframe()
    while frame and frame.f_code.co_name != "_fit_and_score":
        frame = frame.f_back
    return frame is not None


def plain_label(label: Any) -> int | str:
    """Return a label as a type that any later release can unpickle."""
    return int(label) if isinstance(label, Integral) else str(label)


class ColumnLabels(NamedTuple):
    """The columns' labels, or their positions if the input had no labels."""

    names: Sequence[int | str]

    @property
    def labelled(self) -> bool:
        return list(self.names) != list(range(len(self.names)))

    def listed(self) -> str:
        more = ", ..." if len(self.names) > 5 else ""
        return ", ".join(map(repr, self.names[:5])) + more

    def label(self, j: int) -> str:
        return f"Column {self.names[j]!r}: " if len(self.names) > 1 else ""

    @contextmanager
    def blame(self, j: int) -> Iterator[None]:
        """Name column ``j`` in any ValueError raised inside the block."""
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{self.label(j)}{error}") from None

    def each(self, function: Callable[..., _T], *arguments: Iterable[Any]) -> list[_T]:
        """Map ``function`` over the columns, and name the one that fails."""
        results = []
        for j, items in enumerate(zip(*arguments, strict=True)):
            with self.blame(j):
                results.append(function(*items))
        return results

    def warn(
        self, messages: Mapping[int, str | None], category: type[Warning] = UserWarning
    ) -> None:
        """Give one warning for each reason, and name the columns that it concerns."""
        reasons: dict[str, dict[int, str]] = {}
        for j, text in messages.items():
            if text:
                # Messages that differ only in their figures have the same reason.
                reasons.setdefault(_FIGURE.sub("", text), {})[j] = text
        for texts in reasons.values():
            first, *others = texts
            text = self.label(first) + texts[first]
            if others:
                listed = ColumnLabels([self.names[j] for j in others]).listed()
                own = ", with other figures" if len({*texts.values()}) > 1 else ""
                text += f" The same goes for {len(others)} more{own}: {listed}"
            warn(text, category)

    def position(self, column: Any) -> int:
        """Return the position of a column given by its label, or else its place."""
        names = list(self.names)
        if column is None and len(names) == 1:
            return 0
        if column is not None and plain_label(column) in names:
            return names.index(plain_label(column))
        if isinstance(column, Integral) and 0 <= int(column) < len(names):
            return int(column)
        raise ValueError(
            f"column must be the name or position of one of the fit's {len(names)} "
            f"column(s) ({self.listed()}), got {column!r}."
        )

    def check_order(self, other: "ColumnLabels", name: str, ours: str) -> None:
        """Refuse the same labels in another order. scikit-learn checks only text."""
        if list(other.names) != list(self.names) and {*other.names} == {*self.names}:
            raise ValueError(
                f"{name} has the columns {other.listed()}, but {ours} has "
                f"{self.listed()}. Put them in the order of {ours}."
            )
