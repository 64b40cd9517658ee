"""Plots of laws and fits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from bayesdisc._api.laws import Law, member_of
from bayesdisc._api.results import FullResult, full_fit_of
from bayesdisc._data.lifetimes import Lifetimes, sample_of
from bayesdisc._families.member import single_laws
from bayesdisc._report.fitted import Fitted, PlotKind, curves_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Subject: TypeAlias = "Lifetimes | Law | FullResult | Sequence[Subject] | Mapping[str, Subject]"
MAX_CURVES = 40


def plot(
    subject: Subject, kind: PlotKind = "survival", ax: Axes | None = None, *, prob: float = 0.95
) -> Axes:
    """Draw a fit against its data, several fits together, the shapes of laws, or data alone.

    Parameters
    ----------
    subject : a fit, a law, Lifetimes, a list of them, or a dict of them by label
        A law whose parameters are arrays gives a curve for each set of values. Data alone take
        the kinds "survival" and "probability".
    kind : str
        "survival", "hazard", "alt_hazard", "mass" (the density, for a continuous family), "pp",
        "qq", "ttt" (total time on test), "predictive" (samples simulated from the fit and
        censored as the data were), "prior" (the survival curves that the prior allows), "cif"
        (each cause's cumulative incidence), "probability" (on Weibull paper, or the family's own),
        or "forecast" (the failures to come among the units still running).
    ax : matplotlib Axes
        Where to draw. Default: a new figure.
    prob : float
        The probability of the pointwise band.

    Examples
    --------
    >>> bd.plot(bd.datasets.load("fans"), "probability").get_ylabel()
    'failed, on Weibull paper'
    """
    from bayesdisc._report import observed, plots

    items = subject if isinstance(subject, list | tuple) else [subject]
    named = list(subject.items()) if isinstance(subject, Mapping) else [("", x) for x in items]
    samples = [(str(k), sample_of(item)) for k, item in named if isinstance(item, Lifetimes)]
    if 0 < len(samples) == len(named) <= MAX_CURVES:
        return observed.draw(samples, kind, ax, prob)
    fits = []
    for fit in _flatten(subject, kind):
        fits.append(fit)
        if len(fits) > MAX_CURVES:
            raise ValueError(f"a plot takes up to {MAX_CURVES} curves")
    if not fits:
        raise ValueError("there is nothing to plot")
    if all(fit.data is None for fit in fits):
        last = max(fit.horizon() for fit in fits)
        fits = [replace(fit, last=last) for fit in fits]
    return plots.draw(fits, kind, ax, prob)


def _flatten(subject: Subject, kind: str) -> Iterator[Fitted]:
    if isinstance(subject, Law):
        for law in single_laws(member_of(subject)):
            values = ", ".join(f"{name}={value:.4g}" for name, value in law.readable().items())
            yield Fitted(f"{law.family.key}({values})", None, law)
    elif isinstance(subject, Mapping):
        for label, item in subject.items():
            for fit in _flatten(item, kind):
                by_group = isinstance(item, FullResult) and full_fit_of(item).model.has_covariates
                yield replace(fit, label=f"{label}, {fit.label}" if by_group else str(label))
    elif isinstance(subject, list | tuple):
        for item in subject:
            yield from _flatten(item, kind)
    elif isinstance(subject, FullResult):
        yield from curves_of(full_fit_of(subject), kind=kind)
    else:
        raise TypeError(
            "bd.plot takes laws and the results of bd.fit, bd.mle and bd.regress, or up to "
            f"{MAX_CURVES} Lifetimes by themselves; not a {type(subject).__name__}"
        )
