"""Each engine's estimate and interval, for many rows at once."""

from dataclasses import replace

import numpy as np

from bayesdisc._engines import wald
from bayesdisc._engines.maximum import Maximum
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.domains import POSITIVE
from bayesdisc._summary.quantities import Quantity
from bayesdisc._summary.scoring import Scorer, Values

DRAWS = 1000  # however many rows there are, so that no answer depends on the other rows
_STEP = 1e-4  # standard errors


def _shortest(values: Array, prob: float) -> list[Array]:
    """The ends of each column's shortest interval that holds the share `prob` of its draws."""
    ordered = np.sort(values.T, axis=1)
    held = int(np.ceil(prob * len(values)))
    lower, upper = ordered[:, : len(values) - held + 1], ordered[:, held - 1 :]
    with quietly():
        best = np.argmin(np.where(upper < np.inf, upper - lower, np.inf), axis=1)
    rows = np.arange(len(ordered))
    return [lower[rows, best], upper[rows, best]]


def of_draws(z: Array, prob: float | None) -> Scorer:
    """The posterior mean and the HPD interval."""

    def cells(quantity: Quantity, values_of: Values) -> list[Array]:
        values = values_of(quantity, z)
        mean = values.mean(axis=0)
        return [mean] if prob is None else [mean, *_shortest(values, prob)]

    return Scorer(len(z), cells)


def of_maximum(best: Maximum, prob: float | None) -> Scorer:
    """The value at the maximum, and the delta method's interval on the log or logit scale."""
    if prob is None:
        return Scorer(1, lambda quantity, values_of: [values_of(quantity, best.z[None])[0]])
    moves = _STEP * np.nan_to_num(best.root.T)
    points = best.z + np.vstack([np.zeros_like(best.z), moves, -moves])

    def cells(quantity: Quantity, values_of: Values) -> list[Array]:
        # A discrete percentile is the period of a smooth time, whose interval gives its own.
        smooth = (
            replace(quantity, of=quantity.smooth, domain=POSITIVE) if quantity.smooth else quantity
        )
        values = values_of(smooth, points)
        ahead, behind = np.split(values[1:], 2)
        with quietly():
            error = np.linalg.norm(ahead - behind, axis=0) / (2 * _STEP)
        is_stepped = (
            (values == np.round(values)).all(axis=0) & (smooth.domain.upper > 1) & (values[0] > 1)
        )
        error = np.where(is_stepped | bool(best.problem), np.nan, error)
        ends = wald.Wald(values[0], error).interval(prob, smooth.domain)
        if smooth is quantity:
            return [values[0], *ends]
        estimate = values_of(quantity, best.z[None])[0]
        return [estimate, *(wald.period_of(end, quantity.start) for end in ends)]

    return Scorer(len(points), cells)
