"""The Bayes estimate under each loss: from draws, from many sets of weights, and by expansion."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesdisc._families.backend import Array
from bayesdisc._summary.draws import Draws, Nodes, rests_on
from bayesdisc._summary.intervals import Quantiles, quantiles_of
from bayesdisc._summary.least_risk import least_risk
from bayesdisc._summary.losses import (
    AbsoluteError,
    Balanced,
    GeneralEntropy,
    Linex,
    Loss,
    Precautionary,
    SquaredError,
)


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


class Many(NamedTuple):
    """Posteriors on the same nodes, a row for each."""

    weights: Array
    tail: Array  # the weights of the farthest nodes
    quantiles: Quantiles

    def rest_on_tail(self, terms: Array) -> Array:
        return rests_on(self.tail, self.weights, terms)


class Estimator(ABC):
    @abstractmethod
    def estimate(self, values: Array, draws: Draws) -> Estimate: ...

    @abstractmethod
    def of_many(self, values: Array, many: Many) -> tuple[Array, Array]:
        """The estimates, and whether each is doubtful."""

    @abstractmethod
    def approximate(self, posterior: Expansion) -> Array: ...


class _Average(Estimator):
    """The inverse, at the mean of some function of the quantity, of that function."""

    @abstractmethod
    def blend(self, first: Array, second: Array, share: float) -> Array:
        """The estimate when `first` has the probability `share`, and `second` the rest."""


class _Mean(_Average):
    def estimate(self, values: Array, draws: Draws) -> Estimate:
        mean = float(draws.weights @ values)
        if not np.isfinite(mean):
            return Estimate(mean)
        return Estimate(mean, draws.error_of_mean(values), draws.dominance(np.abs(values)))

    def approximate(self, posterior: Expansion) -> Array:
        return posterior.value + posterior.shift

    def of_many(self, values: Array, many: Many) -> tuple[Array, Array]:
        return many.weights @ values, many.rest_on_tail(np.abs(values))

    def blend(self, first: Array, second: Array, share: float) -> Array:
        return share * first + (1 - share) * second


@dataclass(frozen=True)
class _Median(Estimator):
    share: float = 0.0  # of a point mass at `mle`
    mle: Array = 0.0

    def _at(self, quantile: Quantiles, level: float) -> Array:
        if not self.share:
            return quantile(level)
        levels = np.array([level - self.share, level]) / (1 - self.share)
        lower = quantile(levels[0]) if levels[0] > 0 else -np.inf
        return np.clip(self.mle, lower, quantile(levels[1]) if levels[1] < 1 else np.inf)

    def estimate(self, values: Array, draws: Draws) -> Estimate:
        quantile = quantiles_of(values, draws.weights, isinstance(draws, Nodes))
        median = float(self._at(quantile, 0.5))
        error = min(draws.error_of_mean((values <= median).astype(float)), 0.49) * (1 - self.share)
        lower, upper = (self._at(quantile, 0.5 + sign * error) for sign in (-1, 1))
        return Estimate(median, float(upper - lower) / 2)

    def of_many(self, values: Array, many: Many) -> tuple[Array, Array]:
        return self._at(many.quantiles, 0.5), False

    def approximate(self, posterior: Expansion) -> Array:
        if self.share:
            raise _no_closed_form("a balanced absolute error")
        skew = np.where(posterior.variance > 0, posterior.third_cumulant / posterior.variance, 0)
        return posterior.value + posterior.shift - skew / 6


def _no_closed_form(what: str) -> ValueError:
    return ValueError(f"Lindley's approximation has no form for {what}; use quadrature")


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
class _UnderLinex(_Average):
    v: float

    def estimate(self, values: Array, draws: Draws) -> Estimate:
        return _ExponentialMean(values, self.v).estimate(draws)

    def of_many(self, values: Array, many: Many) -> tuple[Array, Array]:
        mean = _ExponentialMean(values, self.v)
        return mean(many.weights), many.rest_on_tail(mean.terms)

    def blend(self, first: Array, second: Array, share: float) -> Array:
        gap = -self.v * (first - second)
        near = np.log1p(share * np.expm1(np.minimum(gap, 1)))
        far = np.logaddexp(np.log(share) + gap, np.log1p(-share))
        return second - np.where(gap < 1, near, far) / self.v

    def approximate(self, posterior: Expansion) -> Array:
        change = -self.v * posterior.shift + self.v**2 * posterior.variance / 2
        return posterior.value - np.log1p(change) / self.v


@dataclass(frozen=True)
class _PowerMean(_Average):
    q: float

    def estimate(self, values: Array, draws: Draws) -> Estimate:
        if values.min() < 0:
            return Estimate(np.nan, doubt="this loss needs a positive quantity")
        if self.q > 0 and values.min() == 0 < values.max():
            return Estimate(0.0, doubt="the quantity is 0, or underflows, in part of the posterior")
        log_estimate = _ExponentialMean(np.log(values), self.q).estimate(draws)
        value = float(np.exp(log_estimate.value))
        return Estimate(value, value * log_estimate.error, log_estimate.doubt)

    def of_many(self, values: Array, many: Many) -> tuple[Array, Array]:
        mean = _ExponentialMean(np.log(values), self.q)
        return np.exp(mean(many.weights)), many.rest_on_tail(mean.terms)

    def blend(self, first: Array, second: Array, share: float) -> Array:
        return np.exp(_UnderLinex(self.q).blend(np.log(first), np.log(second), share))

    def approximate(self, posterior: Expansion) -> Array:
        u, q = np.where(posterior.value > 0, posterior.value, np.nan), self.q
        change = -q * posterior.shift / u + q * (q + 1) * posterior.variance / (2 * u**2)
        return u * np.exp(-np.log1p(change) / q)


@dataclass(frozen=True)
class _Blended(Estimator):
    inner: _Average
    share: float
    mle: Array

    def estimate(self, values: Array, draws: Draws) -> Estimate:
        plain = self.inner.estimate(values, draws)
        moved = plain.value + np.array([0, plain.error])
        value, beside = self.inner.blend(self.mle, moved, self.share)
        return Estimate(float(value), float(abs(beside - value)), plain.doubt)

    def of_many(self, values: Array, many: Many) -> tuple[Array, Array]:
        plain, doubtful = self.inner.of_many(values, many)
        return self.inner.blend(self.mle, plain, self.share), doubtful

    def approximate(self, posterior: Expansion) -> Array:
        return self.inner.blend(posterior.value, self.inner.approximate(posterior), self.share)


@dataclass(frozen=True)
class _Minimiser(Estimator):
    loss: Loss
    share: float = 0.0
    mle: Array = 0.0

    def estimate(self, values: Array, draws: Draws) -> Estimate:
        found = least_risk(self.loss, values, draws.weights, self.share, self.mle)
        if found is None:
            return Estimate(np.nan, doubt="its posterior mean has no finite minimum")
        error = draws.error_of_mean(found.pulls) / found.curvature
        return Estimate(found.estimate, error, draws.dominance(np.abs(found.pulls)))

    def of_many(self, values: Array, many: Many) -> tuple[Array, Array]:
        estimates, doubtful = np.full(len(many.weights), np.nan), np.zeros(len(many.weights), bool)
        for row, mle in enumerate(np.broadcast_to(self.mle, len(estimates))):
            if found := least_risk(self.loss, values, many.weights[row], self.share, mle):
                estimates[row] = found.estimate
                doubtful[row] = rests_on(many.tail[row], many.weights[row], np.abs(found.pulls))
        return estimates, doubtful

    def approximate(self, posterior: Expansion) -> Array:
        raise _no_closed_form(f"the loss {self.loss.label}")


def estimator_of(loss: Loss, mle: Array = np.nan) -> Estimator:
    """A balanced loss needs the quantity's ML estimate, or one for each of many posteriors."""
    match loss:
        case SquaredError():
            return _Mean()
        case Linex():
            return _UnderLinex(loss.v)
        case GeneralEntropy():
            return _PowerMean(loss.q)
        case Precautionary():
            return _PowerMean(-2.0)
        case AbsoluteError():
            return _Median()
        case Balanced():
            if isinstance(inner := estimator_of(loss.loss), _Average):
                return _Blended(inner, loss.weight, mle)
            if isinstance(inner, _Median):
                return _Median(loss.weight, mle)
            return _Minimiser(loss.loss, loss.weight, mle)
    return _Minimiser(loss)
