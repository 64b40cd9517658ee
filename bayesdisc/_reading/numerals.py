"""Cells to numbers: decimal marks, thousands separators, dates, and the + of a censored time."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdisc._data.columns import Floats
from bayesdisc._reading.table import MISSING, Column, Table, option

MARKS = (".", ",")
_OTHER = {".": ",", ",": "."}
_STYLES = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other} '’]\d{{3}})+)"
        rf"([{mark}]\d*)?([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_GROUPING = {mark: str.maketrans(mark, ".", other + " '’") for mark, other in _OTHER.items()}
_GROUPED_BY_POINTS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+", re.ASCII)
_INFINITY = re.compile(r"[-+]?(inf|infinity|∞)", re.IGNORECASE)
_MONTHS = (
    "jan(uary)? feb(ruary)? mar(ch)? apr(il)? may june? july? aug(ust)? sep(t|tember)? oct(ober)? "
    "nov(ember)? dec(ember)?"
).split()
DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?!\d)|\d{1,2}:\d\d|\d+ days?\b|"
    r"(\d{1,2}[- ])?("
    + "|".join(_MONTHS)
    + r")\.?[- ]\d|\d{1,2}[- ]?("
    + "|".join(_MONTHS)
    + r")(?![a-z])",
    re.IGNORECASE,
)


def _tidy(text: str) -> str:
    # NFKC would turn 10² into 102.
    plain = (
        text
        if text.isascii() or re.search("[²³¹⁰-₟]", text)
        else unicodedata.normalize("NFKC", text)
    )
    plain = plain.replace("−", "-").removesuffix("+")
    return re.sub(r"^(<=|[<≤>])", "", plain).strip() if plain[:1] in "<≤>" else plain.strip()


def parse(text: str, mark: str) -> float:
    """The number when `mark` is the decimal mark, or NaN."""
    text = _tidy(text)
    if _STYLES[mark].fullmatch(text):
        return float(text.translate(_GROUPING[mark]))
    return float(text.replace("∞", "inf")) if _INFINITY.fullmatch(text) else np.nan


def is_number(text: str) -> bool:
    return any(not np.isnan(parse(text, mark)) for mark in MARKS)


def _parsed(column: Column, mark: str) -> Floats:
    values, is_text = column.number.copy(), column.text != ""
    text = column.text[is_text]
    if all((np.strings.find(text, odd) < 0).all() for odd in ("_", _OTHER[mark])):
        try:
            values[is_text] = (text if mark == "." else np.strings.replace(text, ",", ".")).astype(
                float
            )
            return values
        except ValueError:
            pass
    values[is_text] = np.fromiter((parse(cell, mark) for cell in text), float, len(text))
    return values


def _missing(column: Column, values: Floats) -> NDArray[np.bool_]:
    missing = np.isnan(values)
    missing[missing] = np.isin(np.strings.lower(column.text[missing]), list(MISSING))
    return missing


def is_numeric(column: Column) -> bool:
    """Whether most of the cells that are filled in are numbers."""
    if np.isfinite(column.number[:200]).all():
        return True
    cells = [column.shown(cell) for cell in range(min(len(column.text), 200))]
    filled = [cell for cell in cells if cell.casefold() not in MISSING]
    return 2 * sum(map(is_number, filled)) > len(filled)


def roughly(column: Column) -> Floats:
    """Each row's number under either decimal mark, or NaN. It serves to judge a column by."""
    point = _parsed(column, ".")
    return (np.fmax(point, _parsed(column, ",")) if np.isnan(point).any() else point)[column.codes]


def holds_dates(column: Column) -> bool:
    cells = [
        cell for cell in column.text[:200] if cell.casefold() not in MISSING | {"nat", "infinity"}
    ]
    return 2 * sum(bool(DATE.match(cell)) for cell in cells) > len(cells)


def has_open_ends(column: Column) -> bool:
    return not np.isfinite(roughly(column)).all()


def _marked(column: Column, mark: str) -> NDArray[np.bool_]:
    return np.strings.find(column.text, mark) >= 0


