"""The summary as text, as HTML and as a table."""

from collections.abc import Sequence
from html import escape
from textwrap import fill
from typing import Any

from .findings import Findings, table_row
from .wording import claim, lines, title

_MOST_SHOWN = 10

# A heading, and pairs of a name and its text.
Section = tuple[str, list[tuple[str, str]]]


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
        hidden = len(self["column"]) - len(self._sections)
        return f"... and {hidden} more columns: see .to_frame()." if hidden else ""

    def __repr__(self) -> str:
        blocks = []
        for heading, entries in self._sections:
            rows = (
                fill(
                    text, 80, initial_indent=f"  {name:13}", subsequent_indent=" " * 15
                )
                for name, text in entries
            )
            blocks.append("\n".join([heading, *rows]))
        return "\n\n".join([*blocks, self._footer()]).rstrip()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        left, tables = 'style="text-align: left"', []
        for heading, entries in self._sections:
            rows = "".join(
                f"<tr><th {left}>{name}</th><td {left}>{escape(text)}</td></tr>"
                for name, text in entries
            )
            tables.append(
                f"<table><caption {left}>{escape(heading)}</caption>{rows}</table>"
            )
        return "\n".join([*tables, self._footer()])


def laid_out(rows: Sequence[dict[str, Any]], sections: Sequence[Section]) -> Summary:
    """Return the summary that has a row and a section for each column."""
    summary = Summary({name: [row[name] for row in rows] for name in rows[0]})
    summary._sections = list(sections[:_MOST_SHOWN])
    return summary


def report(columns: Sequence[Findings], *, named: bool) -> Summary:
    """Lay out the findings of every column."""
    return laid_out(
        [{**table_row(found), "claim": claim(found)} for found in columns],
        [
            (title(f.fit.sample, f.level, f.label if named else None), lines(f))
            for f in columns[:_MOST_SHOWN]
        ],
    )
