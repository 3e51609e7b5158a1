"""Numbers and dates that a spreadsheet has turned into text.

A column has one *notation*: a decimal point, a decimal comma, or ISO dates.
"""

import datetime
import re
import unicodedata
from collections import Counter

POINT, COMMA, DATE = ".", ",", "date"

# These stand for a missing value, in any letter case. The last two are dashes.
_GAPS = {"", "?", ".", "-", "--", "na", "n/a", "#n/a", "nan", "nat", "null", "none"}
_GAPS |= {"<na>", "missing", "\N{EN DASH}", "\N{EM DASH}"}


def _pattern(mark: str, separators: str) -> re.Pattern[str]:
    """Match a number. One that has leading zeros is a code, and does not match."""
    whole = rf"[1-9]\d{{0,2}}(?:[{separators}'\s]\d{{3}})+|[1-9]\d*|0|(?=[{mark}]\d)"
    return re.compile(rf"([+-]?)\s*({whole})(?:[{mark}](\d*))?([eE][+-]?\d+)?")


_PATTERNS = {POINT: _pattern(POINT, COMMA), COMMA: _pattern(COMMA, POINT)}


def is_gap(text: str) -> bool:
    return text.strip().lower() in _GAPS


def _number(text: str, mark: str) -> float | None:
    """Read a number, with any currency sign or percent sign, or an accountant's ()."""
    text = "".join(each for each in text if unicodedata.category(each) != "Sc").strip()
    text = re.sub(r"^\((.*)\)$", r"-\1", text.replace("\N{MINUS SIGN}", "-"))
    match = _PATTERNS[mark].fullmatch(text.removesuffix("%").strip())
    if match is None:
        return None
    sign, whole, fraction, exponent = match.groups("")
    number = float(sign + re.sub(r"\D", "", whole) + "." + fraction + "0" + exponent)
    return number / 100 if text.endswith("%") else number


def _date(text: str) -> datetime.datetime | None:
    # Later Pythons would also take a date without its dashes, which may be a number.
    if not re.match(r"\s*\d{4}-", text):
        return None
    text = re.sub(r"^(\d{4}-\d\d)$", r"\1-01", text.strip())
    try:
        return datetime.datetime.fromisoformat(text.replace("Z", "+00:00"))
    except ValueError:
        return None


def parsed(text: str, notation: str) -> float | datetime.datetime | None:
    """Return what the text stands for; None if it is not in this notation."""
    return _date(text) if notation == DATE else _number(text, notation)


def best_notation(counts: Counter[str], preferred: str | None = None) -> str:
    """Return the notation in which most of these texts can be read.

    ``1.234`` can be read with either mark. Beside ``950``, it is the larger number, but
    a ``0`` tells nothing. A ``preferred`` notation gives way only if that changes the
    meaning of no text which it can read.
    """
    n_read = {
        notation: sum(n for s, n in counts.items() if parsed(s, notation) is not None)
        for notation in (POINT, COMMA, DATE)
    }
    has_point = {POINT in text for text in counts if parsed(text, COMMA)}
    order = (COMMA, POINT) if has_point == {True, False} else (POINT, COMMA)
    best = max([*order, DATE], key=n_read.__getitem__)
    if preferred and any(
        parsed(text, preferred) not in (None, parsed(text, best)) for text in counts
    ):
        return preferred
    return best
