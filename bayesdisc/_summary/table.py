"""The table of Bayes estimates and intervals."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc import _checks
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.law import Law
from bayesdisc._summary import intervals, quantities
from bayesdisc._summary.draws import Draws, Nodes
from bayesdisc._summary.losses import Estimate, Loss, as_losses

MAX_CELLS = 10**8  # draws × rows


def of_law(law: Law, rows: Sequence[quantities.Quantity]) -> Iterator[tuple[str, Array]]:
    """Each row's draws, one row in memory at a time."""
    check_size(len(rows), int(np.prod(law._shape)))
    return ((row.label, quantities.evaluate(row, law).ravel()) for row in rows)


def check_size(rows: int, draws: int) -> None:
    if rows * draws > MAX_CELLS:
        raise ValueError(
            f"{rows:,} rows × {draws:,} draws is above the limit of {MAX_CELLS:,}; "
            "ask for fewer times at once"
        )


def tabulate(
    columns: Iterable[tuple[str, Array]], draws: Draws, losses: Any, prob: float, interval: str
) -> tuple[pd.DataFrame, list[str]]:
    """The table, and the doubts to raise about it."""
    chosen = as_losses(losses)
    _checks.probability("prob", prob)
    _checks.choice("interval", interval, intervals.KINDS)
    rows, doubts = {}, list[str]()
    for label, values in columns:
        with quietly():
            rows[label] = _row(label, values, draws, chosen, prob, interval, doubts)
    table = pd.DataFrame(
        np.array([list(row.values()) for row in rows.values()], dtype=float),
        index=list(rows),
        columns=list(next(iter(rows.values()))),
    )
    table.attrs = {"prob": prob, "interval": interval}
    return table, doubts


def standard_deviation(values: Array, weights: Array) -> float:
    if np.isinf(values).any():
        return np.inf
    deviations = values - weights @ values
    largest = np.abs(deviations).max()  # squares of 1e200 would overflow
    return float(largest * np.sqrt(weights @ (deviations / largest) ** 2))


def _row(
    label: str,
    values: Array,
    draws: Draws,
    losses: list[Loss],
    prob: float,
    interval: str,
    doubts: list[str],
) -> dict[str, float]:
    if (share := draws.weights[np.isnan(values)].sum()) > 0:
        doubts.append(
            f"{label} is undefined in {100 * share:.2g}% of the posterior, so it has no estimate. "
            "With a tail this heavy, use the median or the restricted mean."
        )
        estimates, sd, ends = [Estimate(np.nan)] * len(losses), np.nan, (np.nan, np.nan)
    elif values.min() == values.max():
        estimates, sd, ends = [Estimate(values[0], 0.0)] * len(losses), 0.0, (values[0], values[0])
    else:
        estimates = [loss._estimate(values, draws) for loss in losses]
        sd = standard_deviation(values, draws.weights)
        quantile = intervals.quantiles_of(values, draws.weights, isinstance(draws, Nodes))
        lower, upper = quantile.interval(prob, interval)
        ends = (float(lower), float(upper))
    if (share := draws.weights[np.isinf(values)].sum()) > 0:
        doubts.append(
            f"{label} is infinite in {100 * share:.2g}% of the posterior, so its posterior mean is "
            "infinite too. Report its posterior median (bd.AbsoluteError), or use the median or "
            "the restricted mean of the lifetime."
        )
    pairs = list(zip(losses, estimates, strict=True))
    doubts += [
        f"Do not report the {loss.label} estimate of {label}: {estimate.doubt}. The expectation "
        "behind it is infinite, or out of reach; use a milder loss, or the median "
        "(bd.AbsoluteError)."
        for loss, estimate in pairs
        if estimate.doubt
    ]
    return {
        **{loss.label: estimate.value for loss, estimate in pairs},
        "sd": sd,
        "lower": ends[0],
        "upper": ends[1],
        **{f"mcse_{loss.label}": estimate.error for loss, estimate in pairs},
        **draws.diagnostics(values),
    }
