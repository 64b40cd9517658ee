"""What results share. Each is a thin face over the record that its engine left."""

from __future__ import annotations

from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._api.laws import Quantities, asked, family_of
from bayesdisc._api.priors import FilledPrior
from bayesdisc._api.provenance import Provenance
from bayesdisc._data.lifetimes import lifetimes_of
from bayesdisc._engines.fits import AnyFit, BayesFit, Fit, MaximumFit, Tabulated
from bayesdisc._errors import warn
from bayesdisc._files import PathLike, writable
from bayesdisc._formulas.scenarios import NewData, as_frame
from bayesdisc._progress import working
from bayesdisc._pymc import compat
from bayesdisc._report import cards
from bayesdisc._report.display import Card, Shown
from bayesdisc._report.fitted import curves_of, forecast_of
from bayesdisc._report.noted import noted
from bayesdisc._storage import saved
from bayesdisc._summary import arviz_groups, rows, scoring
from bayesdisc._summary.quantities import as_times
from bayesdisc._summary.verdict import Diagnosis


class Result(Shown):
    def __init__(self, fit: AnyFit, provenance: Provenance) -> None:
        self._fit, self._provenance = fit, provenance
        self.data = lifetimes_of(fit.model.data)
        self.family = family_of(fit.model.likelihood.stated_family)
        self.method, self.warnings = str(provenance.settings["method"]), cards.warnings_of(fit)

    def save(self, path: PathLike) -> Path:
        """Write one netCDF file, which `load` opens. ArviZ opens that of a posterior too.

        Examples
        --------
        >>> fit = bd.mle(bd.datasets.load("fans"), "weibull")
        >>> fit.save("fans.nc").name
        'fans.nc'
        """
        return saved.write(path, self._fit, asdict(self._provenance))

    def _rows(
        self,
        at: ArrayLike | None,
        quantities: Quantities,
        newdata: NewData | None = None,
        average: NewData | None = None,
    ) -> list[rows.Row]:
        fit = self._fit
        if average is not None:
            if newdata is not None:
                raise ValueError("give newdata for an answer at each row, or average, not both")
            wanted = "S" if quantities is None and at is not None else asked(quantities)
            chosen = scoring.quantities_of(fit.model, at, wanted, are_aged=False)
            return scoring.averaged(fit.model, fit.seed, as_frame(average), chosen)
        return rows.of_model(fit.model, fit.typical, at, asked(quantities), newdata, fit.seed)

    def _card(self) -> Card:
        return cards.of_fit(self._fit, self._provenance.settings)


def fit_of(result: Result) -> AnyFit:
    return result._fit


def warned(tabulated: Tabulated) -> pd.DataFrame:
    table, doubts = tabulated
    warn(doubts)
    return noted(table)


