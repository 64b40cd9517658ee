"""What plots need to know of a fit, whichever engine made it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc._data.empirical import Curve, empirical_curve, first_entry, last_limit
from bayesdisc._data.records import Records, collapse
from bayesdisc._data.sample import Sample
from bayesdisc._engines.fits import BayesFit, Fit
from bayesdisc._families.backend import NUMPY, Array, quietly
from bayesdisc._families.definition import Definition
from bayesdisc._families.logspace import log_between
from bayesdisc._families.member import Member
from bayesdisc._report.bands import Band, ConfidenceBand, CredibleBand, Function
from bayesdisc._summary import forecasts, prediction, strata

PlotKind: TypeAlias = Literal[
    "survival",
    "hazard",
    "alt_hazard",
    "mass",
    "pp",
    "qq",
    "ttt",
    "predictive",
    "prior",
    "cif",
    "probability",
    "forecast",
]
DRAWS = 1000


@dataclass(frozen=True)
class Fitted:
    label: str
    data: Sample | None
    law: Member  # one, or a posterior's draws along one axis, whose mean curve is drawn
    band: Band | None = None
    seed: int = 0
    last: float | None = None  # the last time to draw, when several curves share it
    prior: Callable[[], Member] | None = None  # makes its draws
    stated: Definition | None = None  # the family, before covariates were given a place in it
    forecast: Callable[[Array, float], pd.DataFrame] | None = None

    @classmethod
    def of(cls, fit: Fit, stratum: strata.Stratum) -> Fitted:
        label, data, law_of = stratum
        if isinstance(fit, BayesFit):
            draws = law_of(fit.cloud(DRAWS))

            def prior() -> Member:
                return law_of(fit.sample.target.prior_draws(DRAWS, fit.seed))

            return cls(label, data, draws, CredibleBand(draws), fit.seed, prior=prior)
        best = fit.best
        band = ConfidenceBand(law_of, best) if len(best.z) and not best.problem else None
        return cls(label, data, law_of(best.z), band, fit.seed)

    @property
    def discrete(self) -> bool:
        return self.law.family.discrete

    @property
    def observed(self) -> Sample:
        if self.data is None:
            raise ValueError("this kind of plot compares a fit with its data; a law alone has none")
        return self.data

    @cached_property
    def records(self) -> Records:
        return collapse(self.observed)

    @cached_property
    def empirical(self) -> Curve:
        return empirical_curve(self.observed, self.discrete)

    @property
    def first_entry(self) -> float:
        return -np.inf if self.data is None else first_entry(self.data, self.records)

    def centre(self, function: Function, x: Array) -> Array:
        with quietly():
            return function(self.law, x[:, None]).mean(axis=1)

    @property
    def last_limit(self) -> float:
        return np.inf if self.data is None else last_limit(self.records)

    def window(self, law: Member) -> Array:
        """ln of the chance of a lifetime that the data could include."""
        with quietly():
            return log_between(NUMPY, law.at_bound(self.first_entry), law.at_bound(self.last_limit))

    def sf(self, law: Member, x: Array) -> Array:
        """P(X > x) for the units that the data could include."""
        return np.exp(law.between(x, self.first_entry, self.last_limit))

    def horizon(self) -> float:
        """The last time worth drawing."""
        if self.last is not None:
            return self.last
        if self.data is None:
            spread = self.law.among_failures(0.75) - self.law.start + 1
            last = float(
                min(
                    np.median(self.law.among_failures(0.99)), self.law.start + 4 * np.median(spread)
                )
            )
        else:
            last = (
                float(np.ceil(self.records.last_time)) if self.discrete else self.records.last_time
            )
        return max(float(last), self.law.start + (3 if self.discrete else 1e-300))

    def typical_times(self) -> list[float]:
        """Round times near the quartiles of what was seen."""
        levels = [0.25, 0.5, 0.75]
        quartiles = np.quantile(
            self.records.time, levels, weights=self.records.count, method="inverted_cdf"
        )
        first = self.law.start + self.discrete
        times = np.array([max(float(f"{time:.2g}"), first) for time in quartiles])
        return np.unique(np.round(times) if self.discrete else times).tolist()


def forecast_of(fit: Fit, ahead: ArrayLike, prob: float) -> pd.DataFrame:
    return forecasts.table(fit.model, fit.cloud(prediction.MAX_DRAWS), ahead, prob, fit.seed)


def curves_of(
    fit: Fit, by: str | None = None, kind: str = "", ahead: float | None = None
) -> list[Fitted]:
    """One for a plain sample, and for a regression one for each group; but one forecast."""
    model = fit.model
    if kind == "forecast":
        last = None if ahead is None else forecasts.horizons_of(ahead, model)[-1]
        law, forecast = model.law(fit.typical), partial(forecast_of, fit)
        return [Fitted(model.family.key, model.data, law, last=last, forecast=forecast)]
    if ahead is not None:
        raise ValueError("ahead goes with the plot 'forecast'")
    stated = model.likelihood.stated_family
    return [replace(Fitted.of(fit, part), stated=stated) for part in strata.split(model, by)]
