"""Plots against time: survival, hazards, mass, and the predictive check."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesdisc._data.cases import Cases
from bayesdisc._data.empirical import Curve, empirical_curve, has_intervals, last_period_is_partial
from bayesdisc._data.records import Records, collapse
from bayesdisc._data.sample import Sample
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.domains import POSITIVE, UNIT, Domain
from bayesdisc._families.member import Member, single_laws
from bayesdisc._model.simulation import replicator
from bayesdisc._report.bands import Function
from bayesdisc._report.fitted import Fitted
from bayesdisc._report.style import (
    COLOURS,
    FEW_PERIODS,
    GREY,
    Pen,
    condition,
    finish,
    grid,
    time_label,
)

_REPLICATES = 50
MOST_MARKS = 400


def estimator(data: Sample, records: Records) -> str:
    if has_intervals(records):
        return "Turnbull estimate"
    return "Kaplan–Meier" if data.rows.limit is None else "estimate under truncation"


def _known_until(data: Sample, discrete: bool) -> float:
    return collapse(data).last_time - last_period_is_partial(data, discrete)


def _staircase(ax: Axes, data: Sample, curve: Curve, discrete: bool, **style: Any) -> None:
    # A discrete S(x + 1) = P(X > x) is known one period further than the last time seen.
    end = _known_until(data, discrete) + discrete
    x = np.concatenate([[data.start], curve.time, [end]])
    ax.step(x, np.append(1, curve.sf_at(x[1:])), where="post", **style)


def _survival_axes(ax: Axes, fit: Fitted) -> None:
    ax.set_ylim(-0.02, 1.02)
    finish(ax, time_label(fit), f"survival, P(X ≥ x{condition(fit)})", fit.discrete)


def _observed_survival(ax: Axes, fit: Fitted, pen: Pen) -> None:
    style = {"linewidth": 1.0, "zorder": 3, **pen.data(estimator(fit.observed, fit.records))}
    _staircase(ax, fit.observed, fit.empirical, fit.discrete, **style)
    ends = Cases.of(fit.observed, fit.records).last
    times = np.unique(fit.records.lower[ends][np.isinf(fit.records.upper[ends])])
    if len(times):
        times = times[:: len(times) // MOST_MARKS + 1]
        ax.plot(times, fit.empirical.sf_at(times), "+", zorder=4, **pen.data("censored"))


def survival(ax: Axes, fit: Fitted, pen: Pen) -> None:
    x = grid(fit)
    x = np.append(x[0] - 1 if fit.discrete else max(fit.law.start, fit.first_entry), x)
    centre = fit.centre(fit.sf, x)
    # P(X > x - 1) is S(x), which holds over the period that ends at x.
    at = x + fit.discrete
    step = "pre" if fit.discrete else None
    ax.plot(at, centre, drawstyle="steps-pre" if step else "default", **pen.line(fit))
    if fit.discrete and len(x) <= FEW_PERIODS and pen.among <= 2:
        ax.plot(at, centre, "o", color=pen.colour, markersize=3)
    if pen.with_band and fit.band:
        lower, upper = fit.band.limits(fit.sf, x, pen.prob, UNIT)
        ax.fill_between(at, lower, upper, **pen.band(fit.band, step=step))
    if pen.with_data:
        _observed_survival(ax, fit, pen)
    _survival_axes(ax, fit)


def prior(ax: Axes, fit: Fitted, pen: Pen) -> None:
    if fit.prior is None:
        raise ValueError("only a Bayesian fit has a prior to plot")
    before, x = replace(fit, law=fit.prior()), grid(fit)
    x = np.append(x[0] - 1 if fit.discrete else max(fit.law.start, fit.first_entry), x)
    with quietly():  # a vague prior has laws under which no unit lives to enter
        curves = np.nan_to_num(before.sf(before.law, x[:, None]))
    at, step = x + fit.discrete, "steps-pre" if fit.discrete else "default"
    colour = pen.colour if pen.among > 1 else COLOURS[1]
    for index, curve in enumerate(curves.T[: _REPLICATES // pen.among]):
        label = None if index or pen.position else "laws drawn from the prior"
        ax.plot(at, curve, drawstyle=step, color=colour, alpha=0.2, linewidth=0.8, label=label)
    label = None if pen.position else "prior mean"
    ax.plot(at, curves.mean(axis=1), "--", drawstyle=step, color=colour, label=label)
    survival(ax, replace(fit, label="posterior mean") if pen.among == 1 else fit, pen)
    # The prior's curves leave no empty corner.
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize="small")


def predictive(ax: Axes, fit: Fitted, pen: Pen) -> None:
    data, rng = fit.observed, np.random.default_rng(fit.seed)
    replicate, laws = replicator(data, fit.discrete), list(single_laws(fit.law))
    for index in range(_REPLICATES):
        simulated = replicate(laws[index * len(laws) // _REPLICATES], rng)
        label = None if index else f"{_REPLICATES} samples simulated from {pen.line(fit)['label']}"
        style = {"color": pen.colour, "alpha": 0.2, "linewidth": 0.9, "label": label}
        _staircase(ax, simulated, empirical_curve(simulated, fit.discrete), fit.discrete, **style)
    if pen.with_data:
        _observed_survival(ax, fit, pen)
    span = fit.horizon() + fit.discrete - data.start
    right = max(data.start + 1.03 * span, ax.get_xlim()[1] if pen.position else 0)
    ax.set_xlim(data.start - 0.03 * (right - data.start), right)
    _survival_axes(ax, fit)


def _bins(fit: Fitted) -> Array:
    """Edges of the bins (a, b] that the data are pooled in."""
    first = max(fit.law.start - fit.discrete, fit.first_entry)
    last = max(_known_until(fit.observed, fit.discrete), first + fit.discrete)
    if fit.discrete:
        first, last = np.floor(first), np.ceil(last)
    if has_intervals(fit.records):  # nothing finer than the intervals is known
        times = fit.empirical.time
        return np.unique(np.append(first, times[::-1][:: len(times) // FEW_PERIODS + 1]))
    if fit.discrete and last - first <= FEW_PERIODS:
        return np.arange(first, last + 1)
    edges = np.linspace(
        first, last, int(np.clip(2 * fit.observed.n_failures ** (1 / 3), 5, 40)) + 1
    )
    return np.unique(edges.round()) if fit.discrete else edges


def _per_period(fit: Fitted, amounts: Array) -> tuple[Array, Array, Array]:
    """The centres and widths of bins, and each one's total of `amounts` over its width."""
    edges = _bins(fit)
    total = np.append(0.0, np.cumsum(amounts))[np.searchsorted(fit.empirical.time, edges, "right")]
    widths = np.diff(edges)
    return edges[:-1] + (widths + fit.discrete) / 2, widths, np.diff(total) / widths


