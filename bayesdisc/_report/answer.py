"""What a report opens with: the answer in plain sentences."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesdisc._engines.fits import BayesFit, Fit
from bayesdisc._formulas.scenarios import NewData, Scenario, scenarios
from bayesdisc._summary import extrapolation
from bayesdisc._summary.quantities import select
from bayesdisc._summary.rows import Row, row_of

_UNITS = set(
    "seconds minutes hours days weeks months years cycles kilocycles miles kilometres km".split()
)
_MOST_TIMES, _MOST_SCENARIOS = 4, 4


class Answer(NamedTuple):
    paragraphs: list[str]
    caption: str
    cautions: list[str]


def unit_of(fit: Fit) -> str:
    """With a space before it, or nothing."""
    label = fit.model.data.origin.label.lower()
    return f" {label}" * (label in _UNITS)


def number(value: float) -> str:
    if np.isinf(value):
        return "never"
    rounded = value if float(value).is_integer() and value < 1e4 else float(f"{value:.3g}")
    return f"{rounded:,.12g}"


def _percent(share: float, decimals: int = 0) -> str:
    """With as many decimals as keep 99.96% from reading 100%."""
    if min(share, 1 - share) < 1e-6:
        return "over 99.9999%" if share > 0.5 else "under 0.0001%"
    return f"{100 * share:.{max(decimals, _decimals(share, 0.5))}f}%"


def _decimals(share: float, least: float) -> int:
    return max(int(np.ceil(np.log10(least / max(100 * min(share, 1 - share), 1e-4)))), 0)


def _range(cells: pd.Series, side: str, show: Callable[[float], str]) -> str:
    lower, upper = cells["lower"], cells["upper"]
    if np.isnan([lower, upper]).any():
        return ""
    if side != "both":
        return f" (at least {show(lower)})" if side == "lower" else f" (at most {show(upper)})"
    return f" ({show(lower)} to {show(upper)})" if upper < np.inf else f" ({show(lower)} or more)"


def _sentences(fit: Fit, times: Sequence[float], table: pd.DataFrame, side: str) -> str:
    unit, (*survival, median, b10) = unit_of(fit), (cells for _, cells in table.iterrows())

    def age(cells: pd.Series) -> str:
        return number(cells["estimate"]) + unit + _range(cells, side, number)

    text = f"The median life is {age(median)}. "
    if np.isinf(median["estimate"]):
        text = "Over half of the units never fail, so there is no median life. "
    if np.isfinite(b10["estimate"]):
        text += f"B10, by which 10% have failed, is {age(b10)}. "
    chances = []
    for time, cells in zip(times, survival, strict=True):
        show = partial(_percent, decimals=_decimals(cells["estimate"], 10))
        chances.append(
            f"{show(cells['estimate'])} at {time:,.12g}{unit}{_range(cells, side, show)}"
        )
    return (text + f"Survival is {', '.join(chances)}." * bool(chances)).strip()


def _settings(fit: Fit, newdata: NewData | None) -> Sequence[Scenario | None]:
    if not fit.model.has_covariates:
        return [None]
    try:
        return scenarios(fit.model.predictor.design, newdata)[:_MOST_SCENARIOS]
    except ValueError:  # too many combinations to choose from
        return []


def _caption(fit: Fit, attrs: Mapping[Any, Any]) -> str:
    bayesian = isinstance(fit, BayesFit)
    estimates = "Posterior medians" if bayesian else "Maximum-likelihood estimates"
    kind = "credible" if bayesian else "confidence"
    ends = f"one-sided {kind} bounds" if "side" in attrs else f"{kind} intervals"
    return f"{estimates}, with {100 * attrs['prob']:g}% {ends} in brackets."


def of_fit(
    fit: Fit,
    at: Sequence[float],
    newdata: NewData | None,
    asked: Sequence[tuple[Row, float]],
    **options: Any,
) -> Answer:
    """`asked` holds the table's estimates, which may be extrapolations too."""
    model, times, paragraphs, caption = fit.model, at[:_MOST_TIMES], [], ""
    quantities = select(
        model.family, (), model.data.start, times, ["S"] * bool(times) + ["median", "B10"]
    )
    rows, estimates = dict[str, Row](), dict[str, float]()
    for setting in _settings(fit, newdata):
        law_of = model.law if setting is None else model.law_in(setting, fit.seed)
        own = [
            row_of(replace(q, label=setting.labelled(q.label)) if setting else q, law_of)
            for q in quantities
        ]
        table = fit.answers(own, **options)
        lead = f"At {setting.label}: " if setting and setting.label else ""
        paragraphs.append(lead + _sentences(fit, times, table, options.get("side", "both")))
        rows |= {row.label: row for row in own}
        estimates, caption = estimates | table["estimate"].to_dict(), _caption(fit, table.attrs)
    for row, estimate in asked:
        rows.setdefault(row.label, row)
        estimates.setdefault(row.label, estimate)
    clauses = extrapolation.beyond(model, list(rows.values()), estimates, fit.typical)
    if newdata is not None:
        clauses += extrapolation.of_covariates(model, newdata)
    paragraphs = paragraphs or ["Give newdata, for the life of a unit with those covariates."]
    cautions = _cautions(clauses)
    return Answer(paragraphs, caption, cautions)


def _cautions(clauses: Sequence[str]) -> list[str]:
    text = (
        f"Extrapolation: {'. '.join(clauses)}. There the model's formula decides, and its interval "
        "does not allow for that. bd.compare, given at and quantities, shows how far other "
        "families differ."
    )
    return [text] * bool(clauses)


def of_forecast(fit: Fit, table: pd.DataFrame) -> str:
    last, ahead = table.iloc[-1], table.index[-1]
    return (
        f"Of the {table.attrs['running']:,} units still running, {number(last['expected'])} are "
        f"expected to fail within the next {ahead:,.12g}{unit_of(fit)} "
        f"({100 * table.attrs['prob']:g}% prediction interval {last['lower']:,.0f} to "
        f"{last['upper']:,.0f})."
    )
