"""The estimate that minimises any loss's posterior mean."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from bayesdisc._families.backend import Array
from bayesdisc._summary.losses import Loss

_LEVELS = [0, 1e-4, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 1 - 1e-4, 1]
_FURTHER = 8.0 ** np.arange(1, 6)  # spreads beyond the values, where a lopsided loss may lead
_STEP = 0.1  # of the spread: wide enough to see the curvature of a loss with a kink


class Least(NamedTuple):
    estimate: float
    pulls: Array  # each value's part in the slope of the mean loss there
    curvature: float


def least_risk(
    loss: Loss, values: Array, weights: Array, share: float, point: float
) -> Least | None:
    """The posterior has the `share` at `point`. None if there is no minimum."""
    if not (np.isfinite(values).all() and np.isfinite(point if share else 0)):
        return None
    held = weights > 0
    truths, chances = values[held], weights[held] * (1 - share)
    marks = np.quantile(truths, _LEVELS, weights=chances, method="inverted_cdf")
    centre, spread = marks[5], (marks[7] - marks[3]) or np.ptp(marks) or 1.0
    if share:
        truths, chances = np.append(truths, point), np.append(chances, share)
        marks = np.append(marks, point)

    def risk(offset: float) -> float:
        mean = float(chances @ loss(centre + spread * offset, truths))
        return np.inf if np.isnan(mean) else mean

    grid = np.unique((marks - centre) / spread)
    risks = np.array([risk(offset) for offset in grid])
    if (best := risks.argmin()) in (0, len(grid) - 1):
        outer = np.concatenate([grid[0] - _FURTHER, grid[-1] + _FURTHER])
        grid, first = np.unique(np.append(grid, outer), return_index=True)
        risks = np.append(risks, [risk(offset) for offset in outer])[first]
    if (best := risks.argmin()) in (0, len(grid) - 1) or not np.isfinite(risks[best]):
        return None
    bounds = grid[best - 1], grid[best + 1]
    found = optimize.minimize_scalar(risk, bounds=bounds, options={"xatol": 1e-9})
    offset = found.x if found.fun <= risks[best] else grid[best]
    estimate, step = centre + spread * offset, _STEP
    while step > 1e-9 and not np.isfinite(risk(offset - step) + risk(offset + step)):
        step /= 4  # to stay where the loss is defined
    behind, ahead = (loss(estimate + sign * spread * step, values) for sign in (-1, 1))
    pulls = np.where(held, (1 - share) * (ahead - behind) / (2 * step * spread), 0)
    curvature = (risk(offset + step) - 2 * risk(offset) + risk(offset - step)) / (
        step * spread
    ) ** 2
    return Least(float(estimate), pulls, curvature if curvature > 0 else np.nan)
