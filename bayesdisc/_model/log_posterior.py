"""A model with its prior: the function that Bayesian engines climb, sample and integrate."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from bayesdisc._errors import FitError
from bayesdisc._families.backend import NUMPY, Array, quietly
from bayesdisc._model import mixtures
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.model import Model
from bayesdisc._model.priors import marginals
from bayesdisc._model.priors.joint import JointPrior
from bayesdisc._newton import Objective, Quadratic, derivatives

_PRIOR_STEP = 1e-4
_APART, _FOLD = 6, 25  # standard deviations between two peaks; the log odds left to the far one


class LogPosterior:
    """Unnormalized, on the link scale that the prior sets."""

    def __init__(self, model: Model, prior: JointPrior) -> None:
        self.model, self.prior, self.space = model, prior, model.space

    @classmethod
    def of(cls, likelihood: Likelihood, prior: JointPrior) -> LogPosterior:
        return cls(Model(likelihood, prior.space(likelihood.family)), prior)

    @cached_property
    def coefficient_prior(self) -> tuple[Array, Array]:
        """The centres and scales of the coefficients as the vector holds them."""
        predictor = self.model.predictor
        numbers = [marginals.numbers(self.prior.effects[label])[-2:] for label in predictor.labels]
        mean, sd = np.reshape(numbers, (-1, 2)).T * predictor.scales
        return mean, sd

    @cached_property
    def coefficient_freedom(self) -> Array:
        """The degrees of freedom of each coefficient's prior, infinite for a normal one."""
        terms = (self.prior.effects[label] for label in self.model.predictor.labels)
        return np.array([getattr(term, "nu", np.inf) for term in terms])

    def _of_coefficients(self, z: Array, names: Collection[str] | None) -> Array:
        mean, sd = self.coefficient_prior
        coefficients = self.model.effects(z)[..., : len(mean)]
        each = marginals.log_t_density(coefficients, self.coefficient_freedom, mean, sd)
        if names is not None:
            each = each[..., [label in names for label in self.model.predictor.labels]]
        return each.sum(-1)

    def _stated(
        self, z: Array, of_spread: Callable[[Array], Array], names: Collection[str] | None = None
    ) -> Array:
        total = self.prior.log_density(z, names)
        if not self.model.has_covariates:
            return total
        with quietly():
            for effect in self.model.predictor.effects:
                if names is not None and effect.label not in names:
                    continue
                spread = self.model.effects(z)[..., effect.spread]
                term = self.prior.effects[effect.label]
                total = total + marginals.log_density(term, spread, {}) + of_spread(spread)
        return total + self._of_coefficients(z, names)

    def log_prior(self, z: Array) -> Array:
        total = self._stated(z, np.zeros_like)
        for effect in self.model.predictor.effects:
            raw = self.model.effects(z)[..., effect.raw]
            total = total + marginals.log_normal_density(raw, 0.0, 1.0).sum(axis=-1)
        return total

    def log_belief(self, z: Array, names: Collection[str] | None = None) -> Array:
        """The part of the prior that is a choice, which leaves out the groups' own effects.

        A spread counts by its own density and not its logarithm's: that is where its prior is weak.
        With `names`, only their priors count.
        """
        return self._stated(z, np.negative, names)

    def __call__(self, z: Array) -> Array:
        return np.fmax(self.model.loglik(z) + self.log_prior(z), -np.inf)  # NaN becomes -inf

    def _expand_prior(self, z: Array, rows: Array, axes: Array, steps: Array) -> Quadratic:
        d, (mean, sd) = len(self.space.free), self.coefficient_prior
        unit = np.broadcast_to(np.eye(d), (len(z), d, d))
        _, slope, bend = derivatives(self.prior.log_density, z[:, :d], unit, _PRIOR_STEP)
        excess = ((z[:, d:] - mean) / sd) ** 2 / self.coefficient_freedom
        precision = (1 + 1 / self.coefficient_freedom) / (1 + excess) / sd**2
        hessian, rest = np.zeros((*z.shape, z.shape[1])), np.arange(d, z.shape[1])
        hessian[:, :d, :d], hessian[:, rest, rest] = bend, precision * (excess - 1) / (excess + 1)
        return self.log_prior(z), np.hstack([slope, (mean - z[:, d:]) * precision]), hessian

    def ordered(self, z: Array) -> Array:
        """With the like parts of a mixture in order."""
        return mixtures.ordered(self.model, z, self.prior.terms)

    def folded(self, peak: Array, root: Array) -> Callable[[Array], Array]:
        """This function with a mixture's mirror-image peak moved onto this one, smoothly.

        The integral, and the expectation of anything that is `ordered`, stay the same.
        """
        directions = []
        for _, swap in mixtures.swaps(self.model, self.prior.terms):
            gap = peak - peak @ swap
            if np.linalg.norm(np.linalg.solve(root, gap)) > _APART:
                directions.append(2 * _FOLD * gap / (gap @ gap))
        if not directions:
            return self
        return lambda z: self(z) + sum(np.log(2) - NUMPY.softplus(-z @ way) for way in directions)

    def stated_coordinates(self, z: Array) -> dict[str, Array]:
        """By name in the prior: the link value of what that prior is about."""
        predictor, d = self.model.predictor, len(self.space.free)
        scales = np.concatenate([np.ones(d), predictor.scales, np.ones(len(predictor.effects))])
        return {self.space.names[i]: z[..., i] / scale for i, scale in enumerate(scales)}

    def prior_draws(self, size: int, seed: int) -> Array:
        """Values of the vector, within floating point's reach."""
        if not self.prior.proper:
            cause = "is improper" if self.prior.known else "of draws made elsewhere is not known"
            raise FitError(f"the prior {cause}, so nothing can be drawn from it")
        rng, drawn = np.random.default_rng([seed, 2]), dict[str, Array]()
        terms = {**self.prior.terms, **self.prior.effects}
        z = rng.standard_normal((size, self.model.size))  # as the groups' own effects are
        for index, (name, unit) in enumerate(self.stated_coordinates(np.ones(z.shape[1])).items()):
            drawn[name] = marginals.draw(terms[name], rng, size, drawn)
            z[:, index] = drawn[name] / unit
        return self.ordered(np.clip(z, *self.space.reach))

    def objective_on(self, model: Model) -> Objective:
        """For this model, or for the same one on fewer rows."""
        prior = Objective(lambda z, rows: self.log_prior(z), self._expand_prior)
        return model.objective.plus(prior)

    def without_groups(self) -> LogPosterior:
        if not self.model.predictor.effects:
            return self
        effects = {label: self.prior.effects[label] for label in self.model.predictor.labels}
        return LogPosterior(self.model.without_groups(), replace(self.prior, effects=effects))
