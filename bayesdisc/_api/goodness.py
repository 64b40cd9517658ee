"""Goodness of fit, by parametric bootstrap."""

from dataclasses import dataclass

import pandas as pd

from bayesdisc import _checks
from bayesdisc._api.results import Result, fit_of
from bayesdisc._engines import goodness, maximum
from bayesdisc._engines.fits import BayesFit
from bayesdisc._errors import warn
from bayesdisc._model.clock import Clock
from bayesdisc._model.model import Model
from bayesdisc._report.display import Card, Shown
from bayesdisc._summary.cells import chi_square_table
from bayesdisc._summary.score_test import score_test


@dataclass(frozen=True, repr=False, eq=False)
class GoodnessOfFit(Shown):
    """The result of `goodness_of_fit`.

    Attributes
    ----------
    statistic, pvalue : float
        The Kolmogorov-Smirnov distance and its p-value.
    tail_statistic, tail_pvalue : float
        The same for the Anderson-Darling distance, which weighs the tails more.
    table : DataFrame or None
        `observed`, `expected` and `chi_square` by cell, for a discrete family. The last cell opens
        at the first censoring. None for intervals, delayed entry or covariates.
    by_age : DataFrame or None
        Observed against expected failures among the units at risk, as in `Diagnosis`. It holds
        under any censoring.
    replications, seed : int
    resolution : float
        The step that a continuous family's times were recorded to, and that the simulated ones
        were rounded to; 0 if there is none.
    """

    statistic: float
    pvalue: float
    tail_statistic: float
    tail_pvalue: float
    table: pd.DataFrame | None
    replications: int
    seed: int
    resolution: float = 0.0
    by_age: pd.DataFrame | None = None

    def _card(self) -> Card:
        tests = pd.DataFrame(
            [[self.statistic, self.pvalue], [self.tail_statistic, self.tail_pvalue]],
            list(goodness.NAMES),
            ["statistic", "pvalue"],
        )
        method = f"parametric bootstrap, {self.replications:,} refits, seed {self.seed}"
        if self.resolution:
            method += f"; simulated times are rounded to {self.resolution:g}, as the data are"
        return Card("Goodness of fit", {"Method": method}, tests)


def goodness_of_fit(
    ml: Result, seed: int | None = None, *, replications: int = goodness.REPLICATIONS
) -> GoodnessOfFit:
    """Test a fitted model, allowing for ties, censoring and estimated parameters.

    Each replication draws from the maximum-likelihood fit, repeats the censoring and refits. So
    for a Bayesian fit it tests the family and formula, and the prior plays no part. A regression
    is tested through its residuals, and may have no group effects.

    Examples
    --------
    >>> fit = bd.mle(bd.datasets.load("fans"), "weibull")
    >>> round(bd.goodness_of_fit(fit, replications=99, seed=1).statistic, 3)
    0.063
    """
    if not isinstance(ml, Result):
        raise TypeError("goodness_of_fit takes the result of bd.mle, bd.fit or bd.regress")
    seed, replications = _checks.seed(seed), _checks.whole("replications", replications, 19)
    fit = fit_of(ml)
    model = fit.model
    if model.predictor.effects:
        raise ValueError("a model with group effects has no maximum to test; use its diagnose()")
    if isinstance(fit, BayesFit):
        model = Model.holding(model.likelihood, model.space.fixed)
        best = maximum.find(model)
    else:
        best = fit.best
    (statistic, tail), (pvalue, tail_pvalue) = goodness.bootstrap_test(
        model, best.z, seed, replications
    )
    if best.problem:
        warn(["The fit has no proper maximum, so the p-values are those of the best point found."])
    table = None if model.has_covariates else chi_square_table(model.data, model.law(best.z))
    step = Clock.of(model.data, model.family.discrete).step
    by_age = score_test(model, best.z).table if model.data.n_failures else None
    return GoodnessOfFit(
        statistic, pvalue, tail, tail_pvalue, table, replications, seed, step, by_age
    )
