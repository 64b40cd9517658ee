"""One entry to every plot of fits and laws."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from bayesdisc import _checks
from bayesdisc._progress import working
from bayesdisc._report import curves, forecast_plot, incidence, paper, probability_plots
from bayesdisc._report.fitted import Fitted
from bayesdisc._report.style import Pen

KINDS = {
    "survival": curves.survival,
    "hazard": curves.hazard,
    "alt_hazard": curves.alt_hazard,
    "mass": curves.mass,
    "pp": probability_plots.pp,
    "qq": probability_plots.qq,
    "ttt": probability_plots.ttt,
    "predictive": curves.predictive,
    "prior": curves.prior,
    "cif": incidence.cif,
    "probability": paper.probability,
    "forecast": forecast_plot.forecast,
}


def new_axes() -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(5.6, 3.7), layout="constrained")[1]


@working("Drawing")
def draw(fits: Sequence[Fitted], kind: str, ax: Axes | None, prob: float = 0.95) -> Axes:
    plot, prob = KINDS[_checks.choice("kind", kind, KINDS)], _checks.probability("prob", prob)
    samples = [fit.data for fit in fits if fit.data is not None]
    grouped = not all(data.has_same_rows(samples[0]) for data in samples[1:])
    ax, data_is_drawn = ax or new_axes(), False
    for position, fit in enumerate(fits):
        with_data = fit.data is not None and (grouped or not data_is_drawn)
        plot(ax, fit, Pen(position, len(fits), prob, with_data, grouped))
        data_is_drawn |= with_data
    return ax
