"""Fitting one sample, and the step that every fitting function ends with."""

from collections.abc import Mapping
from typing import Literal, TypeAlias, cast, get_args

from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._api import provenance
from bayesdisc._api.approximation import Lindley
from bayesdisc._api.laws import Family, Law, definition_of, family_of
from bayesdisc._api.priors import Prior, stated_of
from bayesdisc._api.provenance import Provenance
from bayesdisc._api.regression import BayesianRegression, MaximumLikelihoodRegression
from bayesdisc._api.results import Result
from bayesdisc._api.samples import MaximumLikelihood, Posterior
from bayesdisc._data.lifetimes import Lifetimes, sample_of
from bayesdisc._engines import nuts, zero_failures
from bayesdisc._engines.fits import AnyFit, BayesFit, LindleyFit, MaximumFit
from bayesdisc._errors import warn
from bayesdisc._model import setup
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._progress import working

BayesMethod: TypeAlias = Literal["nuts", "quadrature"]


def fit(
    data: Lifetimes | ArrayLike,
    family: str | Family = "dikum",
    prior: Prior = None,
    method: BayesMethod = "nuts",
    fixed: Mapping[str, float] | None = None,
    draws: int = 1000,
    chains: int = 4,
    seed: int | None = None,
    progress: bool = True,
    *,
    tune: int | None = None,
    target_accept: float | None = None,
    sampler: nuts.Sampler = "nutpie",
) -> Posterior:
    """The posterior of a family's parameters. A doubtful fit raises a `FitWarning`.

    Parameters
    ----------
    data : Lifetimes, or a sequence of failure times
    family : key or Family
    prior : AlHussainiJaheen, Reciprocal, or a dict from parameter names to priors
        Each is ours, such as `Gamma(2, 1)`, or a PyMC or frozen SciPy distribution.
        Parameters that it leaves out get weak priors scaled to the data.
    method : "nuts" or "quadrature"
        Quadrature takes up to three free parameters, compiles nothing and has no sampling noise.
    fixed : dict
        Parameters to hold at given values.
    draws, chains : int
        The draws kept from each chain, and the number of chains.
    seed : int
        The same seed gives the same draws. Without one, a seed is chosen and reported.
    progress : bool
        Whether to show a progress bar.
    tune, target_accept, sampler
        For NUTS: warm-up draws, the acceptance rate aimed at, and "nutpie" or "pymc". Without
        the first two, a run at 400 and 0.9 that fails its checks is repeated at 1,000 and 0.99
        and four times as long, keeping every fourth draw.

    Examples
    --------
    >>> post = bd.fit(bd.datasets.load("leukemia_6mp"), "geometric", method="quadrature")
    >>> print(post.summary().loc["p", "SE"].round(4))
    0.0237
    """
    settings = nuts.Settings.checked(draws, tune, chains, seed, target_accept, sampler, progress)
    _checks.choice("method", method, get_args(BayesMethod))
    return cast(Posterior, _of_sample("fit", data, family, method, prior, fixed, settings))


def mle(
    data: Lifetimes | ArrayLike,
    family: str | Family = "dikum",
    fixed: Mapping[str, float] | None = None,
) -> MaximumLikelihood:
    """The maximum-likelihood fit, from several starts that suit the data.

    Where the likelihood has no proper maximum, a `FitWarning` says why, the estimates are the
    best point found, and the standard errors are NaN. If that is because no unit failed, or all
    failed at once, it is a `FitError`. If a proper local peak is not significantly lower than that
    point, it is the result, and the warning says so.

    Examples
    --------
    >>> fit = bd.mle(bd.datasets.load("fans"), "weibull")
    >>> round(fit.params["shape"], 3)
    1.058
    """
    return cast(MaximumLikelihood, _of_sample("mle", data, family, "mle", None, fixed))


def zero_failure_bound(
    data: Lifetimes,
    family: str | Family = "weibull",
    fixed: Mapping[str, float] | None = None,
    prob: float = 0.95,
) -> Law:
    """For a test with no failures, the law at the confidence bound of its one free parameter.

    Under it, all units would survive with probability 1 - `prob`. If the scale is the free one,
    its survival and percentiles are lower bounds. They are only as good as the `fixed` shape.

    Examples
    --------
    >>> test = bd.Lifetimes([1000], event=[0], count=[20])
    >>> print(bd.zero_failure_bound(test, "weibull", {"shape": 2}).ppf(0.1).round())
    839.0
    """
    model, _ = setup.for_maximum(Likelihood(sample_of(data), definition_of(family)), fixed)
    return Law(model.law(zero_failures.bound(model, _checks.probability("prob", prob))))


def lindley(
    data: Lifetimes | ArrayLike,
    family: str | Family = "dikum",
    prior: Prior = None,
    fixed: Mapping[str, float] | None = None,
) -> Lindley:
    """Lindley's expansion of posterior expectations about the maximum of the likelihood.

    Its error is of order 1/n². `fit(method="quadrature")` is exact and about as quick.

    Examples
    --------
    >>> fit = bd.lindley(bd.datasets.load("repair_times"), "exponential", {"rate": bd.Gamma(2, 2)})
    >>> print(fit.summary().loc["rate", "SE"].round(3))
    0.663
    """
    return cast(Lindley, _of_sample("lindley", data, family, "lindley", prior, fixed))


def _of_sample(
    function: str,
    data: Lifetimes | ArrayLike,
    family: str | Family,
    method: str,
    prior: Prior,
    fixed: Mapping[str, float] | None,
    settings: nuts.Settings | None = None,
) -> Result:
    likelihood = Likelihood(sample_of(data), definition_of(family))
    recorded = settings_used(method, settings)
    stated_of(prior)  # so that an error in it names its parameter
    options = {"prior": prior, "fixed": fixed, **(recorded if settings else {})}
    script = provenance.script(likelihood.data, function, family_of(likelihood.family), **options)
    return run(likelihood, prior, fixed, settings, Provenance(recorded, script))


def settings_used(method: str, settings: nuts.Settings | None) -> dict[str, object]:
    if settings is None or method not in get_args(BayesMethod):
        return {"method": method}
    return {"method": method, **settings.recorded(sampled=method == "nuts")}


def _fit(
    likelihood: Likelihood,
    prior: Prior,
    fixed: Mapping[str, float] | None,
    settings: nuts.Settings | None,
    method: object,
) -> AnyFit:
    if method == "mle":
        return MaximumFit.of(*setup.for_maximum(likelihood, fixed))
    target = setup.for_posterior(likelihood, stated_of(prior), fixed)
    if method == "lindley":
        return LindleyFit.of(target)
    assert settings is not None
    return (BayesFit.by_nuts if method == "nuts" else BayesFit.by_quadrature)(target, settings)


def run(
    likelihood: Likelihood,
    prior: Prior,
    fixed: Mapping[str, float] | None,
    settings: nuts.Settings | None,
    made: Provenance,
) -> Result:
    """Fit by the method that `made` records, and raise the doubts."""
    with working("Fitting", settings is None or settings.progress):
        result = result_of(_fit(likelihood, prior, fixed, settings, made.settings["method"]), made)
    warn(result.warnings)
    return result


def result_of(found: AnyFit, made: Provenance) -> Result:
    regression = found.model.predictor.is_regression
    if isinstance(found, BayesFit):
        return (BayesianRegression if regression else Posterior)(found, made)
    if isinstance(found, MaximumFit):
        return (MaximumLikelihoodRegression if regression else MaximumLikelihood)(found, made)
    return Lindley(found, made)
