"""Plots that are a straight line when something holds: P-P, Q-Q and total time on test."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesdisc._families.backend import Array, quietly
from bayesdisc._report.fitted import Fitted
from bayesdisc._report.style import FEW_PERIODS, GREY, Pen, finish, grid, time_label
from bayesdisc._summary.draws import evenly_spaced

_MOST_POINTS = 500


def _some(count: int) -> Array:
    return evenly_spaced(count, _MOST_POINTS)


def _dots(fit: Fitted, pen: Pen) -> dict[str, Any]:
    marker = "osD^v"[pen.position % 5]
    return pen.line(fit, linestyle="", marker=marker, markersize=4, alpha=0.85)


def _diagonal(ax: Axes) -> None:
    ax.axline((0, 0), slope=1, color=GREY, linewidth=1, zorder=0)


def pp(ax: Axes, fit: Fitted, pen: Pen) -> None:
    shown = _some(len(fit.empirical.time))
    time, observed = fit.empirical.time[shown], 1 - fit.empirical.sf[shown]
    _diagonal(ax)
    ax.plot(1 - fit.centre(fit.sf, time), observed, **_dots(fit, pen))
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    finish(ax, "fitted P(X ≤ x)", "observed P(X ≤ x)")


def qq(ax: Axes, fit: Fitted, pen: Pen) -> None:
    shown, sf = _some(len(fit.empirical.time)), fit.empirical.sf
    middle = ((np.append(1, sf[:-1]) + sf) / 2)[shown] if len(sf) else sf
    with quietly():
        beyond = np.exp(fit.law.at_bound(fit.last_limit).logsf)
        quantiles = fit.law.isf(beyond + middle[:, None] * np.exp(fit.window(fit.law)))
    _diagonal(ax)
    fitted = np.quantile(quantiles, 0.5, axis=1, method="inverted_cdf")
    ax.plot(fitted, fit.empirical.time[shown], **_dots(fit, pen))
    finish(
        ax, f"fitted quantile ({time_label(fit)})", f"observed ({time_label(fit)})", fit.discrete
    )


def _total_time(time: Array, sf: Array, origin: float) -> tuple[Array, Array]:
    """At each step of a survival staircase, the share failed and the area, each over its last."""
    area = np.cumsum(np.append(1, sf[:-1]) * np.diff(time, prepend=origin))
    with quietly():
        return (1 - sf) / (1 - sf[-1]), area / area[-1]


def ttt(ax: Axes, fit: Fitted, pen: Pen) -> None:
    """Both curves stop at the last failure, so that censoring does not bend them."""
    origin, x = max(fit.first_entry, 0), grid(fit)
    has_failures = fit.data is not None and len(fit.empirical.time) > 0
    end = fit.empirical.time[-1] if has_failures else x[-1]
    quantiles = fit.law.ppf(np.linspace(0, 1, 50)[:, None])[:, 0]
    x = np.unique(np.clip(np.append(x, quantiles), min(x[0], end), end))
    share, total = _total_time(x, fit.centre(fit.sf, x), origin)
    marker = "o" if len(x) <= FEW_PERIODS and fit.discrete else ""
    ax.plot(np.append(0, share), np.append(0, total), **pen.line(fit, marker=marker, markersize=3))
    if pen.with_data and has_failures:
        curve, shown = fit.empirical, _some(len(fit.empirical.time))
        share, total = _total_time(curve.time, curve.sf, origin)
        ax.plot(share[shown], total[shown], "o", markersize=3.5, **pen.data("observed"))
    if pen.position == 0 or pen.grouped:
        # Failures at time 0 spend no time on test, which moves the foot of this line.
        foot = share[0] if total[0] == 0 else 0
        label = None if pen.position else "constant hazard"
        ax.plot([foot, 1], [0, 1], color=GREY, linewidth=1, zorder=0, label=label)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    finish(ax, "share of the failures", "scaled total time on test")
