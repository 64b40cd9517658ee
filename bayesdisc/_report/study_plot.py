"""A study's measure against the sample size."""

import pandas as pd
from matplotlib.axes import Axes

from bayesdisc._report.plots import new_axes
from bayesdisc._report.style import COLOURS, DASHES, GREY, finish, literal

_NAMES = {"mse": "mean squared error", "rab": "relative absolute bias", "re": "relative error"}


def draw(rows: pd.DataFrame, measure: str, prob: float, ax: Axes | None) -> Axes:
    """`rows` are those of one quantity, with a `series` that joins designs of different sizes."""
    ax, quantity = ax or new_axes(), rows["quantity"].iloc[0]
    rows = rows.dropna(subset=measure)
    keys = ["parameters", "series", "method", "estimator"]
    # An interval does not depend on the loss.
    if measure in ("lower", "upper", "length", "coverage"):
        rows = rows.drop_duplicates(["parameters", "design", "method"])
        keys.pop()
    varying = [key for key in keys if rows[key].nunique() > 1] or keys[-1:]
    for position, (names, line) in enumerate(rows.groupby(varying, sort=False)):
        line = line.sort_values("n")
        ax.errorbar(
            line["n"],
            line[measure],
            2 * line[f"mcse_{measure}"],
            color=COLOURS[position % len(COLOURS)],
            linestyle=DASHES[position % len(DASHES)],
            marker="o",
            markersize=4,
            capsize=2,
            label=literal(", ".join(names)),
        )
    if measure == "coverage":
        ax.axhline(prob, color=GREY, zorder=0)
    if measure in ("mse", "variance", "risk") and len(rows) and rows[measure].min() > 0:
        ax.set_yscale("log")
    ax.set_xticks(sorted(rows["n"].unique()))
    finish(ax, "units on test, n", literal(f"{_NAMES.get(measure, measure)} of {quantity}"))
    return ax