def _evidence(
    columns: Iterable[Column], whole: Sequence[Column] = ()
) -> dict[str, tuple[Column, Any]]:
    """By mark, the cells that are numbers under it alone; under "", those that either suits."""
    found: dict[str, tuple[Column, Any]] = {}
    for column in columns:
        cells = np.flatnonzero(_marked(column, ",") | _marked(column, "."))
        cells = cells[:: len(cells) // 100_000 + 1]
        point, comma = (np.array([parse(c, mark) for c in column.text[cells]]) for mark in MARKS)
        if any(column is other for other in whole):  # a count of 1,200 cannot be 1.2
            point, comma = (np.where(values % 1 == 0, values, np.nan) for values in (point, comma))
        kinds = {".": np.isnan(comma) > np.isnan(point), ",": np.isnan(point) > np.isnan(comma)}
        for kind, chosen in (kinds | {"": (point < comma) | (point > comma)}).items():
            if chosen.any():
                found.setdefault(kind, (column, cells[chosen]))
    return found


def decimal_mark(
    table: Table, columns: Sequence[Column], whole: Sequence[Column], others: Iterable[Column]
) -> str:
    """The mark under which every cell is a number. The table's `others` may settle a doubt."""
    if table.separator != ";" and not any(_marked(column, ",").any() for column in columns):
        # Text such as 1.203 follows the table's other cells, where commas do not part them.
        follows = table.separator in ("", "\t") and _evidence(columns).keys() == {""}
        return "," if follows and _evidence(others).keys() - {""} == {","} else "."
    found = _evidence(columns, whole)
    proven = found.keys() - {""}
    if len(proven) == 2:
        _reject(table, *found[","], "other cells have a decimal point; use one mark throughout")
    if not proven and found and len(proven := _evidence(others).keys() - {""}) != 1:
        problem = (
            "the mark could be a decimal mark or a thousands separator. Say which mark is the "
            f"decimal one, with {option('decimal', repr('.'))} or {option('decimal', repr(','))}"
        )
        _reject(table, *found[""], problem)
    return next(iter(proven), ".")


def _without_points(column: Column) -> Column:
    """The column, with "2.500" as 2500 if every cell that has a point is written so."""
    pointed = column.text[_marked(column, ".") & (column.text != ".")]
    if not len(pointed) or not all(map(_GROUPED_BY_POINTS.fullmatch, pointed)):
        return column
    text = np.where(column.text == ".", "", np.strings.replace(column.text, ".", ""))
    return replace(column, text=text)


def with_thousands_joined(table: Table, counts: Sequence[Column]) -> Table:
    """The table, in which points part the thousands of these counts if other counts show it.

    They show it by having no point where they are below 1000, and no more than three digits.
    """
    joined = {id(column): _without_points(column) for column in counts}
    if all(joined[id(column)] is column for column in counts):
        return table
    bare = np.concatenate([column.text[np.strings.isdigit(column.text)] for column in counts])
    if not len(bare) or np.strings.str_len(bare).max() > 3:
        return table
    table.notes.append("points taken for thousands separators")
    return replace(table, columns=[joined.get(id(column), column) for column in table.columns])


def _reject(table: Table, column: Column, cells: Any, problem: str) -> None:
    table.reject(column, np.isin(np.arange(len(column.text)), cells), problem)


class Numbers(NamedTuple):
    values: Floats
    plus: NDArray[np.bool_] | None  # which rows are written as 12+ or >12, if any is
    below: NDArray[np.bool_] | None  # likewise, as <0.5


def numbers(
    table: Table,
    column: Column,
    mark: str,
    *,
    may_be_open: bool = False,
    may_have_plus: bool = False,
) -> Numbers:
    values = _parsed(column, mark)
    missing = _missing(column, values) | (may_be_open & (column.text == "*"))
    wrong = np.isnan(values) & ~missing
    if wrong.any():
        dates = wrong.copy()
        dates[wrong] = [bool(DATE.match(cell)) for cell in column.text[wrong]]
        problem = (
            "that is a date or a clock time, and a duration is needed. Name two columns of dates "
            f"with {option('begin')} and {option('end')}, or one of durations with {option('time')}"
        )
        table.reject(column, dates, problem)
        other = is_number(str(column.text[column.codes[wrong[column.codes].argmax()]]))
        hint = f" when the decimal mark is {mark!r}; see {option('decimal')}" if other else ""
        table.reject(column, wrong, f"that is not a number{hint}")
    if not may_be_open:
        table.reject(column, missing, "fill in the value, or delete the row")
    plus = np.strings.endswith(column.text, "+") | np.strings.startswith(column.text, ">")
    below = np.strings.startswith(column.text, "<") | np.strings.startswith(column.text, "≤")
    if not may_have_plus:
        problem = "a +, < or > marks a censored time, and belongs in the time column alone"
        table.reject(column, plus | below, problem)
    signs = (sign[column.codes] if sign.any() else None for sign in (plus, below))
    return Numbers(values[column.codes], *signs)