class FullResult(Result):
    """A result with a fitted distribution, which can be checked and reported."""

    _fit: Fit

    def diagnose(self) -> Diagnosis:
        """Whether to trust the fit: a verdict, its reasons, and every check.

        Examples
        --------
        >>> post = bd.fit(bd.datasets.load("leukemia_6mp"), "geometric", method="quadrature")
        >>> post.diagnose().verdict
        'good'
        """
        with working("Checking the fit"):
            return self._fit.diagnosis

    def forecast(self, ahead: ArrayLike, prob: float = 0.95) -> pd.DataFrame:
        """How many of the units still running will have failed, each length of time `ahead`.

        Each unit goes on from its own age and covariates. The result is indexed by `ahead`, with
        the `expected` count and the `lower` and `upper` ends of a prediction interval, which
        allows for the fit's error. Causes of failure add `expected[wear]` and so on.

        Examples
        --------
        >>> fit = bd.mle(bd.datasets.load("fans"), "weibull")
        >>> fit.forecast(ahead=[500, 2000])["expected"].round().to_dict()
        {500: 1.0, 2000: 4.0}
        """
        return noted(forecast_of(self._fit, ahead, prob))

    @working("Scoring")
    def score(
        self,
        frame: NewData,
        at: ArrayLike | None = None,
        quantities: Quantities = None,
        *,
        survived: str | None = None,
        prob: float | None = None,
    ) -> pd.DataFrame:
        """An answer for each row of a table, with the table's own index.

        Parameters
        ----------
        frame : DataFrame
            It needs the formula's columns. A group that was not seen is drawn from the population.
        at, quantities
            As in `summary`, whose labels name the columns.
        survived : str
            A column of ages. Each unit is then known to have X > its age, and `at` and the
            answers count from that age: "F(12)" is its chance of failing within 12 more.
        prob : float
            Add intervals, as columns such as "F(12) lower" and "F(12) upper".

        Returns
        -------
        DataFrame
            The ML estimates with their "log" intervals, or posterior means with HPD intervals
            from 1,000 of the draws.

        Examples
        --------
        >>> trial = bd.datasets.frame("leukemia_trial")
        >>> fit = bd.regress("weeks ~ arm", trial, "weibull", method="mle")
        >>> running = trial.query("event == 0")
        >>> scores = fit.score(running, at=10, quantities="F", survived="weeks")
        >>> scores["F(10)"].round(2).tolist()[:2]
        [0.23, 0.25]
        """
        fit = self._fit
        table = frame if isinstance(frame, pd.DataFrame) else as_frame(frame)
        chosen = scoring.quantities_of(fit.model, at, asked(quantities), survived is not None)
        scorer = fit.scorer(None if prob is None else _checks.probability("prob", prob))
        suffixes = [""] if prob is None else ["", " lower", " upper"]
        return scoring.table(
            fit.model, fit.seed, fit.typical, scorer, table, chosen, survived, suffixes
        )

    def report(self, path: PathLike, *, title: str | None = None, **summary: Any) -> Path:
        """Write a self-contained HTML report.

        Other arguments are those of `summary`, and `ahead`, which adds a `forecast`.

        Examples
        --------
        >>> post = bd.fit(bd.datasets.load("leukemia_6mp"), "geometric", method="quadrature")
        >>> post.report("remission.html", at=20, ahead=10).name
        'remission.html'
        """
        return self._report(self._fit, path, title, self._provenance.call, **summary)

    @working("Writing the report")
    def _report(
        self,
        fit: Fit,
        path: PathLike,
        title: str | None,
        call: str,
        at: ArrayLike | None = None,
        quantities: Quantities = None,
        newdata: NewData | None = None,
        ahead: ArrayLike | None = None,
        **options: Any,
    ) -> Path:
        from bayesdisc._report import answer, documents

        writable(path)
        if at is None and not fit.model.has_covariates:
            at = curves_of(fit)[0].typical_times()
        chosen = self._rows(at, quantities, newdata)
        if newdata is not None:
            chosen = self._rows(None, None) + chosen
        table, doubts = fit.tabulate(chosen, **options)
        times = as_times(at, fit.model.family, fit.model.data.start)
        stated = [(row, float(row.of(fit.typical[None])[0])) for row in chosen if row.is_percentile]
        stated += [(row, row.time) for row in chosen if row.time is not None]
        stated += [(row, np.nan) for row in chosen if row.share_after]
        words = answer.of_fit(fit, times, newdata, stated, **options)
        forecast = None if ahead is None else forecast_of(fit, ahead, table.attrs["prob"])
        card = replace(self._card(), table=table, warnings=doubts)
        page = documents.of_fit(fit, card, words, forecast)
        return page.write(path, title, call, self._provenance.versions)


def full_fit_of(result: FullResult) -> Fit:
    return result._fit


class Bayesian(FullResult):
    _fit: BayesFit

    def __init__(self, fit: BayesFit, provenance: Provenance) -> None:
        super().__init__(fit, provenance)
        self.prior, self.seed = FilledPrior(fit.sample.target.prior), fit.seed

    @cached_property
    def idata(self) -> Any:
        """The fit as the installed ArviZ takes it: an InferenceData or a DataTree.

        It has the prior's draws and density. For up to 2,000 units, it has the pointwise
        log-likelihood, and prior and posterior predictive data, censored as the real ones were.
        """
        from bayesdisc._summary import workflow_groups

        sample = self._fit.sample
        predictive = workflow_groups.groups_of(sample, self.seed)
        return compat.inference_data(arviz_groups.groups_of(sample) | predictive)

    @property
    def log_evidence(self) -> float:
        """ln of the marginal likelihood under a proper prior, without combinatorial constants."""
        value, doubts = self._fit.evidence
        warn(doubts)
        return value


class Classical(FullResult):
    _fit: MaximumFit

    def __init__(self, fit: MaximumFit, provenance: Provenance) -> None:
        super().__init__(fit, provenance)
        self.loglik = fit.best.loglik

    @property
    def aic(self) -> float:
        """2k - 2·loglik, for k free parameters."""
        return self._fit.criteria.aic

    @property
    def aicc(self) -> float:
        """AIC + 2k(k + 1)/(n - k - 1), for n units; inf unless n > k + 1."""
        return self._fit.criteria.aicc

    @property
    def bic(self) -> float:
        """k·ln n - 2·loglik."""
        return self._fit.criteria.bic

    @property
    def hqic(self) -> float:
        """2k·ln ln n - 2·loglik; NaN for one unit."""
        return self._fit.criteria.hqic
