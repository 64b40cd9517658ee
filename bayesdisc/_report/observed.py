"""Plots of data alone."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from bayesdisc import _checks
from bayesdisc._data import life_table
from bayesdisc._data.empirical import empirical_curve
from bayesdisc._data.records import collapse
from bayesdisc._data.sample import Sample
from bayesdisc._report import paper
from bayesdisc._report.curves import MOST_MARKS, estimator
from bayesdisc._report.plots import new_axes
from bayesdisc._report.style import Pen, finish, literal, window


def _survival(ax: Axes, label: str, data: Sample, pen: Pen) -> None:
    table, given = life_table.table(data, pen.prob), window(data)
    x = np.append(max(data.start - bool(data.start), collapse(data).entry.min()), table.index)
    sf, lower, upper = (np.append(1, table[name]) for name in ("sf", "lower", "upper"))
    ax.step(x, sf, where="post", color=pen.colour, label=label or estimator(data, collapse(data)))
    if pen.with_band:
        style = pen.shade("confidence band")
        steps = np.repeat(x, 2)[1:-1]  # each step whole, even if the next has no band
        ax.fill_between(steps, np.repeat(lower[:-1], 2), np.repeat(upper[:-1], 2), **style)
    if len(censored := table[table["censored"] > 0]):
        marks = censored["sf"].iloc[:: len(censored) // MOST_MARKS + 1]
        ax.plot(marks, "+", color=pen.colour, label="censored" if pen.among == 1 else None)
    ax.set_ylim(-0.02, 1.02)
    finish(ax, literal(data.origin.label), f"survival, P(X > x{given})", data.is_whole)


def _probability(ax: Axes, label: str, data: Sample, pen: Pen) -> None:
    counted = data.fractional or (data.is_whole and data.rows.upper.min() == data.start)
    time, share = paper.positions(data, empirical_curve(data, counted), counted)
    paper.rule(ax, "Weibull", time, share, first=not pen.position)
    ax.plot(time, share, "o", markersize=3.5, color=pen.colour, label=label or None)
    xlabel = paper.clock_label(literal(data.origin.label), counted - data.start)
    finish(ax, xlabel, f"failed{window(data)}, on Weibull paper")


def draw(samples: Sequence[tuple[str, Sample]], kind: str, ax: Axes | None, prob: float) -> Axes:
    kinds = {"survival": _survival, "probability": _probability}
    plot = kinds[_checks.choice("for data alone, kind", kind, kinds)]
    prob, ax = _checks.probability("prob", prob), ax or new_axes()
    for position, (label, data) in enumerate(samples):
        name = label or f"sample {position + 1}" * (len(samples) > 1)
        plot(ax, literal(name), data, Pen(position, len(samples), prob, True, True))
    return ax
