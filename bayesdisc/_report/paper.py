"""Probability paper: axes on which a family's cdf is a straight line."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator
from scipy import special

from bayesdisc._data.empirical import Curve, has_intervals
from bayesdisc._data.records import collapse
from bayesdisc._data.sample import Sample
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._families.catalogue import notes_on
from bayesdisc._families.domains import UNIT
from bayesdisc._families.member import Member
from bayesdisc._report.fitted import Fitted
from bayesdisc._report.style import Pen, condition, finish, time_label
from bayesdisc._summary.draws import evenly_spaced

_Scale = Callable[[Array], Array]
_PAPERS: dict[str, tuple[_Scale, _Scale]] = {
    "Weibull": (lambda p: np.log(-np.log1p(-p)), lambda y: -np.expm1(-np.exp(y))),
    "lognormal": (special.ndtri, special.ndtr),
    "log-logistic": (special.logit, special.expit),
    "Fréchet": (lambda p: -np.log(-np.log(p)), lambda y: np.exp(-np.exp(-y))),
}
# In the order in which they get room on the axis.
_PERCENTS = [10, 50, 1, 90, 0.1, 99, 0.01, 99.9, 1e-3, 1e-4, 5, 20, 2, 0.5, 0.2, 70, 30, 0.05, 0.02]
_EDGE, _MOST_POINTS, _MARGIN, _TICK_GAP = 1e-12, 500, 1.6, 0.06


def positions(data: Sample, curve: Curve, discrete: bool) -> tuple[Array, Array]:
    """Time on the family's clock, and the share failed: mid-step, unless times are grouped."""
    grouped = discrete or has_intervals(collapse(data))
    share = 1 - (curve.sf if grouped else (np.append(1, curve.sf)[:-1] + curve.sf) / 2)
    time = curve.time - data.start + discrete
    inside = np.flatnonzero((share > 1e-9) & (share < 1 - 1e-9) & (time > 0))
    if not len(inside):
        raise FitError("the data have no point that probability paper can show")
    shown = inside[evenly_spaced(len(inside), _MOST_POINTS)]
    return time[shown], share[shown]


def rule(ax: Axes, name: str, time: Array, share: Array, first: bool) -> None:
    """Draw the paper, wide enough for these points and any earlier ones."""
    forward, back = _PAPERS[name]
    ends = forward(np.array([share.min(), share.max()]))
    x, y = (
        np.array([time.min() / _MARGIN, time.max() * _MARGIN]),
        back(ends + np.array([-0.7, 0.7])),
    )
    if first:
        ax.set_xscale("log")
        ax.set_yscale("function", functions=(lambda p: forward(np.clip(p, _EDGE, 1 - _EDGE)), back))
    else:
        x, y = np.append(x, ax.get_xlim()), np.append(y, ax.get_ylim())
    low, high = max(y.min(), _EDGE), min(y.max(), 0.9995)
    ticks, least = list[float](), _TICK_GAP * (forward(high) - forward(low))
    for p in np.array(_PERCENTS) / 100:
        if low <= p <= high and all(abs(forward(p) - forward(other)) > least for other in ticks):
            ticks.append(p)
    ax.set_yticks(sorted(ticks), [f"{100 * p:g}%" for p in sorted(ticks)])
    ax.yaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if x.max() < 150 * x.min() else (1,)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda t, _: f"{t:,g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(True, "both", color="#e8e8e8", linewidth=0.6)
    ax.set(xlim=(x.min(), x.max()), ylim=(low, high), axisbelow=True)


def clock_label(label: str, shift: int) -> str:
    return label + {1: " + 1", 0: "", -1: " − 1"}[shift]


def probability(ax: Axes, fit: Fitted, pen: Pen) -> None:
    def failed(law: Member, x: Array) -> Array:
        return -np.expm1(law.between(x, fit.first_entry, fit.last_limit))

    # Several fits share the first one's paper.
    known = [name for name in _PAPERS if pen.position and f"{name} paper" in ax.get_ylabel()]
    name = known[0] if known else notes_on(fit.stated or fit.law.family).get("paper", "Weibull")
    shift = fit.discrete - fit.law.start
    if fit.data is None:
        share = np.array([0.01, 0.9]) * (1 - fit.law.never())
        time = np.maximum(fit.law.bound_at(np.log1p(-share)) + shift, 1e-300)
    else:
        time, share = positions(fit.data, fit.empirical, fit.discrete)
    last = np.append(time, fit.horizon() + shift)
    rule(ax, name, last, share, first=not pen.position)
    t = np.geomspace(time.min() / _MARGIN, last.max() * _MARGIN, 200)
    t = t[(t - shift > fit.first_entry) & (t - shift < fit.last_limit)]
    ax.plot(t, fit.centre(failed, t - shift), **pen.line(fit))
    if pen.with_band and fit.band:
        ax.fill_between(
            t, *fit.band.limits(failed, t - shift, pen.prob, UNIT), **pen.band(fit.band)
        )
    if pen.with_data:
        ax.plot(time, share, "o", markersize=3.5, zorder=3, **pen.data("observed"))
    finish(ax, clock_label(time_label(fit), shift), f"failed{condition(fit)}, on {name} paper")
