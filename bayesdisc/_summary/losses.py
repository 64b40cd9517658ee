"""Loss functions, and the Bayes estimate under each."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayesdisc import _checks
from bayesdisc._families.backend import Array
from bayesdisc._summary.draws import Draws, Nodes
from bayesdisc._summary.intervals import quantiles_of


class Estimate(NamedTuple):
    value: float
    error: float = np.nan
    doubt: str = ""


class Expansion(NamedTuple):
    """A posterior to first order in 1/n, about the value at the maximum of the likelihood."""

    value: Array
    shift: Array  # of the mean
    variance: Array
    third_cumulant: Array


class Averaged(NamedTuple):
    estimates: Array
    sizes: Array  # of the terms that were averaged


class Loss(ABC):
    """What it costs to report one value when another is true."""

    @property
    @abstractmethod
    def label(self) -> str:
        """The heading of this loss's column."""

    @abstractmethod
    def __call__(self, estimate: Array, truth: Array) -> Array:
        """The loss."""

    @abstractmethod
    def _estimate(self, values: Array, draws: Draws) -> Estimate: ...

    @abstractmethod
    def _approximate(self, posterior: Expansion) -> Array: ...

    def _averaged(self, values: Array, weights: Array) -> Averaged | None:
        """For each row of `weights`; None if the estimate is no average."""
        return None


@dataclass(frozen=True)
class SquaredError(Loss):
    """(estimate - u)². The Bayes estimate is the posterior mean."""

    label = "SE"

    def __call__(self, estimate: Array, truth: Array) -> Array:
        return (estimate - truth) ** 2

    def _estimate(self, values: Array, draws: Draws) -> Estimate:
        mean = float(draws.weights @ values)
        if not np.isfinite(mean):
            return Estimate(mean)
        return Estimate(mean, draws.error_of_mean(values), draws.dominance(np.abs(values)))

    def _approximate(self, posterior: Expansion) -> Array:
        return posterior.value + posterior.shift

    def _averaged(self, values: Array, weights: Array) -> Averaged:
        return Averaged(weights @ values, np.abs(values))


@dataclass(frozen=True)
class AbsoluteError(Loss):
    """|estimate - u|. The Bayes estimate is the posterior median."""

    label = "AE"

    def __call__(self, estimate: Array, truth: Array) -> Array:
        return np.abs(estimate - truth)

    def _estimate(self, values: Array, draws: Draws) -> Estimate:
        quantile = quantiles_of(values, draws.weights, isinstance(draws, Nodes))
        median = float(quantile(0.5))
        error = min(draws.error_of_mean((values <= median).astype(float)), 0.49)
        return Estimate(median, float(quantile(0.5 + error) - quantile(0.5 - error)) / 2)

    def _approximate(self, posterior: Expansion) -> Array:
        skew = np.where(posterior.variance > 0, posterior.third_cumulant / posterior.variance, 0)
        return posterior.value + posterior.shift - skew / 6


class _ExponentialMean:
    """-ln E exp(-rate·u)/rate, averaged in log space under weights along a last axis."""

    def __init__(self, values: Array, rate: float) -> None:
        exponents = -rate * values
        self.rate, self.peak = rate, exponents.max()
        self.terms = np.exp(exponents - self.peak)
        # With a small rate every term is close to 1, and only their differences from 1 have digits.
        self.less_one = np.expm1(exponents - self.peak)

    def __call__(self, weights: Array) -> Array:
        mean = weights @ self.terms
        log_mean = np.where(mean > 0.5, np.log1p(weights @ self.less_one), np.log(mean))
        # An average that has underflowed gives no estimate.
        return np.where(mean > 1e-290, -(self.peak + log_mean) / self.rate, np.nan)

    def estimate(self, draws: Draws) -> Estimate:
        if not np.isfinite(self.peak):
            return Estimate(float(-self.peak / self.rate))
        mean = draws.weights @ self.terms
        error = draws.error_of_mean(self.less_one if mean > 0.5 else self.terms)
        error /= mean * abs(self.rate)
        return Estimate(float(self(draws.weights)), error, draws.dominance(self.terms))


def _nonzero(loss: str, name: str, value: Any) -> float:
    if _checks.real(f"{loss}'s {name}", value) == 0:
        raise ValueError(f"{loss}'s {name} cannot be 0; take a small value for the limit")
    return float(value)


@dataclass(frozen=True)
class Linex(Loss):
    """exp(v·d) - v·d - 1, for d = estimate - u. With v > 0, overestimates cost more.

    The Bayes estimate is -ln E exp(-v·u)/v.
    """

    v: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "v", _nonzero("Linex", "v", self.v))

    @property
    def label(self) -> str:
        return f"LINEX({_checks.plain(self.v)})"

    def __call__(self, estimate: Array, truth: Array) -> Array:
        return np.expm1(self.v * (estimate - truth)) - self.v * (estimate - truth)

    def _estimate(self, values: Array, draws: Draws) -> Estimate:
        return _ExponentialMean(values, self.v).estimate(draws)

    def _averaged(self, values: Array, weights: Array) -> Averaged:
        mean = _ExponentialMean(values, self.v)
        return Averaged(mean(weights), mean.terms)

    def _approximate(self, posterior: Expansion) -> Array:
        change = -self.v * posterior.shift + self.v**2 * posterior.variance / 2
        return posterior.value - np.log1p(change) / self.v


@dataclass(frozen=True)
class GeneralEntropy(Loss):
    """r^q - q·ln r - 1, for r = estimate/u and u > 0. With q > 0, overestimates cost more.

    The Bayes estimate is (E u^-q)^(-1/q), which is the mean at q = -1.
    """

    q: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", _nonzero("GeneralEntropy", "q", self.q))

    @property
    def label(self) -> str:
        return f"GE({_checks.plain(self.q)})"

    def __call__(self, estimate: Array, truth: Array) -> Array:
        return Linex(self.q)(np.log(estimate / truth), 0)

    def _estimate(self, values: Array, draws: Draws) -> Estimate:
        if values.min() < 0:
            return Estimate(np.nan, doubt="general-entropy loss needs a positive quantity")
        if self.q > 0 and values.min() == 0 < values.max():
            return Estimate(0.0, doubt="the quantity is 0, or underflows, in part of the posterior")
        log_estimate = _ExponentialMean(np.log(values), self.q).estimate(draws)
        value = float(np.exp(log_estimate.value))
        return Estimate(value, value * log_estimate.error, log_estimate.doubt)

    def _averaged(self, values: Array, weights: Array) -> Averaged:
        mean = _ExponentialMean(np.log(values), self.q)
        return Averaged(np.exp(mean(weights)), mean.terms)

    def _approximate(self, posterior: Expansion) -> Array:
        u, q = np.where(posterior.value > 0, posterior.value, np.nan), self.q
        change = -q * posterior.shift / u + q * (q + 1) * posterior.variance / (2 * u**2)
        return u * np.exp(-np.log1p(change) / q)


def as_losses(losses: Any) -> list[Loss]:
    if losses is None:
        return [SquaredError()]
    listed = list(losses) if isinstance(losses, list | tuple) else [losses]
    if not listed:
        raise ValueError("losses is empty; leave it out for the posterior mean")
    for loss in listed:
        if not isinstance(loss, Loss):
            raise TypeError(
                "each loss must be bd.SquaredError(), bd.Linex(v), bd.GeneralEntropy(q) or "
                f"bd.AbsoluteError(), not {loss!r}"
            )
    return list(dict.fromkeys(listed))
