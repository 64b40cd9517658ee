"""How far a posterior rests on its prior, and whether a prior conflicts with the data.

The measure is power scaling (Kallioinen, Paananen, Bürkner and Vehtari 2024): how each mean and
variance move as the prior is raised to a power near 1. A default prior should hardly matter. One
that the user chose may matter much, so long as the data do not contradict it.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdisc._engines import maximum
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.model import Model
from bayesdisc._model.priors.joint import JointPrior
from bayesdisc._model.priors.marginals import label_of
from bayesdisc._model.space import Space
from bayesdisc._summary.sample import PosteriorSample
from bayesdisc._summary.verdict import Check

NAME = "prior sensitivity"
MAX_SHIFT = 1.0  # posterior standard deviations
MAX_SHARE = 0.5
_CONFLICT = 3.0  # standard deviations between the prior and the data
_CONFLICT_LEVEL = 0.003  # the same, as a p-value
_CANDIDATES = 5  # points of the posterior that the data may accept
_SURE_SHARES = (0.1, 0.9)  # beyond these, draws measure a share too roughly to divide by it


class Pull(NamedTuple):
    """By coordinate, along a last axis.

    For a normal prior and likelihood, the first is the shift that the prior causes and the second
    its share of the posterior's precision.
    """

    shifts: Array
    shares: Array

    @classmethod
    def of(cls, space: Space, z: Array, log_prior: Array, weights: Array) -> "Pull":
        """At points × coordinates, for each set of weights along the leading axes.

        A parameter between two bounds is measured on its own scale too, and the weaker pull counts.
        Near a bound, its link scale is mostly a far tail in which all values are practically equal.
        """
        bounded = [
            place
            for place, link in enumerate(space.free.values())
            if np.isfinite([link.lower, link.upper]).all() and not link.stays_linked
        ]
        natural = [space.domains[place].unlink(z[:, place]) for place in bounded]
        shifts, shares = _slopes(np.column_stack([z, *natural]), log_prior, weights)
        size = z.shape[1]
        for measure in (shifts, shares):
            measure[..., bounded] = np.minimum(measure[..., bounded], measure[..., size:])
        return cls(shifts[..., :size], shares[..., :size])

    @property
    def is_strong(self) -> Array:
        return (self.shifts > MAX_SHIFT) | (self.shares > MAX_SHARE)

    def conflicts(self, shares_within: tuple[float, float] = (0.1, 0.999)) -> Array:
        """Whether a strong prior lies far from the data, by the standard deviation of their gap.

        For a normal prior and likelihood, that distance is shift/√(share·(1 - share)).
        """
        shares = np.clip(self.shares, *shares_within)
        return self.is_strong & (self.shifts / np.sqrt(shares * (1 - shares)) > _CONFLICT)

    def is_doubtful(self, prior: JointPrior) -> Array:
        """For a study, whose priors are all defaults or else taken as chosen."""
        is_default = prior.terms.keys() <= set(prior.defaults)
        return (self.is_strong if is_default else self.conflicts()).any(axis=-1)


def _slopes(values: Array, log_prior: Array, weights: Array) -> tuple[Array, Array]:
    """The derivatives of each mean, in sds, and of minus each log variance."""
    values = values - weights.reshape(-1, len(values))[0] @ values
    powers = np.column_stack([np.ones(len(values)), values, values**2])
    moments, tilted = weights @ powers, (weights * log_prior) @ powers
    mean, square = np.split(moments[..., 1:], 2, axis=-1)
    first, second = np.split((tilted - tilted[..., :1] * moments)[..., 1:], 2, axis=-1)
    variance = np.where(square > mean**2, square - mean**2, 1)
    shares = (2 * mean * first - second) / variance
    return np.abs(first) / np.sqrt(variance), np.clip(shares, 0, 1)


def _pull_of(sample: PosteriorSample, log_prior: Array) -> Pull:
    draws, prior = sample.best, sample.target.prior
    stated = draws.flat[:, : len(prior.terms) + len(prior.effects)]
    return Pull.of(sample.model.space, stated, log_prior, draws.weights)


def pull(sample: PosteriorSample) -> Pull:
    return _pull_of(sample, sample.target.log_belief(sample.best.flat))


def _data_reject(target: LogPosterior, points: Array) -> bool:
    """Whether the likelihood-ratio test rejects even the likeliest of these points."""
    model = target.model
    if model.predictor.effects:
        return False
    try:
        best = maximum.find(Model.holding(model.likelihood, model.space.fixed))
    except FitError:
        return False
    statistic = 2 * max(best.loglik - model.loglik(points).max(), 0)
    return bool(special.chdtrc(model.size, statistic) < _CONFLICT_LEVEL)


def _is_narrowed(model: Model, name: str) -> bool:
    """Whether the prior rules out values that the parameter could take."""
    link, domain = model.space.free[name], model.family.domains[name]
    return link.lower > domain.lower or link.upper < domain.upper


def _conflict(name: str) -> str:
    return (
        f"The prior, not the data, drives the result: the two conflict about {name}. Check that "
        "the prior says what you believe, and compare with another prior or with bd.mle."
    )


def _of_defaults(found: Pull, names: list[str]) -> str:
    if (shift := found.shifts.max()) > MAX_SHIFT:
        return (
            f"The prior, not the data, drives the result: it pulls {names[found.shifts.argmax()]} "
            f"by about {shift:.1f} posterior standard deviations. Check that it says what you "
            "believe, and compare with another prior or with bd.mle."
        )
    if (share := found.shares.max()) > MAX_SHARE:
        return (
            f"The prior, not the data, drives the estimate of {names[found.shares.argmax()]}: it "
            f"gives about {share:.0%} of the information on it. Report it only with its prior, fix "
            "it, or use a simpler family; survival within the range of the data is affected less."
        )
    return ""


def check(sample: PosteriorSample) -> Check:
    target, prior = sample.target, sample.target.prior
    if not prior.known:
        return Check(NAME, "the prior is not known", done=False)
    names = [
        label_of(prior.terms[k], k) if k in prior.terms else k for k in sample.model.space.names
    ]
    whole = pull(sample)
    finding = (
        f"the prior moves an estimate by at most {whole.shifts.max():.2f} sd, and gives at most "
        f"{whole.shares.max():.0%} of the information"
    )
    chosen = {*prior.terms, *prior.effects} - set(prior.defaults)
    # A posterior that is piled against a prior's bound hardly moves when that prior is scaled.
    narrowed = [name for name in prior.terms if name in chosen and _is_narrowed(sample.model, name)]
    if narrowed and _data_reject(target, sample.central_points(_CANDIDATES)):
        return Check(NAME, finding, _conflict(" or ".join(narrowed)))
    if not whole.is_strong.any():
        return Check(NAME, finding)
    if not chosen or not prior.proper:
        return Check(NAME, finding, _of_defaults(whole, names))
    of_chosen = _pull_of(sample, target.log_belief(sample.best.flat, chosen))
    strongest = names[np.argmax(of_chosen.shifts)]
    if of_chosen.conflicts(_SURE_SHARES).any() or _data_reject(
        target, sample.central_points(_CANDIDATES)
    ):
        return Check(NAME, finding, _conflict(strongest))
    if prior.defaults:
        of_defaults = _pull_of(sample, target.log_belief(sample.best.flat, prior.defaults))
        if problem := _of_defaults(of_defaults, names):
            return Check(NAME, finding, problem)
    note = (
        f"Your prior gives about {whole.shares.max():.0%} of the information on "
        f"{names[whole.shares.argmax()]}, and the data do not contradict it. Report it with the "
        "estimates."
    )
    return Check(NAME, finding, note=note)
