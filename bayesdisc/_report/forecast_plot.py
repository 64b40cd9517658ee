"""The failures to come among the units still running."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayesdisc._report.fitted import Fitted
from bayesdisc._report.style import COLOURS, INK, Pen, finish, literal, time_label

_HORIZONS = 24


def forecast(ax: Axes, fit: Fitted, pen: Pen) -> None:
    if fit.forecast is None:
        raise ValueError("a forecast needs a fit to data; a law alone has no running units")
    ahead = np.linspace(0, fit.horizon(), _HORIZONS + 1)
    table = fit.forecast(np.unique(ahead.round()) if fit.discrete else ahead, pen.prob)
    causes = list(fit.law.family.causes) * (pen.among == 1)
    colour, label = (INK, "all causes") if causes else (pen.colour, "expected")
    alone = {"color": colour, "label": label} if pen.among == 1 else {}
    ax.plot(table["expected"], **pen.line(fit, **alone))
    if pen.with_band:
        style = pen.shade("prediction interval", color=colour)
        ax.fill_between(table.index, table["lower"], table["upper"], **style)
    for index, cause in enumerate(causes):
        colour = COLOURS[index % len(COLOURS)]
        ax.plot(table[f"expected[{cause}]"], "--", color=colour, label=literal(cause))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, nbins="auto", steps=[1, 2, 5, 10]))
    running = f"failures among the {table.attrs['running']:,} running"
    finish(ax, f"{time_label(fit)} from now", running, fit.discrete)
