"""Tables as CSV, xlsx, Markdown and LaTeX."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import pandas as pd

from bayesdisc import _checks, _files
from bayesdisc._errors import printable
from bayesdisc._report.display import formatted

_BY_SUFFIX = {".csv": "csv", ".xlsx": "xlsx", ".md": "markdown", ".tex": "latex"}
_GREEK = {
    "alpha": "alpha",
    "beta": "beta",
    "theta": "theta",
    "lam": "lambda",
    "mu": "mu",
    "sigma": "sigma",
}
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",
    "≥": r"$\ge$",
    "≤": r"$\le$",
    "→": r"$\to$",
    "∞": r"$\infty$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "−": "$-$",
    "–": "--",
    "\n": " ",
}
_NUMBER = re.compile(r"(-?)(inf|\d+\.?\d*)(?:e([+-]\d+))?")


def export(
    table: pd.DataFrame,
    path: _files.PathLike | None = None,
    *,
    format: str | None = None,
    digits: int = 4,
) -> str | None:
    """Write any of the library's tables to a file, or return it as text.

    Parameters
    ----------
    table : DataFrame
    path : path
        Its ending (.csv, .xlsx, .md or .tex) sets the format. Without it, the text is returned.
    format : "csv", "xlsx", "markdown" or "latex"
        Default without a path: "markdown". LaTeX needs the booktabs package.
    digits : int
        Significant digits in Markdown and LaTeX. CSV and xlsx keep them all.

    Examples
    --------
    >>> fit = bd.mle(bd.datasets.load("fans"), "weibull")
    >>> print(bd.export(fit.summary(interval="log")[["estimate"]]))
    |  | estimate |
    | :--- | ---: |
    | shape | 1.058 |
    | scale | 26297 |
    <BLANKLINE>
    """
    if not isinstance(table, pd.DataFrame):
        raise TypeError(
            f"export takes a table, such as fit.summary(), not a {type(table).__name__}"
        )
    kind = _checks.choice("format", format or format_of(path), _BY_SUFFIX.values())
    digits = _checks.at_most("digits", _checks.whole("digits", digits, 1), 100)
    if kind == "xlsx":
        if path is None:
            raise ValueError("xlsx is not text, so it needs a path")
        _write_xlsx(_rows(table), path)
        return None
    if kind == "csv":
        text = _csv(_rows(table))
    else:
        rows = [[printable(str(value)) for value in row] for row in _rows(formatted(table, digits))]
        text = _markdown(rows) if kind == "markdown" else _latex(rows)
    if path is None:
        return text
    _files.write_text(path, text)
    return None


def format_of(path: _files.PathLike | None) -> str:
    if path is None:
        return "markdown"
    if (suffix := Path(path).suffix.lower()) not in _BY_SUFFIX:
        raise ValueError(f"cannot tell the format of {path}: end it with {', '.join(_BY_SUFFIX)}")
    return _BY_SUFFIX[suffix]


def _rows(table: pd.DataFrame) -> list[list[Any]]:
    """The header, then the rows; labels come first, and a missing value is None."""
    header = [" ".join(map(str, c)) if isinstance(c, tuple) else c for c in table.columns]
    body = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    if isinstance(table.index, pd.RangeIndex) and table.index.name is None:
        return [header, *body]
    labels = table.index.to_frame().to_numpy(object).tolist()
    names = [name or "" for name in table.index.names]
    return [[*names, *header], *([*label, *row] for label, row in zip(labels, body, strict=True))]


def _csv(rows: list[list[Any]]) -> str:
    def as_text(value: Any) -> Any:
        # A spreadsheet would run it as a formula.
        risky = isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value)
        return f"'{value}" if risky else value

    text = io.StringIO()
    csv.writer(text).writerows(map(as_text, row) for row in rows)
    return text.getvalue()


def _write_xlsx(rows: list[list[Any]], path: _files.PathLike) -> None:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook()
    for row_number, row in enumerate(rows, 1):
        for column_number, value in enumerate(row, 1):
            cell = book.active.cell(row_number, column_number)
            if isinstance(value, str) or value in (float("inf"), float("-inf")):
                cell.value = ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value))
                cell.data_type = "s"
            else:
                cell.value = value
    with _files.atomic(path) as temporary:
        book.save(temporary)


def _numeric_columns(rows: list[list[str]]) -> list[bool]:
    return [
        all(not v or _NUMBER.fullmatch(v) for v in column[1:]) for column in zip(*rows, strict=True)
    ]


def _markdown(rows: list[list[str]]) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\|*`<>\[\]$&~]|\b_|_\b", r"\\\g<0>", " ".join(text.split()))

    rule = ["---:" if numeric else ":---" for numeric in _numeric_columns(rows)]
    header, *body = ([escaped(value) for value in row] for row in rows)
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *body])


def _latex_cell(text: str) -> str:
    if text in _GREEK:
        return f"$\\{_GREEK[text]}$"
    if number := _NUMBER.fullmatch(text):
        sign, digits, power = number.groups()
        scale = rf" \times 10^{{{int(power)}}}" if power else ""
        return "$" + sign + digits.replace("inf", r"\infty") + scale + "$"
    return "".join(_LATEX.get(character, character) for character in text)


def _latex(rows: list[list[str]]) -> str:
    columns = "".join("r" if numeric else "l" for numeric in _numeric_columns(rows))
    header, *body = (" & ".join(map(_latex_cell, row)) + r" \\" for row in rows)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
