"""The evidence of a sampled fit: by quadrature, or by bridge sampling where that cannot serve."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import special

from bayesdisc._engines import modes, quadrature
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.priors.joint import JointPrior
from bayesdisc._progress import working
from bayesdisc._summary.sample import PosteriorSample

_FREEDOM = 5
_MIN_DRAWS, _DRAWS_A_COORDINATE, _MAX_ERROR = 200, 10, 0.1


def require_proper(prior: JointPrior) -> None:
    if not prior.known:
        raise FitError("the evidence needs the prior, which bd.from_draws does not know")
    if not prior.proper:
        raise FitError("an improper prior, such as Reciprocal, gives no evidence; use a proper one")


@working("Estimating the evidence")
def estimate(sample: PosteriorSample, seed: int) -> tuple[float, list[str]]:
    """The log evidence, and any doubt about it."""
    log_posterior = sample.target
    if len(log_posterior.space.names) <= quadrature.MAX_PARAMETERS:
        with suppress(FitError):
            return quadrature.integrate(log_posterior, modes.find(log_posterior)).log_evidence, []
    needed = max(_MIN_DRAWS, _DRAWS_A_COORDINATE * sample.model.size)
    if len(sample.chains.weights) < needed:
        raise FitError(f"the evidence of this fit needs at least {needed:,} draws")
    value, error = bridge(log_posterior, sample.chains.z, seed)
    doubt = f"The log evidence has a Monte Carlo error of {error:.2g}. Raise draws."
    return value, [] if error <= _MAX_ERROR else [doubt]


def bridge(log_posterior: LogPosterior, z: Array, seed: int) -> tuple[float, float]:
    """The estimate and its standard error, from chains × draws × coordinates."""
    early, late = (half.reshape(-1, z.shape[-1]) for half in np.array_split(z, 2, axis=1))
    return bridge_between(log_posterior.folded, early, late, seed)


def bridge_between(
    density_near: Callable[[Array, Array], Callable[[Array], Array]],
    early: Array,
    late: Array,
    seed: int,
) -> tuple[float, float]:
    """ln of a density's integral and its standard error, from two sets of its draws.

    The proposal is fitted to the first set and weighed against the second, since one set for both
    would bias the result. `density_near` gives the log density near a centre and a root.
    """
    from scipy import stats

    proposal = stats.multivariate_t(early.mean(axis=0), np.cov(early.T), df=_FREEDOM, seed=seed)
    proposed = proposal.rvs(10 * len(late)).reshape(-1, late.shape[-1])
    density = density_near(proposal.loc, np.linalg.cholesky(proposal.shape))
    own, other = (density(points) - proposal.logpdf(points) for points in (late, proposed))
    odds, estimate = np.log(len(own) / len(other)), float(np.median(own))
    for _ in range(200):
        towards, away = special.expit(other - estimate + odds), special.expit(estimate - own - odds)
        estimate += float(np.log(towards.sum() / away.sum()))
    # Batch means allow for the chains' autocorrelation.
    batches = np.array([part.mean() for part in np.array_split(away, 20)])
    variance = towards.var() / towards.mean() ** 2 / len(other)
    return estimate, float(np.sqrt(variance + batches.var(ddof=1) / away.mean() ** 2 / 20))
