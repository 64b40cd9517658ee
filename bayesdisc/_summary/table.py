"""The table of Bayes estimates and intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesdisc import _checks
from bayesdisc._families.backend import Array, quietly
from bayesdisc._summary import intervals
from bayesdisc._summary.draws import Draws, Nodes
from bayesdisc._summary.estimators import Estimate, estimator_of
from bayesdisc._summary.losses import Loss, Losses, as_losses
from bayesdisc._summary.rows import Row, as_table

MAX_CELLS = 10**8  # draws × rows


def tabulate(
    rows: Sequence[Row], draws: Draws, losses: Losses, prob: float, interval: str
) -> tuple[pd.DataFrame, list[str]]:
    """The table, and the doubts to raise about it. One row's draws are in memory at a time."""
    if len(rows) * len(draws.weights) > MAX_CELLS:
        raise ValueError(
            f"{len(rows):,} rows × {len(draws.weights):,} draws is above the limit of "
            f"{MAX_CELLS:,}; ask for fewer times at once"
        )
    chosen = as_losses(losses)
    _checks.probability("prob", prob)
    _checks.choice("interval", interval, intervals.KINDS)
    lines, doubts = [], list[str]()
    for row in rows:
        values = row.of(draws.z).ravel()
        with quietly():
            lines.append(_row(row.label, values, draws, chosen, prob, interval, doubts))
    table = as_table(rows, [list(line.values()) for line in lines], list(lines[0]))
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
        estimates = [estimator_of(loss).estimate(values, draws) for loss in losses]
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
