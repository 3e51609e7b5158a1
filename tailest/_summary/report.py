"""The summary as text, as HTML and as a table."""

from collections.abc import Sequence
from html import escape
from textwrap import fill
from typing import Any

from .claim import claim
from .findings import FitAndTests, table_row
from .phrases import Line, title
from .wording import lines

# So many of the data's columns are printed. The table has them all.
_MOST_SHOWN = 10
# The width of the printed text, and the indent that leaves room for a line's heading.
_WIDTH = 80
_INDENT = 15
_ALIGN_LEFT = 'style="text-align: left"'

# What is printed of one of the data's columns: a title, and the lines under it.
Section = tuple[str, list[Line]]


def _as_text(section: Section) -> str:
    caption, entries = section
    paragraphs = [
        fill(
            text,
            width=_WIDTH,
            initial_indent=f"  {heading}".ljust(_INDENT),
            subsequent_indent=" " * _INDENT,
        )
        for heading, text in entries
    ]
    return "\n".join([caption, *paragraphs])


def _as_html(section: Section) -> str:
    caption, entries = section
    rows = "".join(
        f"<tr><th {_ALIGN_LEFT}>{heading}</th>"
        f"<td {_ALIGN_LEFT}>{escape(text)}</td></tr>"
        for heading, text in entries
    )
    return f"<table><caption {_ALIGN_LEFT}>{escape(caption)}</caption>{rows}</table>"


class Summary(dict[str, list[Any]]):
    """A fit's report. It is also a dict of table columns, with a row for each variable.

    Print it, leave it last in a notebook's cell, or pass it to a data frame.
    """

    _sections: list[Section]

    def to_frame(self) -> Any:
        """Return the table as a pandas DataFrame, indexed by column."""
        import pandas

        return pandas.DataFrame(dict(self)).set_index("column")

    def _footer(self) -> str:
        n_hidden = len(self["column"]) - len(self._sections)
        if not n_hidden:
            return ""
        columns = "column" if n_hidden == 1 else "columns"
        return f"... and {n_hidden} more {columns}: see .to_frame()."

    def __repr__(self) -> str:
        blocks = [_as_text(section) for section in self._sections]
        return "\n\n".join([*blocks, self._footer()]).rstrip()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        tables = [_as_html(section) for section in self._sections]
        return "\n".join([*tables, self._footer()])


def laid_out(rows: Sequence[dict[str, Any]], sections: Sequence[Section]) -> Summary:
    """Return the summary that has these rows, and prints the first of the sections."""
    summary = Summary({name: [row[name] for row in rows] for name in rows[0]})
    summary._sections = list(sections[:_MOST_SHOWN])
    return summary


def report(columns: Sequence[FitAndTests], *, named: bool) -> Summary:
    """Lay out the power law of every column. If ``named``, titles give the labels."""
    rows = [table_row(found) | {"claim": claim(found)} for found in columns]
    sections = []
    for found in columns[:_MOST_SHOWN]:
        caption = title(found.fit.sample, found.level, found.label if named else None)
        sections.append((caption, lines(found)))
    return laid_out(rows, sections)
