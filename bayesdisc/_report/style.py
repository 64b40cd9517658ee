"""The look that all plots share."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayesdisc._data.empirical import first_entry, last_limit
from bayesdisc._data.records import collapse
from bayesdisc._data.sample import Sample
from bayesdisc._families.backend import Array
from bayesdisc._report.bands import Band
from bayesdisc._report.fitted import Fitted

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6b6b6b")
DASHES = ("-", "--", "-.", ":")
INK, GREY = "#1a1a1a", "#c9c9c9"
FEW_PERIODS = 60  # up to this many are drawn one by one
_POINTS = 400


class Pen(NamedTuple):
    """How one of the fits in a plot is drawn."""

    position: int
    among: int
    prob: float
    with_data: bool
    grouped: bool  # whether the fits have different data

    @property
    def colour(self) -> str:
        return COLOURS[self.position % len(COLOURS)]

    @property
    def data_colour(self) -> str:
        return self.colour if self.grouped else INK

    @property
    def with_band(self) -> bool:
        return self.among == 1 or (self.grouped and self.among <= 3)

    def line(self, fit: Fitted, **changes: Any) -> dict[str, Any]:
        dash = DASHES[0 if self.grouped else self.position % len(DASHES)]
        return {
            "color": self.colour,
            "linestyle": dash,
            "linewidth": 1.6,
            "label": literal(fit.label),
            **changes,
        }

    def band(self, band: Band, **changes: Any) -> dict[str, Any]:
        return self.shade(band.name, **changes)

    def shade(self, name: str, **changes: Any) -> dict[str, Any]:
        label = f"{100 * self.prob:g}% {name}" if self.among == 1 else None
        return {"color": self.colour, "alpha": 0.18, "linewidth": 0, "label": label, **changes}

    def data(self, label: str) -> dict[str, Any]:
        return {"color": self.data_colour, "label": label if self.position == 0 else None}


def literal(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics, or as a hidden label."""
    return text.replace("$", r"\$").removeprefix("_")[:80]


def time_label(fit: Fitted) -> str:
    return "time" if fit.data is None else literal(fit.data.origin.label)


def _given(entry: float, limit: float) -> str:
    ends = (("X >", entry), ("X ≤", limit))
    given = ", ".join(f"{sign} {end:g}" for sign, end in ends if np.isfinite(end))
    return given and f" | {given}"


def condition(fit: Fitted) -> str:
    """What a curve is conditional on, for its axis."""
    return _given(fit.first_entry, fit.last_limit)


def window(data: Sample) -> str:
    """The same, for the empirical curve."""
    records = collapse(data)
    return _given(first_entry(data, records), last_limit(records))


def grid(fit: Fitted) -> Array:
    first, last = fit.law.start, fit.horizon()
    if fit.discrete:
        return np.unique(
            np.linspace(max(first, np.ceil(fit.first_entry) + 1), last, _POINTS).round()
        )
    return np.linspace(max(first, fit.first_entry), last, _POINTS + 1)[1:]


def finish(ax: Axes, xlabel: str, ylabel: str, whole: bool = False) -> None:
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.spines[["top", "right"]].set_visible(False)
    if whole:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, nbins="auto", steps=[1, 2, 5, 10]))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(edgecolor="none", framealpha=0.7, fontsize="small")
