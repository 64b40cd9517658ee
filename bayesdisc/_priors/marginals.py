"""Priors for one parameter. Each gives its log density on its own domain's link scale."""

import math
from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from bayesdisc import _checks
from bayesdisc._families import domains
from bayesdisc._families.backend import Array, Parameters
from bayesdisc._families.domains import Domain


@dataclass(frozen=True)
class Marginal(ABC):
    _positive: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name not in ("given", "link"):
                check = _checks.positive if name in self._positive else _checks.real
                object.__setattr__(self, name, check(f"{type(self).__name__}'s {name}", value))

    @property
    @abstractmethod
    def _domain(self) -> Domain: ...

    @property
    def _numbers(self) -> tuple[float, ...]:
        return astuple(self)[:2]

    @abstractmethod
    def _log_density(self, z: Array, params: Parameters) -> Array: ...

    def _describe(self, name: str) -> str:
        values = ", ".join(f"{key}={value:g}" for key, value in vars(self).items())
        return f"{name} ~ {type(self).__name__}({values})"


def log_gamma_density(z: Array, shape: Array, log_rate: Array) -> Array:
    """The density of z = ln x, for x ~ Gamma(shape, rate)."""
    return shape * (z + log_rate) - np.exp(z + log_rate) - special.gammaln(shape)


@dataclass(frozen=True)
class Gamma(Marginal):
    """A gamma prior, with mean shape/rate."""

    shape: float
    rate: float
    _positive = ("shape", "rate")
    _domain = domains.POSITIVE

    def _log_density(self, z: Array, params: Parameters) -> Array:
        return log_gamma_density(z, self.shape, math.log(self.rate))


@dataclass(frozen=True)
class ConditionalGamma(Gamma):
    """A gamma prior whose rate is multiplied by another parameter."""

    given: str

    def _log_density(self, z: Array, params: Parameters) -> Array:
        return log_gamma_density(z, self.shape, math.log(self.rate) + np.log(params[self.given]))

    def _describe(self, name: str) -> str:
        rate = f"{self.rate:g}·{self.given}"
        return f"{name} | {self.given} ~ Gamma(shape={self.shape:g}, rate={rate})"


@dataclass(frozen=True)
class _Gaussian(Marginal):
    mu: float
    sigma: float
    _positive = ("sigma",)

    def _log_density(self, z: Array, params: Parameters) -> Array:
        scale = self.sigma * math.sqrt(2 * math.pi)
        return -(((z - self.mu) / self.sigma) ** 2) / 2 - math.log(scale)


@dataclass(frozen=True)
class Normal(_Gaussian):
    """A normal prior, for a parameter that may take any real value."""

    _domain = domains.REAL


@dataclass(frozen=True)
class LogNormal(_Gaussian):
    """A prior under which the parameter's logarithm is Normal(mu, sigma)."""

    _domain = domains.POSITIVE


@dataclass(frozen=True)
class LinkNormal(_Gaussian):
    """A normal prior on the link scale of a parameter between 0 and 1."""

    link: str

    @property
    def _domain(self) -> Domain:
        return domains.BY_LINK[self.link]

    def _describe(self, name: str) -> str:
        return Normal(self.mu, self.sigma)._describe(self.link.format(name))


@dataclass(frozen=True)
class Flat(Marginal):
    """The improper prior that is constant on the link scale."""

    link: str

    @property
    def _domain(self) -> Domain:
        return domains.BY_LINK[self.link]

    @property
    def _numbers(self) -> tuple[float, ...]:
        return ()

    def _log_density(self, z: Array, params: Parameters) -> Array:
        return np.zeros_like(z)

    def _describe(self, name: str) -> str:
        return f"{self.link.format(name)} flat"


@dataclass(frozen=True)
class Beta(Marginal):
    """A beta prior, with mean a/(a + b)."""

    a: float
    b: float
    _positive = ("a", "b")
    _domain = domains.UNIT

    def _log_density(self, z: Array, params: Parameters) -> Array:
        log_kernel = self.a * special.log_expit(z) + self.b * special.log_expit(-z)
        return log_kernel - special.betaln(self.a, self.b)


@dataclass(frozen=True)
class Uniform(Marginal):
    """A prior that is constant between two bounds."""

    lower: float
    upper: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lower >= self.upper:
            raise ValueError(f"Uniform needs lower < upper, not {self.lower:g} and {self.upper:g}")

    @property
    def _domain(self) -> Domain:
        return domains.interval(self.lower, self.upper)

    def _log_density(self, z: Array, params: Parameters) -> Array:
        return special.log_expit(z) + special.log_expit(-z)


KINDS: dict[str, type[Marginal]] = {
    kind.__name__: kind
    for kind in (Gamma, ConditionalGamma, Normal, LogNormal, LinkNormal, Flat, Beta, Uniform)
}
