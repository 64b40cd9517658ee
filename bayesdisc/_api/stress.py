"""Stress-strength reliability."""

from typing import Any, TypeAlias

from bayesdisc._api.laws import Law, member_of
from bayesdisc._api.regression import Regression
from bayesdisc._api.results import FullResult, full_fit_of, warned
from bayesdisc._engines import pairs
from bayesdisc._engines.confidence import Confidence
from bayesdisc._engines.fits import BayesFit, MaximumFit
from bayesdisc._families.member import reliability
from bayesdisc._formulas.scenarios import NewData, one_scenario
from bayesdisc._summary.intervals import Credible
from bayesdisc._summary.losses import Losses

Variable: TypeAlias = Law | FullResult | tuple[Regression, NewData]


def stress_strength(
    strength: Variable,
    stress: Variable,
    *,
    losses: Losses = None,
    prob: float = 0.95,
    interval: Credible | Confidence = "hpd",
    seed: int | None = None,
) -> Any:
    """P(stress < strength), for independent variables of any two families.

    Each side is a law, a fit, or a pair of a regression and one row of covariates. Two laws give
    a number. With a fit, the result is a table like that of its `summary`, with the one row
    "P(stress < strength)". For ML fits `interval` defaults to "log", and `seed` is the bootstrap's.

    Examples
    --------
    >>> strength, stress = bd.family("exponential")(1), bd.family("exponential")(3)
    >>> print(bd.stress_strength(strength, stress).round(3))
    0.75
    """
    if isinstance(strength, Law) and isinstance(stress, Law):
        return reliability(member_of(strength), member_of(stress))
    sides = [_side("strength", strength), _side("stress", stress)]
    fits = list(dict.fromkeys(side.fit for side in sides if side.fit))
    posteriors = [fit for fit in fits if isinstance(fit, BayesFit)]
    maxima = [fit for fit in fits if isinstance(fit, MaximumFit)]
    if posteriors and maxima:
        raise TypeError("one side is a Bayesian fit and the other an ML fit; fit both one way")
    if posteriors:
        return warned(pairs.of_posteriors(sides, posteriors, losses, prob, interval))
    if losses is not None:
        raise ValueError("losses are for Bayesian fits, and these are by maximum likelihood")
    return warned(
        pairs.of_maxima(sides, maxima, prob, "log" if interval == "hpd" else interval, seed)
    )


def _side(name: str, variable: Variable) -> pairs.Side:
    if isinstance(variable, Law):
        if (law := member_of(variable)).shape:
            raise ValueError("beside a fit, a law must have one value for each parameter")
        return pairs.Side(None, lambda z: law)
    result, row = (
        variable if isinstance(variable, tuple) and len(variable) == 2 else (variable, None)
    )
    if not isinstance(result, Regression if isinstance(variable, tuple) else FullResult):
        raise TypeError(f"{name} must be a law, a fit, or a pair (regression, row of covariates)")
    fit = full_fit_of(result)
    if not isinstance(result, Regression):
        return pairs.Side(fit, fit.model.law)
    user = f"{name}, as (regression, row),"
    scenario = one_scenario(fit.model.predictor.design, row, user)
    return pairs.Side(fit, fit.model.law_in(scenario, fit.seed))
