"""Sums over replications, and the measures and Monte Carlo errors that follow from them."""

from collections.abc import Sequence

import numpy as np

from bayesdisc._engines.estimates import Estimates
from bayesdisc._families.backend import Array, quietly
from bayesdisc._summary.losses import Loss
from bayesdisc._summary.sides import OPEN_END

# Checkpoints store sums in this order. Errors and interval ends are measured from the truth.
SUMS = (
    *("used", "doubtful", "error", "error^2", "error^3", "error^4", "loss", "loss^2"),
    *("intervals", "lower", "lower^2", "upper", "upper^2", "length^2", "covered"),
)
MEASURES = (
    "average",
    "bias",
    "rab",
    "variance",
    "mse",
    "re",
    "risk",
    "lower",
    "upper",
    "length",
    "coverage",
)


def add_up(found: Estimates, repeats: Array, truth: Array, losses: Sequence[Loss]) -> Array:
    """Estimators × quantities × SUMS; `repeats` is how often each sample came up."""
    with quietly():
        used, error = ~np.isnan(found.values), found.values - truth
        loss = np.stack(
            [own(found.values[:, slot], truth) for slot, own in enumerate(losses)], axis=1
        )
        lower, upper = (found.ends[:, side, None] - truth for side in (0, 1))
        bounded = used & ~np.isnan(lower + upper)
        of_estimates = [1, found.doubtful, *(error**power for power in range(1, 5)), loss, loss**2]
        of_intervals = [
            1,
            lower,
            lower**2,
            upper,
            upper**2,
            (upper - lower) ** 2,
            (lower <= 0) & (upper >= 0),
        ]
        parts = [np.where(used, part, 0) for part in of_estimates]
        parts += [np.where(bounded, part, 0) for part in of_intervals]
        return (np.stack(parts, axis=-1) * repeats[:, None, None, None]).sum(axis=0)


def measures(sums: Array, truth: float, replications: int, side: str = "both") -> dict[str, float]:
    """One row of the table. Every measure is over the replications that gave an estimate."""
    total = dict(zip(SUMS, sums, strict=True))
    with quietly():
        n, m, size = total["used"], total["intervals"], np.abs(np.float64(truth)) or np.nan

        def mean_and_error(first: Array, second: Array, count: Array) -> tuple[Array, Array]:
            mean = first / count
            return mean, np.sqrt(np.maximum(second / count - mean**2, 0) / (count - 1))

        bias, bias_error = mean_and_error(total["error"], total["error^2"], n)
        mse, mse_error = mean_and_error(total["error^2"], total["error^4"], n)
        spread = np.maximum(mse - bias**2, 0)
        fourth = (
            total["error^4"] / n - 4 * bias * total["error^3"] / n + 6 * bias**2 * mse - 3 * bias**4
        )
        lower, upper = (
            mean_and_error(total[end], total[f"{end}^2"], m) for end in ("lower", "upper")
        )
        pairs = {
            "average": (truth + bias, bias_error),
            "bias": (bias, bias_error),
            "rab": (np.abs(bias) / size, bias_error / size),
            "variance": (
                spread * n / (n - 1),
                np.sqrt(np.maximum(fourth - spread**2, 0) / (n - 1)),
            ),
            "mse": (mse, mse_error),
            "re": (np.sqrt(mse) / size, mse_error / (2 * np.sqrt(mse) * size)),
            "risk": mean_and_error(total["loss"], total["loss^2"], n),
            "lower": (truth + lower[0], lower[1]),
            "upper": (truth + upper[0], upper[1]),
            "length": mean_and_error(total["upper"] - total["lower"], total["length^2"], m),
            "coverage": mean_and_error(total["covered"], total["covered"], m),
        }
    if end := OPEN_END.get(side):
        pairs |= dict.fromkeys((end, "length"), (np.nan, np.nan))
    return {
        **{name: float(pairs[name][0]) for name in MEASURES},
        "failed": replications - int(n),
        "doubtful": int(total["doubtful"]),
        **{f"mcse_{name}": float(pairs[name][1]) for name in MEASURES},
    }
