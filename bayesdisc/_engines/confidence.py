"""The table of maximum-likelihood estimates and confidence intervals."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from bayesdisc._engines import profiles, wald
from bayesdisc._engines.maximum import Maximum
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.domains import POSITIVE
from bayesdisc._newton import Objective
from bayesdisc._progress import working
from bayesdisc._summary import sides
from bayesdisc._summary.draws import Chains
from bayesdisc._summary.rows import Row, as_table
from bayesdisc._summary.table import squared_deviations

Confidence: TypeAlias = Literal["wald", "log", "profile", "bootstrap"]
KINDS = get_args(Confidence)


@working("Finding intervals")
def tabulate(
    rows: Sequence[Row],
    best: Maximum,
    objective: Objective,
    interval: str,
    prob: float,
    resampled: Array = None,
    side: str = "both",
) -> tuple[pd.DataFrame, list[str]]:
    """The table and its doubts. `resampled` holds the bootstrap's estimates, if it was run."""
    cells, doubts, central = [], [], sides.central(prob, side)
    for row in rows:
        found = wald.of_row(
            row, best.z[None], best.root[None], central, interval != "wald" or row.is_ratio
        )
        estimate, error, ends = (part[0].tolist() for part in found)
        if resampled is not None:
            values = row.of(resampled)
            error, ends = _percentiles(values, central)
            refits = Chains(resampled[None])
            if 0 < error < np.inf and (
                reason := refits.dominance(squared_deviations(values, refits.weights))
            ):
                doubts.append(
                    f"Do not report the std_error of {row.label}: {reason}. Its interval holds."
                )
        elif interval == "profile" and error > 0:
            ends = _profile(row, best, objective, central)
        cells.append([estimate, error, *ends])
        if not best.problem:
            shown = sides.opened({"lower": ends[0], "upper": ends[1]}, row.domain, side)
            doubts += _doubts(row, estimate, list(shown.values()), interval)
    table = as_table(rows, cells, ["estimate", "std_error", "lower", "upper"], side)
    table.attrs = sides.described(prob, interval, side)
    return table, doubts


def _percentiles(values: Array, prob: float) -> tuple[float, list[float]]:
    with quietly():
        ends = np.quantile(values, [(1 - prob) / 2, (1 + prob) / 2], method="inverted_cdf")
        return np.inf if np.isinf(values).any() else float(np.std(values, ddof=1)), list(ends)


def _profile(row: Row, best: Maximum, objective: Objective, prob: float) -> list[float]:
    if row.smooth is not None:
        smooth = _profile(Row(row.label, row.smooth, POSITIVE), best, objective, prob)
        return wald.period_of(np.array(smooth), row.start).tolist()

    def linked(z: Array) -> Array:
        return row.domain.link(row.of(z))

    scale = float(wald.delta(linked, best.z[None], best.root[None]).std_error[0])
    if not 0 < scale < np.inf:
        return [np.nan, np.nan]
    ends = [profiles.interval_end(objective, linked, best.z, scale, sign, prob) for sign in (-1, 1)]
    with quietly():
        return [float(row.domain.unlink(np.float64(end))) for end in ends]


def _doubts(row: Row, estimate: float, ends: list[float], interval: str) -> list[str]:
    if not np.isfinite(estimate):
        reason = row.why_infinite or "the tail is too heavy"
        return [f"{row.label} does not exist at the fitted parameters: {reason}."]
    if np.isnan(ends).any():
        return [
            f"{row.label} has no {interval} interval: it is not a smooth, finite function of the "
            "parameters near their estimates."
            + (" Use interval='bootstrap'." if interval != "bootstrap" else "")
        ]
    if interval == "wald" and (ends[0] < row.domain.lower or ends[1] > row.domain.upper):
        return [
            f"The Wald interval of {row.label} leaves the values that it can take. Use "
            "interval='log' or 'profile'."
        ]
    return []
