"""The labels of the input's columns, and the errors and warnings that name them."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

from .._warnings import TailWarning
from .callers import warn

_T = TypeVar("_T")
# A number in a message, such as 12, -0.5, 1,000 or 1e-05.
_FIGURE = re.compile(r"[-+]?\d+([,.]\d+)*(e[-+]?\d+)?")
# A message lists at most this many labels.
_MOST_LISTED = 5


def plain_label(label: Any) -> int | str:
    """Return a label as a type that any later release can unpickle."""
    return int(label) if isinstance(label, Integral) else str(label)


def _grouped_by_reason(messages: Mapping[int, str | None]) -> list[dict[int, str]]:
    """Group the columns' messages that differ only in their figures."""
    groups: dict[str, dict[int, str]] = {}
    for j, text in messages.items():
        if text:
            reason = _FIGURE.sub("", text)
            groups.setdefault(reason, {})[j] = text
    return list(groups.values())


class ColumnLabels(NamedTuple):
    """The columns' labels, or their positions if the input had no labels."""

    names: Sequence[int | str]

    @property
    def labelled(self) -> bool:
        """Whether the labels are anything other than the positions 0, 1, 2, ..."""
        return list(self.names) != list(range(len(self.names)))

    def listed(self) -> str:
        """Return the first few labels, as text for a message."""
        text = ", ".join(repr(name) for name in self.names[:_MOST_LISTED])
        return f"{text}, ..." if len(self.names) > _MOST_LISTED else text

    def prefix(self, j: int) -> str:
        """Return the start of a message on column ``j``; empty for a lone column."""
        return f"Column {self.names[j]!r}: " if len(self.names) > 1 else ""

    @property
    def way_to_skip(self) -> str:
        """A sentence to end an error on one column of a wide table; else empty."""
        if len(self.names) <= _MOST_LISTED:
            return ""
        return (
            " To get NaN for such series and results for the others, pass the "
            "transposed table to TailTransformer."
        )

    @contextmanager
    def blame(self, j: int) -> Iterator[None]:
        """Name column ``j`` in any ValueError raised inside the block."""
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{self.prefix(j)}{error}{self.way_to_skip}") from None

    def each(self, function: Callable[..., _T], *arguments: Iterable[Any]) -> list[_T]:
        """Call ``function`` for each column, and name the column that fails.

        As with `map`, each of the ``arguments`` has an item for every call.
        """
        results = []
        for j, items in enumerate(zip(*arguments, strict=True)):
            with self.blame(j):
                results.append(function(*items))
        return results

    def warn(
        self, messages: Mapping[int, str | None], category: type[Warning] = TailWarning
    ) -> None:
        """Give one warning for each reason, and name the columns that it concerns.

        ``messages`` maps a column's position to its message, or to None if it has none.
        """
        for texts in _grouped_by_reason(messages):
            first, *others = texts
            text = self.prefix(first) + texts[first]
            if others:
                listed = ColumnLabels([self.names[j] for j in others]).listed()
                figures_differ = len(set(texts.values())) > 1
                caveat = ", with other figures" if figures_differ else ""
                text += f" The same goes for {len(others)} more{caveat}: {listed}"
            warn(text, category)

    def position(self, column: Any) -> int:
        """Return the position of the column that the user named.

        ``column`` is tried as a label first, and then as a position. It may be None if
        there is only one column.
        """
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

    def check_order(
        self, other: "ColumnLabels", other_name: str, own_name: str
    ) -> None:
        """Refuse the same labels in another order.

        scikit-learn makes this check only if all the labels are strings.
        """
        has_same_labels = set(other.names) == set(self.names)
        if has_same_labels and list(other.names) != list(self.names):
            raise ValueError(
                f"{other_name} has the columns {other.listed()}, but {own_name} has "
                f"{self.listed()}. Put them in the order of {own_name}."
            )
