"""A study's measure against the sample size, or what the test costs."""

import pandas as pd
from matplotlib.axes import Axes

from bayesdisc._report.plots import new_axes
from bayesdisc._report.style import COLOURS, DASHES, GREY, finish, literal

AXES = {"n": "units on test, n", "duration": "mean duration", "failures": "mean number of failures"}
_NAMES = {"mse": "mean squared error", "rab": "relative absolute bias", "re": "relative error"}


def draw(rows: pd.DataFrame, measure: str, prob: float, ax: Axes | None, against: str) -> Axes:
    """`rows` are those of one quantity, with a `series` that joins designs of different sizes."""
    ax, quantity = ax or new_axes(), rows["quantity"].iloc[0]
    rows = rows.dropna(subset=measure)
    labels = ["parameters", "series", "method", "prior", "estimator"]
    keys = [key for key in labels if key in rows]
    # An interval does not depend on the loss.
    if measure in ("lower", "upper", "length", "coverage"):
        rows = rows.drop_duplicates(["design", *keys[:-1]])
        keys.pop()
    varying = [key for key in keys if rows[key].nunique() > 1] or keys[-1:]
    for position, (names, line) in enumerate(rows.groupby(varying, sort=False)):
        line = line.sort_values(against)
        ax.errorbar(
            line[against],
            line[measure],
            2 * line[f"mcse_{measure}"],
            color=COLOURS[position % len(COLOURS)],
            linestyle=DASHES[position % len(DASHES)],
            marker="o",
            markersize=4,
            capsize=2,
            label=literal(", ".join(filter(None, names))),
        )
    if measure == "coverage":
        ax.axhline(prob, color=GREY, zorder=0)
    if measure in ("mse", "variance", "risk") and len(rows) and rows[measure].min() > 0:
        ax.set_yscale("log")
    if against == "n":
        ax.set_xticks(sorted(rows["n"].unique()))
    finish(ax, AXES[against], literal(f"{_NAMES.get(measure, measure)} of {quantity}"))
    return ax
