"""Results as text for a terminal and as HTML for a notebook."""

import html
import math
import numbers
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from bayesdisc._errors import printable
from bayesdisc._summary.extrapolation import ATTRIBUTE

_TWO_DECIMALS = {"loglik", "minus2loglik", "aic", "aicc", "bic", "hqic", "delta_aic"}
_TWO_DECIMALS |= {"elpd_loo", "se", "elpd_diff", "diff_se", "p_loo", "pareto_k", "log_evidence"}
_NUMBERED = ("time", "ahead")  # indices that mean nothing without their names
_INTERVALS = {
    "hpd": "HPD",
    "equal_tailed": "equal-tailed",
    "wald": "Wald",
    "log": "log- or logit-scale",
    "profile": "profile-likelihood",
    "bootstrap": "percentile bootstrap",
    "prediction": "prediction",
    "log-log": "pointwise log-log",
}


def cell(value: object, column: str = "", digits: int = 4) -> str:
    """A value with the digits that its column deserves; nothing for a missing one."""
    if not isinstance(value, numbers.Real) or isinstance(value, numbers.Integral):
        return "" if value is None or value is pd.NA else str(value)
    number = float(value)
    if not math.isfinite(number):
        return "" if math.isnan(number) else str(number)
    if column in _TWO_DECIMALS and abs(number) < 1e12:
        return f"{number:.{max(digits - 2, 0)}f}"
    if column.startswith("ess"):
        return f"{number:.0f}"
    if column == "r_hat":
        return f"{number:.3f}"
    digits = min(digits, 2) if column.startswith("mcse") else digits
    if 0.99 < number < 1:  # a q of 0.99996 is not 1
        digits += min(int(-math.log10(1 - number)) - 1, 11)
    if (number.is_integer() or abs(number) >= 10 ** (digits - 1)) and abs(number) < 1e7:
        return f"{number:.0f}"
    return f"{number:#.{digits}g}"


def formatted(table: pd.DataFrame, digits: int = 4) -> pd.DataFrame:
    """The table as strings, less the columns that are empty throughout."""
    cells = table.astype(object)
    for position, column in enumerate(table.columns):
        cells.isetitem(position, [cell(v, str(column), digits) for v in table.iloc[:, position]])
    if table.index.name in _NUMBERED and table.index.dtype.kind in "if":
        cells.index = table.index.map("{:.10g}".format)
    return cells.loc[:, (cells != "").any().to_numpy()] if len(cells) else cells


def interval_caption(table: pd.DataFrame) -> str:
    if "interval" not in table.attrs:
        return ""
    kind = _INTERVALS[table.attrs["interval"]]
    if side := table.attrs.get("side"):
        kind = "credible" if table.attrs["interval"] == "equal_tailed" else kind
        return f"{side}: one-sided {100 * table.attrs['prob']:g}% {kind} bound"
    return f"lower, upper: {100 * table.attrs['prob']:g}% {kind} interval"


def table_text(table: pd.DataFrame) -> str:
    labelled, cells = not isinstance(table.index, pd.RangeIndex), formatted(table)
    if table.index.name in _NUMBERED:
        return cells.reset_index().to_string(index=False)
    return cells.to_string(index=labelled, index_names=False) if len(table) else ""


def table_html(table: pd.DataFrame) -> str:
    labelled = not isinstance(table.index, pd.RangeIndex)
    with pd.option_context("display.max_colwidth", None):
        return formatted(table).to_html(index=labelled, index_names=False, border=0, escape=True)


@dataclass(frozen=True)
class Card:
    """What a result shows of itself."""

    title: str
    facts: Mapping[str, str]
    table: pd.DataFrame
    warnings: Sequence[str] = ()

    def text(self) -> str:
        width = max(map(len, self.facts), default=0) + 2

        def wrapped(label: str, words: str) -> str:
            indent = " " * len(label)
            return textwrap.fill(words, 100, initial_indent=label, subsequent_indent=indent)

        lines = [self.title, *(wrapped(f"{k}:".ljust(width), v) for k, v in self.facts.items())]
        lines += ["", table_text(self.table), *filter(None, [interval_caption(self.table)])]
        lines += [wrapped("", note) for note in self.table.attrs.get(ATTRIBUTE, [])]
        lines += [wrapped("Warning: ", warning) for warning in self.warnings]
        return printable("\n".join(lines))

    def html(self) -> str:
        facts = "".join(f"<br>{html.escape(k)}: {html.escape(v)}" for k, v in self.facts.items())
        notes = [f"<p><b>Warning:</b> {html.escape(warning)}</p>" for warning in self.warnings]
        return (
            f"<div><p><b>{html.escape(self.title)}</b>{facts}</p>{table_html(self.table)}"
            f"<p><small>{interval_caption(self.table)}</small></p>{''.join(notes)}</div>"
        )


class Shown(ABC):
    """A result that prints as its card."""

    @abstractmethod
    def _card(self) -> Card: ...

    def __repr__(self) -> str:
        return self._card().text()

    def _repr_html_(self) -> str:
        return self._card().html()


def card_of(result: Shown) -> Card:
    return result._card()
