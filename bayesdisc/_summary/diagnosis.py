"""The checks of a fit's computation, prior and model."""

from typing import NamedTuple

import numpy as np

from bayesdisc._data.sample import Sample
from bayesdisc._families.backend import Array
from bayesdisc._families.member import Member
from bayesdisc._model.model import Model
from bayesdisc._model.priors.marginals import label_of
from bayesdisc._model.repetition import repeater
from bayesdisc._model.simulation import replicator
from bayesdisc._summary import loo, rows
from bayesdisc._summary.convergence import check_chains
from bayesdisc._summary.distance import Staircase, distances
from bayesdisc._summary.draws import HIGH_PARETO_K
from bayesdisc._summary.residuals import one_sample
from bayesdisc._summary.sample import PosteriorSample
from bayesdisc._summary.verdict import Check

MAX_PRIOR_SHIFT = 1.0  # posterior standard deviations
MAX_PRIOR_SHARE = 0.5
MIN_PREDICTIVE_P = 0.02
REPLICATES = 200
_GROUPS_CHECKED = 100


class Pull(NamedTuple):
    """Power scaling: how each mean and variance move as the prior is raised to a power near 1.

    For a normal prior and likelihood, the first is the shift that the prior causes and the second
    its share of the posterior's precision.
    """

    shifts: Array
    shares: Array

    @classmethod
    def of(cls, z: Array, log_prior: Array, weights: Array) -> "Pull":
        """For points z near the origin, and for each set of weights along the leading axes."""
        powers = np.column_stack([np.ones(len(z)), z, z**2])
        moments, tilted = weights @ powers, (weights * log_prior) @ powers
        mean, square = np.split(moments[..., 1:], 2, axis=-1)
        first, second = np.split((tilted - tilted[..., :1] * moments)[..., 1:], 2, axis=-1)
        variance = np.where(square > mean**2, square - mean**2, 1)
        shares = (2 * mean * first - second) / variance
        return cls(np.abs(first) / np.sqrt(variance), np.clip(shares, 0, 1))

    @property
    def too_strong(self) -> Array:
        return ((self.shifts > MAX_PRIOR_SHIFT) | (self.shares > MAX_PRIOR_SHARE)).any(axis=-1)


def prior_pull(sample: PosteriorSample) -> Pull:
    draws, prior = sample.best, sample.target.prior
    stated = draws.flat[:, : len(prior.terms) + len(prior.effects)]
    centred = stated - draws.weights @ stated
    return Pull.of(centred, sample.target.log_belief(draws.flat), draws.weights)


def prior_sensitivity(sample: PosteriorSample) -> Check:
    if not sample.target.prior.known:
        return Check("prior sensitivity", "the prior is not known", done=False)
    pull, terms = prior_pull(sample), sample.target.prior.terms
    names = [label_of(terms[k], k) if k in terms else k for k in sample.model.space.names]
    shift, share = pull.shifts.max(), pull.shares.max()
    finding = (
        f"the prior moves an estimate by at most {shift:.2f} sd, and gives at most "
        f"{share:.0%} of the information"
    )
    problem = ""
    if shift > MAX_PRIOR_SHIFT:
        problem = (
            f"The prior, not the data, drives the result: it pulls {names[pull.shifts.argmax()]} "
            f"by about {shift:.1f} posterior standard deviations. Check that it says what you "
            "believe, and compare with another prior or with bd.mle."
        )
    elif pull.too_strong:
        problem = (
            f"The prior, not the data, drives the estimate of {names[pull.shares.argmax()]}: it "
            f"gives about {share:.0%} of the information on it. Report it only with its prior, fix "
            "it, or use a simpler family; survival within the range of the data is affected less."
        )
    return Check("prior sensitivity", finding, problem)


def check_pareto_k(result: loo.Loo) -> Check:
    """A high k is a limit of LOO's shortcut, common in small samples, and no fault of the fit."""
    finding = f"at most {result.pareto_k.max():.2f}"
    if high := int(result.count[result.pareto_k > HIGH_PARETO_K].sum()):
        finding += (
            f"; {high:,} unit{'s have' if high > 1 else ' has'} much influence, as is usual in a "
            "small sample. bd.compare leaves such units out exactly"
        )
    return Check("Pareto k", finding)


def predictive_fit(model: Model, points: Array, seed: int) -> Check:
    """Whether the data lie farther from the model at `points` than data simulated from it do."""
    rng, farther = np.random.default_rng(seed), []
    # Residuals show their own censoring, even where the data's is not known; but not that of a
    # life test, or of a period that is cut short.
    by_residuals = model.has_covariates and model.data.rows.removed is None
    by_residuals &= not model.data.fractional
    repeat = None if by_residuals or not model.has_covariates else repeater(model)
    plain = None if model.has_covariates else replicator(model.data, model.family.discrete)
    steps = None if model.has_covariates else Staircase.of(model.data, model.family.discrete)

    def distance(data: Sample, law: Member, known: Staircase | None = None) -> float:
        return distances(known or Staircase.of(data, law.family.discrete), law).anderson_darling

    for z in points[np.linspace(0, len(points) - 1, REPLICATES).astype(np.intp)]:
        observed, law = one_sample(model, z, rng)
        if repeat is None:
            simulated = (plain or replicator(observed, discrete=False))(law, rng)
        else:
            simulated = one_sample(repeat(z, rng), z, rng)[0]
        farther.append(distance(simulated, law) >= distance(observed, law, steps) * (1 - 1e-9))
    p = float(np.mean(farther))
    problem = (
        f"The fitted {model.family.key} model does not describe these data: only {p:.1%} of "
        f"{REPLICATES} data sets simulated from it are as far from it as they are. Try other "
        "families with bd.compare."
    )
    return Check("predictive fit", f"p = {p:.2f}", problem if p < MIN_PREDICTIVE_P else "")


def computation_checks(sample: PosteriorSample) -> list[Check]:
    if sample.nodes is not None:
        return [Check("quadrature", f"relative error below {sample.nodes.error_of_total():.0e}")]
    model = sample.model
    watched = rows.of_model(model, sample.typical) + rows.of_groups(model)[:_GROUPS_CHECKED]
    draws = {row.label: row.of(sample.chains.z) for row in watched}
    return check_chains(draws, sample.stats, sample.at_smallest_steps, sample.target.prior.known)
