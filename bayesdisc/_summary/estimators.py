"""The Bayes estimate under each loss: from draws, from many sets of weights, and by expansion."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesdisc._families.backend import Array
from bayesdisc._summary.draws import Draws, Nodes
from bayesdisc._summary.intervals import quantiles_of
from bayesdisc._summary.losses import AbsoluteError, GeneralEntropy, Linex, Loss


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


class Estimator(ABC):
    @abstractmethod
    def estimate(self, values: Array, draws: Draws) -> Estimate: ...

    @abstractmethod
    def approximate(self, posterior: Expansion) -> Array: ...

    def averaged(self, values: Array, weights: Array) -> Averaged | None:
        """For each row of `weights`; None if the estimate is no average."""
        return None


class _Mean(Estimator):
    def estimate(self, values: Array, draws: Draws) -> Estimate:
        mean = float(draws.weights @ values)
        if not np.isfinite(mean):
            return Estimate(mean)
        return Estimate(mean, draws.error_of_mean(values), draws.dominance(np.abs(values)))

    def approximate(self, posterior: Expansion) -> Array:
        return posterior.value + posterior.shift

    def averaged(self, values: Array, weights: Array) -> Averaged:
        return Averaged(weights @ values, np.abs(values))


class _Median(Estimator):
    def estimate(self, values: Array, draws: Draws) -> Estimate:
        quantile = quantiles_of(values, draws.weights, isinstance(draws, Nodes))
        median = float(quantile(0.5))
        error = min(draws.error_of_mean((values <= median).astype(float)), 0.49)
        return Estimate(median, float(quantile(0.5 + error) - quantile(0.5 - error)) / 2)

    def approximate(self, posterior: Expansion) -> Array:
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


@dataclass(frozen=True)
class _UnderLinex(Estimator):
    v: float

    def estimate(self, values: Array, draws: Draws) -> Estimate:
        return _ExponentialMean(values, self.v).estimate(draws)

    def averaged(self, values: Array, weights: Array) -> Averaged:
        mean = _ExponentialMean(values, self.v)
        return Averaged(mean(weights), mean.terms)

    def approximate(self, posterior: Expansion) -> Array:
        change = -self.v * posterior.shift + self.v**2 * posterior.variance / 2
        return posterior.value - np.log1p(change) / self.v


@dataclass(frozen=True)
class _PowerMean(Estimator):
    q: float

    def estimate(self, values: Array, draws: Draws) -> Estimate:
        if values.min() < 0:
            return Estimate(np.nan, doubt="general-entropy loss needs a positive quantity")
        if self.q > 0 and values.min() == 0 < values.max():
            return Estimate(0.0, doubt="the quantity is 0, or underflows, in part of the posterior")
        log_estimate = _ExponentialMean(np.log(values), self.q).estimate(draws)
        value = float(np.exp(log_estimate.value))
        return Estimate(value, value * log_estimate.error, log_estimate.doubt)

    def averaged(self, values: Array, weights: Array) -> Averaged:
        mean = _ExponentialMean(np.log(values), self.q)
        return Averaged(np.exp(mean(weights)), mean.terms)

    def approximate(self, posterior: Expansion) -> Array:
        u, q = np.where(posterior.value > 0, posterior.value, np.nan), self.q
        change = -q * posterior.shift / u + q * (q + 1) * posterior.variance / (2 * u**2)
        return u * np.exp(-np.log1p(change) / q)


def estimator_of(loss: Loss) -> Estimator:
    match loss:
        case Linex():
            return _UnderLinex(loss.v)
        case GeneralEntropy():
            return _PowerMean(loss.q)
        case AbsoluteError():
            return _Median()
    return _Mean()
