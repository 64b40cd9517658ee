"""The results of fitting one sample."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bayesdisc import _checks
from bayesdisc._api.laws import Law, Quantities
from bayesdisc._api.provenance import Provenance
from bayesdisc._api.results import Bayesian, Classical, FullResult, warned
from bayesdisc._engines.confidence import Confidence
from bayesdisc._engines.fits import MaximumFit
from bayesdisc._files import PathLike
from bayesdisc._report.fitted import PlotKind, curves_of
from bayesdisc._report.noted import noted
from bayesdisc._summary import prediction
from bayesdisc._summary.intervals import Credible
from bayesdisc._summary.losses import Losses
from bayesdisc._summary.sides import Bound

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ALL = 10**9  # draws


class OneSample(FullResult):
    def predict(
        self,
        *,
        survived: ArrayLike | None = None,
        failures_by: ArrayLike | None = None,
        order: ArrayLike | None = None,
        prob: float = 0.95,
    ) -> pd.DataFrame:
        """Predictive medians and equal-tailed intervals; with no argument, of a new lifetime.

        Parameters
        ----------
        survived : times
            The remaining life X - t of a unit known to have X > t.
        failures_by : times
            How many of the units still running will have failed by each time.
        order : ranks
            The later failure times of a Type-II test, numbered from its first failure.
        prob : float

        Returns
        -------
        DataFrame
            `median`, `lower`, `upper`, and the `probability` that the interval holds, ends
            included. For whole numbers that is more than `prob`. Where some units never fail,
            `never` is the chance of that.

        Examples
        --------
        >>> fit = bd.mle(bd.datasets.load("fans"), "weibull")
        >>> list(fit.predict(survived=5000).index)
        ['remaining(5000)']
        """
        fit = self._fit
        model, z = fit.model, fit.cloud(prediction.MAX_DRAWS)
        table = prediction.predict(
            model, z, model.law(z), survived, failures_by, order, prob, fit.seed
        )
        return noted(prediction.marked(table, model, survived))

    def rvs(self, size: int = 1, seed: int | None = None) -> NDArray[np.int64 | np.float64]:
        """New lifetimes from the predictive distribution, which allows for the fit's error.

        Examples
        --------
        >>> fit = bd.mle(bd.datasets.load("fans"), "weibull")
        >>> fit.rvs(3, seed=1).shape
        (3,)
        """
        law = self._fit.model.law(self._fit.cloud(_ALL))
        return prediction.new_lifetimes(law, _checks.whole("size", size, 0), _checks.seed(seed))

    def plot(
        self,
        kind: PlotKind = "survival",
        ax: Axes | None = None,
        *,
        prob: float = 0.95,
        ahead: float | None = None,
    ) -> Axes:
        """Draw the fit against the data; `bayesdisc.plot` lists the kinds.

        `ahead` is how far a "forecast" runs, by default as far as the data do.

        Examples
        --------
        >>> fit = bd.mle(bd.datasets.load("fans"), "weibull")
        >>> fit.plot("forecast", ahead=2000).get_xlabel()
        'hours from now'
        """
        from bayesdisc._report import plots

        return plots.draw(curves_of(self._fit, None, kind, ahead), kind, ax, prob)


class Posterior(Bayesian, OneSample):
    """A Bayesian fit, from `fit` or `load`.

    Attributes
    ----------
    data : Lifetimes
    family : Family
    prior
        The prior with every number filled in. It prints, and another fit takes it as `prior`.
    method : str
    seed : int
    warnings : list of str
        The doubts raised when it was fitted.
    """

    @property
    def law(self) -> Law:
        """The law at every draw: its parameters are arrays of chains × draws."""
        return Law(self._fit.model.law(self._fit.points))

    def summary(
        self,
        at: ArrayLike | None = None,
        losses: Losses = None,
        prob: float = 0.95,
        interval: Credible = "hpd",
        quantities: Quantities = None,
        *,
        side: Bound = "both",
    ) -> pd.DataFrame:
        """Bayes estimates and credible intervals, a row for each parameter and quantity.

        Parameters
        ----------
        at : number or sequence of numbers
            The times of S, h and ah (rh for a continuous family).
        losses : list of losses
            A column of estimates for each. Default: `SquaredError()`.
        prob : float
            The probability inside the interval.
        interval : "hpd" or "equal_tailed"
        quantities : list
            Others in place of those. At each time: "S", "F" (the chance of having failed), "h",
            "ah", "rh", "H", "mrl", "restricted_mean", "mtbf", "availability", "cif". Overall: a
            percentile such as "B10" or "B2.5", "median", "mean", "mttf", "mode", "var", "std",
            "dispersion_index", "skewness", "kurtosis", "entropy", "discounted_life(0.1)", a
            function of the law, or a dict from labels to such functions.
        side : "both", "lower" or "upper"
            A one-sided bound at `prob`. The other end is then the limit of the quantity's range.

        Returns
        -------
        DataFrame
            The estimates, `sd`, `lower`, `upper`, each estimate's Monte Carlo or quadrature error
            (`mcse_SE`, ...), `ess` and `r_hat`. The last two are NaN for quadrature.

        Examples
        --------
        >>> post = bd.fit(bd.datasets.load("leukemia_6mp"), "geometric", method="quadrature")
        >>> table = post.summary(at=20, losses=[bd.SquaredError(), bd.Linex(1)])
        >>> table.loc["S(20)", ["SE", "LINEX(1)"]].round(3).to_dict()
        {'SE': 0.626, 'LINEX(1)': 0.622}
        """
        return warned(self._fit.tabulate(self._rows(at, quantities), losses, prob, interval, side))


class MaximumLikelihood(Classical, OneSample):
    """A maximum-likelihood fit, from `mle` or `load`.

    Predictions average over the normal approximation to the estimates' uncertainty.

    Attributes
    ----------
    data : Lifetimes
    family : Family
    params : dict
        Every parameter's value, fixed ones included.
    fixed : dict
        The parameters that were held.
    law : Law
        The fitted law.
    loglik : float
        The maximum, without combinatorial constants.
    warnings : list of str
    """

    def __init__(self, fit: MaximumFit, provenance: Provenance) -> None:
        super().__init__(fit, provenance)
        self.law, self.fixed = Law(fit.model.law(fit.best.z)), dict(fit.model.space.fixed)
        self.params = {name: float(value) for name, value in self.law.params.items()} | self.fixed

    def summary(
        self,
        at: ArrayLike | None = None,
        interval: Confidence = "wald",
        prob: float = 0.95,
        quantities: Quantities = None,
        *,
        replications: int = 2000,
        seed: int | None = None,
        side: Bound = "both",
    ) -> pd.DataFrame:
        """The `estimate`, `std_error`, `lower` and `upper` of each parameter and quantity.

        Parameters
        ----------
        at, prob, quantities, side
            As in `Posterior.summary`.
        interval : "wald", "log", "profile" or "bootstrap"
            "log" is Wald's on the log scale, or the logit scale for a probability. "bootstrap"
            repeats the experiment, censoring included, and takes percentiles.
        replications, seed
            For the bootstrap. The seed used is in the table's `attrs`.

        Examples
        --------
        >>> fit = bd.mle(bd.datasets.load("fans"), "weibull")
        >>> table = fit.summary(quantities="B10", interval="log", side="lower")
        >>> print(table.loc["B10", "lower"].round())
        1863.0
        """
        chosen = self._rows(at, quantities)
        return warned(self._fit.tabulate(chosen, interval, prob, replications, seed, side))

    def report(
        self, path: PathLike, *, title: str | None = None, seed: int | None = None, **summary: Any
    ) -> Path:
        """Write a self-contained HTML report, with a goodness-of-fit test that uses `seed`.

        Other arguments are as in `Posterior.report`; the interval defaults to "log".

        Examples
        --------
        >>> fit = bd.mle(bd.datasets.load("fans"), "weibull")
        >>> fit.report("fans.html", quantities="B10", side="lower", seed=1).name
        'fans.html'
        """
        seed = _checks.seed(seed)
        call = f"{self._provenance.call}.report('report.html', seed={seed})"
        return self._report(replace(self._fit, seed=seed), path, title, call, seed=seed, **summary)
