"""The table of Bayes estimates and intervals."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from bayesdisc import _checks
from bayesdisc._families.backend import Array, quietly
from bayesdisc._progress import working
from bayesdisc._summary import existence, intervals, sides
from bayesdisc._summary.draws import Chains, Draws, Nodes
from bayesdisc._summary.estimators import Estimate, estimator_of
from bayesdisc._summary.losses import AbsoluteError, Loss, Losses, as_losses, needs_mle
from bayesdisc._summary.rows import Row, as_table

MAX_CELLS = 10**8  # draws × rows
NEGLIGIBLE_SHARE = 1e-6  # of the posterior
_SUSPECT_K, _MOST_SD_ERROR = 0.5, 0.2
# Of the variance, in the farthest hundredth of the draws. A normal has 0.08 there.
_SUSPECT_SHARE = 0.2
_ENOUGH_FOR_A_VALLEY = 800  # draws or nodes
Referee = Callable[[], Nodes | None]  # the same posterior on a lattice, where that is cheap


@working("Summarizing")
def tabulate(
    rows: Sequence[Row],
    draws: Draws,
    losses: Losses,
    prob: float,
    interval: str,
    referee: Referee = lambda: None,
    side: str = "both",
    maximum: Callable[[], Array] | None = None,
    far_tail: existence.FarTail | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """The table, and the doubts to raise about it. One row's draws are in memory at a time.

    `maximum` gives the vector at the maximum of the likelihood.
    """
    if len(rows) * len(draws.weights) > MAX_CELLS:
        raise ValueError(
            f"{len(rows):,} rows × {len(draws.weights):,} draws is above the limit of "
            f"{MAX_CELLS:,}; ask for fewer times at once"
        )
    chosen = as_losses(losses)
    central = sides.central(prob, side)
    interval = sides.credible(_checks.choice("interval", interval, intervals.KINDS), side)
    if needs_mle(chosen) and maximum is None:
        raise ValueError("a balanced loss needs an ML estimate, and so a fit's own summary")
    best = maximum() if maximum and needs_mle(chosen) else None
    lines, doubts = [], list[str]()
    for row in rows:
        values = row.of(draws.z).ravel()
        with quietly():
            mle = np.nan if best is None else float(row.of(best[None])[0])
            on_far_tail = far_tail.dominates(row, chosen) if far_tail else [False] * len(chosen)
            lines.append(
                _row(row, values, draws, chosen, mle, central, interval, on_far_tail, doubts)
            )
            if 0 < lines[-1]["sd"] < np.inf and (why := _sd_doubt(row, values, draws, referee)):
                doubts.append(f"Do not report the sd of {row.label}: {why}. Its interval holds.")
    table = as_table(rows, [list(line.values()) for line in lines], list(lines[0]), side)
    table.attrs = sides.described(prob, interval, side)
    return table, doubts


def standard_deviation(values: Array, weights: Array) -> float:
    if np.isinf(values).any():
        return np.inf
    deviations = values - weights @ values
    largest = np.abs(deviations).max()  # squares of 1e200 would overflow
    return float(largest * np.sqrt(weights @ (deviations / largest) ** 2))


def squared_deviations(values: Array, weights: Array) -> Array:
    """In units of the largest."""
    deviations = values - weights @ values
    return (deviations / np.abs(deviations).max()) ** 2


def _has_a_long_tail(squares: Array, draws: Chains) -> bool:
    farthest = np.sort(squares)[::-1][: len(squares) // 100]
    is_skewed = farthest.sum() > _SUSPECT_SHARE * squares.sum()
    return bool(is_skewed or draws.dominance(squares, _SUSPECT_K))


def _sd_doubt(row: Row, values: Array, draws: Draws, referee: Referee) -> str:
    squares = squared_deviations(filled_in(values, draws.weights), draws.weights)
    # The Pareto k of a chain is noisy, so a lattice has the last word where there is one.
    if isinstance(draws, Chains) and _has_a_long_tail(squares, draws) and (nodes := referee()):
        exact = filled_in(row.of(nodes.z), nodes.weights)
        error = standard_deviation(values, draws.weights) / standard_deviation(exact, nodes.weights)
        if abs(error - 1) < _MOST_SD_ERROR:
            return nodes.dominance(squared_deviations(exact, nodes.weights))
        return "it rests on a far tail, which the draws do not measure well"
    return draws.dominance(squares)


def _without_gaps(label: str, values: Array, weights: Array, doubts: list[str]) -> Array:
    """Where a quantity is undefined in a negligible part alone, its quantiles are still known."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values
    if (share := weights[gaps].sum()) > NEGLIGIBLE_SHARE:
        doubts.append(
            f"{label} is undefined in {100 * share:.2g}% of the posterior, so it has no estimate. "
            "With a tail this heavy, use the median or the restricted mean."
        )
        return values
    return filled_in(values, weights)


def filled_in(values: Array, weights: Array) -> Array:
    gaps = np.isnan(values)
    return np.where(gaps, values[np.where(gaps, 0, weights).argmax()], values)


def _row(
    row: Row,
    values: Array,
    draws: Draws,
    losses: list[Loss],
    mle: float,
    prob: float,
    interval: str,
    on_far_tail: list[bool],
    doubts: list[str],
) -> dict[str, float]:
    label, patched = row.label, bool(np.isnan(values).any())
    values = _without_gaps(label, values, draws.weights, doubts)
    if np.isnan(values).any():
        estimates, sd, ends = [Estimate(np.nan)] * len(losses), np.nan, (np.nan, np.nan)
    elif values.min() == values.max():
        estimates, sd, ends = [Estimate(values[0], 0.0)] * len(losses), 0.0, (values[0], values[0])
    else:
        estimates = [estimator_of(loss, mle).estimate(values, draws) for loss in losses]
        sd = standard_deviation(values, draws.weights)
        quantile = intervals.quantiles_of(values, draws.weights, isinstance(draws, Nodes))
        lower, upper = quantile.interval(prob, interval)
        ends = (float(lower), float(upper))
        valley = quantile.valley(prob) if len(values) >= _ENOUGH_FOR_A_VALLEY else None
        if valley is not None and lower < valley < upper:
            doubts.append(
                f"The posterior of {label} has two modes, and its interval spans the valley "
                f"between them, near {valley:.3g}. No one estimate describes it; plot its draws."
            )
        estimates = [
            estimate._replace(doubt=estimate.doubt or existence.DOUBT) if is_lost else estimate
            for estimate, is_lost in zip(estimates, on_far_tail, strict=True)
        ]
    pairs = list(zip(losses, estimates, strict=True))
    has_median = any(isinstance(loss, AbsoluteError) for loss in losses)
    advice = "Report its " + ("AE estimate" if has_median else "median (bd.AbsoluteError)")
    if (share := draws.weights[np.isinf(values)].sum()) > 0:
        reason = row.why_infinite or "or beyond floating point"
        advice = "Report survival or the restricted mean," if share > 0.5 else advice
        doubts.append(
            f"{label} is infinite in {100 * share:.3g}% of the posterior ({reason}), so its "
            f"posterior mean and sd are too. {advice} and its interval."
        )
    elif patched and np.isfinite(sd):
        doubts.append(
            f"{label} cannot be computed in the posterior's farthest tail, so its averages and sd "
            f"are those of the rest. {advice} and its interval."
        )
    doubts += [
        f"Do not report the {loss.label} estimate of {label}: {estimate.doubt}. The expectation "
        f"behind it is infinite, or out of reach. {advice} instead."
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
