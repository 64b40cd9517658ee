"""Bayesian fitting."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from bayesdisc import _checks
from bayesdisc._api import provenance
from bayesdisc._api.posterior import Posterior
from bayesdisc._data.lifetimes import as_lifetimes
from bayesdisc._engines import information, modes, nuts, quadrature
from bayesdisc._engines.log_posterior import LogPosterior
from bayesdisc._errors import warn
from bayesdisc._families import catalogue
from bayesdisc._families.family import Family
from bayesdisc._likelihood.likelihood import Likelihood
from bayesdisc._priors.resolve import Prior, resolve
from bayesdisc._summary import diagnosis
from bayesdisc._summary.sample import PosteriorSample
from bayesdisc._summary.verdict import Check, problems

METHODS = ("nuts", "quadrature")


def fit(
    data: Any,
    family: str | Family = "dikum",
    prior: Prior = None,
    method: str = "nuts",
    fixed: Mapping[str, float] | None = None,
    draws: int = 1000,
    chains: int = 4,
    seed: int | None = None,
    progress: bool = True,
    *,
    tune: int | None = None,
    target_accept: float | None = None,
    sampler: str = "nutpie",
) -> Posterior:
    """The posterior of a family's parameters. A doubtful fit raises a `FitWarning`.

    Parameters
    ----------
    data : Lifetimes, or a sequence of failure times
    family : key or Family
    prior : AlHussainiJaheen, Reciprocal, or a dict from parameter names to priors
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
        the first two, a run at 400 and 0.9 that fails its checks is repeated once, at 1,000 and
        0.99 and four times as long, keeping every fourth draw.
    """
    settings = nuts.Settings.checked(draws, tune, chains, seed, target_accept, sampler, progress)
    _checks.choice("method", method, METHODS)
    likelihood = Likelihood(as_lifetimes(data), catalogue.family(family))
    posterior = run(likelihood, prior, fixed, method, settings)
    warn(posterior.warnings)
    return posterior


def run(
    likelihood: Likelihood,
    prior: Prior,
    fixed: Mapping[str, float] | None,
    method: str,
    settings: nuts.Settings,
) -> Posterior:
    """`fit`, with the warnings kept and not raised."""
    joint = resolve(likelihood, prior, fixed)
    log_posterior, evidence = LogPosterior(likelihood, joint), None
    recorded = {"method": method, **settings.recorded(sampled=method == "nuts")}
    if method == "quadrature":
        quadrature.check_size(log_posterior)
        integral = quadrature.integrate(log_posterior, modes.find(log_posterior))
        draw = partial(integral.draw, (settings.chains, settings.draws), settings.seed)
        sample, evidence = (
            PosteriorSample(likelihood, joint, draw, {}, integral.nodes),
            integral.log_evidence,
        )
        checks, settings_used = diagnosis.computation_checks(sample), settings
    else:
        sample, checks, settings_used = _sampled(log_posterior, settings)
    checks.append(information.check(likelihood, joint))
    if not checks[-1].problem:
        checks.append(diagnosis.prior_sensitivity(sample))
    script = provenance.script(
        likelihood.data, "fit", likelihood.family, prior=prior, fixed=fixed, **recorded
    )
    made = provenance.Provenance(recorded | {"thin": settings_used.thin}, script)
    return Posterior(sample, made, problems(checks), evidence)


def _sampled(
    log_posterior: LogPosterior, quick: nuts.Settings
) -> tuple[PosteriorSample, list[Check], nuts.Settings]:
    peaks = modes.find(log_posterior)
    for settings in quick.attempts(len(log_posterior.likelihood.layout.weights)):
        sample = PosteriorSample(
            log_posterior.likelihood,
            log_posterior.prior,
            *nuts.sample(log_posterior, peaks, settings),
        )
        checks = diagnosis.computation_checks(sample)
        if not problems(checks):
            break
    return sample, checks, settings
