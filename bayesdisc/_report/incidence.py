"""Each cause's cumulative incidence, over the Aalen-Johansen estimate."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from bayesdisc._data.empirical import cause_shares
from bayesdisc._families.backend import Array
from bayesdisc._families.domains import UNIT
from bayesdisc._families.member import Member
from bayesdisc._model.layout import cause_numbers
from bayesdisc._report.fitted import Fitted
from bayesdisc._report.style import (
    COLOURS,
    DASHES,
    Pen,
    condition,
    finish,
    grid,
    literal,
    time_label,
)


def _curve(fit: Fitted, cause: int, law: Member, x: Array) -> Array:
    """Each step of the grid, shared out by the causes' hazards in its middle."""
    before = np.vstack(
        [np.full_like(x[:1], max(law.start - fit.discrete, fit.first_entry)), x[:-1]]
    )
    middle = np.ceil((before + x) / 2) if fit.discrete else (before + x) / 2
    fallen = fit.sf(law, before) - fit.sf(law, x)
    return np.cumsum(fallen * law.cause_shares(middle)[..., cause], axis=0)


def _observed(ax: Axes, fit: Fitted, pen: Pen, dash: str) -> None:
    data, curve = fit.observed, fit.empirical
    if not (fit.records.cause >= 0).any():
        return
    steps = -np.diff(curve.sf, prepend=1)[:, None] * cause_shares(
        curve, fit.records, len(data.causes)
    )
    numbers, x = cause_numbers(data, fit.law.family)[:-1], [data.start, *curve.time, fit.horizon()]
    for index, cause in enumerate(np.unique(numbers)):
        y = np.cumsum([0, *steps[:, numbers == cause].sum(axis=1), 0])
        label = None if index or pen.position else "Aalen–Johansen"
        ax.step(
            x,
            y,
            dash,
            where="post",
            color=COLOURS[cause % len(COLOURS)],
            linewidth=0.8,
            label=label,
        )


def cif(ax: Axes, fit: Fitted, pen: Pen) -> None:
    family, x = fit.law.family, grid(fit)
    if not family.causes:
        raise ValueError(f"a cif plot needs causes of failure, and {family.key} has none")
    if not fit.discrete:  # the shares can change fast just after the start
        first = max(fit.law.start, fit.first_entry)
        x = np.append(first + (x[0] - first) * np.geomspace(1e-6, 0.7, 30), x)
    dash, step = DASHES[pen.position % len(DASHES)], "post" if fit.discrete else None
    for cause, label in enumerate(family.causes):
        function, colour = partial(_curve, fit, cause), COLOURS[cause % len(COLOURS)]
        name = literal(label if pen.among == 1 else f"{label}, {fit.label}")
        style = {
            "color": colour,
            "linestyle": dash,
            "drawstyle": "steps-post" if step else "default",
        }
        ax.plot(x, fit.centre(function, x), **pen.line(fit, label=name, **style))
        if pen.among == 1 and fit.band:
            lower, upper = fit.band.limits(function, x, pen.prob, UNIT)
            ax.fill_between(
                x, lower, upper, **pen.band(fit.band, color=colour, step=step, label=None)
            )
    if pen.with_data:
        _observed(ax, fit, pen, dash)
    ax.set_ylim(0, min(1.3 * ax.dataLim.y1, 1.02))
    finish(ax, time_label(fit), f"P(X ≤ x and this cause{condition(fit)})", fit.discrete)