def _curve(ax: Axes, fit: Fitted, pen: Pen, function: Function, domain: Domain) -> None:
    x = grid(fit)
    step = "mid" if fit.discrete else None
    ax.plot(
        x, fit.centre(function, x), drawstyle="steps-mid" if step else "default", **pen.line(fit)
    )
    if pen.with_band and fit.band:
        lower, upper = fit.band.limits(function, x, pen.prob, domain)
        drawn = ax.dataLim.frozen()
        ax.fill_between(x, lower, upper, **pen.band(fit.band, step=step))
        # A band can soar just after time 0, and must not flatten the rest of the plot.
        ax.dataLim.set(drawn)
        ax.update_datalim(np.column_stack([x, upper])[len(x) // 25 :])


def _top(ax: Axes) -> float:
    """An upper limit that leaves room for the legend."""
    return 1.3 * ax.dataLim.y1 if 0 < ax.dataLim.y1 < 1e300 else 1.0


def _hazard(ax: Axes, fit: Fitted, pen: Pen, alternative: bool) -> None:
    if alternative and not fit.discrete:
        raise ValueError("a continuous family has no alternative hazard; plot 'hazard'")
    domain = UNIT if fit.discrete and not alternative else POSITIVE
    _curve(ax, fit, pen, Member.alt_hazard if alternative else Member.hazard, domain)
    # Under right truncation the data do not show how many units were at risk.
    if pen.with_data and len(fit.empirical.time) and np.isinf(fit.last_limit):
        x, _, rate = _per_period(fit, fit.empirical.hazard)
        with quietly():
            rate = -np.log1p(-np.minimum(rate + 1e-15 * rate, 1)) if alternative else rate
        at_risk = np.interp(x, fit.empirical.time, fit.empirical.at_risk)
        size = 6 + 40 * at_risk / at_risk.max()
        ax.scatter(
            x, rate, size, zorder=3, linewidths=0, **pen.data("observed (area: units at risk)")
        )
    ax.set_ylim(-0.02 * _top(ax), _top(ax))
    label = "alternative hazard, ah(x)" if alternative else "hazard, h(x)"
    finish(ax, time_label(fit), label, fit.discrete)


def hazard(ax: Axes, fit: Fitted, pen: Pen) -> None:
    _hazard(ax, fit, pen, alternative=False)


def alt_hazard(ax: Axes, fit: Fitted, pen: Pen) -> None:
    _hazard(ax, fit, pen, alternative=True)


def mass(ax: Axes, fit: Fitted, pen: Pen) -> None:
    def function(law: Member, x: Array) -> Array:
        return np.exp((law.logpmf if fit.discrete else law.logpdf)(x) - fit.window(law))

    if pen.with_data:
        x, widths, share = _per_period(fit, -np.diff(fit.empirical.sf, prepend=1))
        complete = (fit.records.lower == fit.records.upper).all()
        style = pen.data(
            "observed" if complete else f"observed ({estimator(fit.observed, fit.records)})"
        )
        style |= {"alpha": 0.25} if pen.grouped else {"color": GREY}
        ax.bar(x, share, widths, edgecolor="white", linewidth=0.6, **style)
    x, domain = grid(fit), UNIT if fit.discrete else POSITIVE
    if fit.discrete and len(x) <= FEW_PERIODS:
        at, centre = x + 0.7 * ((pen.position + 0.5) / pen.among - 0.5), fit.centre(function, x)
        ax.vlines(at, 0, centre, color=pen.colour, linewidth=1)
        ax.plot(at, centre, **pen.line(fit, linestyle="", marker="o", markersize=3.5))
        if pen.among == 1 and fit.band:
            lower, upper = fit.band.limits(function, x, pen.prob, domain)
            ax.bar(x, upper - lower, 0.45, lower, **pen.band(fit.band, alpha=0.3))
    else:
        _curve(ax, fit, pen, function, domain)
    ax.set_ylim(0, _top(ax))
    finish(
        ax, time_label(fit), "probability, P(X = x)" if fit.discrete else "density", fit.discrete
    )
