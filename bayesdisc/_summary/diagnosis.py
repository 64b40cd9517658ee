"""The checks of a posterior's prior and model, and the list of all its checks."""

from collections.abc import Mapping

import numpy as np

from bayesdisc._families.backend import Array
from bayesdisc._families.law import single_laws
from bayesdisc._summary import loo
from bayesdisc._summary.convergence import check_chains
from bayesdisc._summary.distance import Staircase, distances
from bayesdisc._summary.draws import HIGH_PARETO_K
from bayesdisc._summary.replicate import replicator
from bayesdisc._summary.sample import PosteriorSample
from bayesdisc._summary.verdict import Check, Diagnosis, attempt

MAX_PRIOR_SHIFT = 1.0  # posterior standard deviations
MAX_PRIOR_SHARE = 0.5
MIN_PREDICTIVE_P = 0.02
REPLICATES = 200


def check_prior(z: Mapping[str, Array], log_prior: Array, weights: Array) -> Check:
    """Power scaling: how each mean and variance move as the prior is raised to a power near 1.

    For a normal prior and likelihood, the first is the shift that the prior causes and the second
    its share of the posterior's precision.
    """
    tilt = weights * (log_prior - weights @ log_prior)
    shifts, shares = {}, {}
    for name, values in z.items():
        centred = values - weights @ values
        white = centred / (np.sqrt(weights @ centred**2) or 1)
        shifts[name], shares[name] = abs(tilt @ white), float(np.clip(-tilt @ white**2, 0, 1))
    moved, held = max(shifts, key=shifts.__getitem__), max(shares, key=shares.__getitem__)
    finding = (
        f"the prior moves an estimate by at most {shifts[moved]:.2f} sd, and gives at most "
        f"{shares[held]:.0%} of the information"
    )
    problem = ""
    if shifts[moved] > MAX_PRIOR_SHIFT:
        problem = (
            f"The prior, not the data, drives the result: it pulls {moved} by about "
            f"{shifts[moved]:.1f} posterior standard deviations. Check that it says what you "
            "believe, and compare with another prior or with bd.mle."
        )
    elif shares[held] > MAX_PRIOR_SHARE:
        problem = (
            f"The prior, not the data, drives the estimate of {held}: it gives about "
            f"{shares[held]:.0%} of the information on it. Report it only with its prior, fix it, "
            "or use a simpler family; survival within the range of the data is affected less."
        )
    return Check("prior sensitivity", finding, problem)


def prior_sensitivity(sample: PosteriorSample) -> Check:
    space, draws = sample.prior._space, sample.best
    z = np.clip(space.link(draws.params).reshape(-1, len(space.names)), *space.reach)
    columns = dict(zip(space.names, z.T, strict=True))
    return check_prior(columns, sample.prior._log_density(z), draws.weights)


def check_pareto_k(result: loo.Loo) -> Check:
    high = int(result.count[result.pareto_k > HIGH_PARETO_K].sum())
    problem = (
        f"The fit leans heavily on {high:,} unit{'s' * (high != 1)} (Pareto k up to "
        f"{result.pareto_k.max():.2f}, above {HIGH_PARETO_K}), so LOO is unreliable. Check the "
        "most extreme times for errors, or try a family with a heavier tail."
    )
    return Check("Pareto k", f"at most {result.pareto_k.max():.2f}", problem if high else "")


def check_predictive_p(p: float, key: str, replicates: int) -> Check:
    problem = (
        f"The fitted {key} model does not describe these data: only {p:.1%} of {replicates} data "
        "sets simulated from it are as far from it as they are. Try other families with bd.compare."
    )
    return Check("predictive fit", f"p = {p:.2f}", problem if p < MIN_PREDICTIVE_P else "")


def _predictive_fit(sample: PosteriorSample, seed: int) -> Check:
    data, family = sample.likelihood.data, sample.likelihood.family
    replicate, rng = replicator(data, family.discrete), np.random.default_rng(seed)
    observed, farther = Staircase.of(data, family.discrete), []
    for law in single_laws(sample.thinned(REPLICATES)):
        simulated = Staircase.of(replicate(law, rng), family.discrete)
        own, other = (distances(steps, law).anderson_darling for steps in (observed, simulated))
        farther.append(other >= own * (1 - 1e-9))
    return check_predictive_p(float(np.mean(farther)), family.key, len(farther))


def computation_checks(sample: PosteriorSample) -> list[Check]:
    if sample.nodes is None:
        return check_chains(sample.chains, sample.stats)
    return [Check("quadrature", f"relative error below {sample.nodes.error_of_total():.0e}")]


def diagnose(sample: PosteriorSample, seed: int, information: Check) -> Diagnosis:
    return Diagnosis(
        (
            *computation_checks(sample),
            information,
            prior_sensitivity(sample),
            attempt("Pareto k", lambda: check_pareto_k(loo.loo(sample))),
            attempt("predictive fit", lambda: _predictive_fit(sample, seed)),
        )
    )
