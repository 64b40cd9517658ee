"""Priors for one parameter: plain records, and functions that give their densities and words."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesdisc import _checks
from bayesdisc._families import domains
from bayesdisc._families.backend import Array, Parameters
from bayesdisc._families.domains import Domain


@dataclass(frozen=True)
class Marginal:
    def _check(self, *, real: tuple[str, ...] = (), positive: tuple[str, ...] = ()) -> None:
        for names, check in ((real, _checks.real), (positive, _checks.positive)):
            for name in names:
                value = check(f"{type(self).__name__}'s {name}", getattr(self, name))
                object.__setattr__(self, name, value)


@dataclass(frozen=True)
class Gamma(Marginal):
    """A gamma prior, with mean shape/rate."""

    shape: float
    rate: float

    def __post_init__(self) -> None:
        self._check(positive=("shape", "rate"))


@dataclass(frozen=True)
class ConditionalGamma(Gamma):
    """A gamma prior whose rate is multiplied by another parameter."""

    given: str


@dataclass(frozen=True)
class _Gaussian(Marginal):
    mu: float
    sigma: float

    def __post_init__(self) -> None:
        self._check(real=("mu",), positive=("sigma",))


@dataclass(frozen=True)
class Normal(_Gaussian):
    """A normal prior, for a parameter that may take any real value."""


@dataclass(frozen=True)
class LogNormal(_Gaussian):
    """A prior under which the parameter's logarithm is Normal(mu, sigma)."""


@dataclass(frozen=True)
class LinkNormal(_Gaussian):
    """A normal prior on the link scale of a parameter between 0 and 1."""

    link: str


@dataclass(frozen=True)
class Flat(Marginal):
    """The improper prior that is constant on the link scale."""

    link: str


@dataclass(frozen=True)
class Beta(Marginal):
    """A beta prior, with mean a/(a + b)."""

    a: float
    b: float

    def __post_init__(self) -> None:
        self._check(positive=("a", "b"))


@dataclass(frozen=True)
class Uniform(Marginal):
    """A prior that is constant between two bounds."""

    lower: float
    upper: float

    def __post_init__(self) -> None:
        self._check(real=("lower", "upper"))
        if self.lower >= self.upper:
            raise ValueError(f"Uniform needs lower < upper, not {self.lower:g} and {self.upper:g}")


KINDS: dict[str, type[Marginal]] = {
    kind.__name__: kind
    for kind in (Gamma, ConditionalGamma, Normal, LogNormal, LinkNormal, Flat, Beta, Uniform)
}


def domain_of(term: Marginal) -> Domain:
    """Where the prior lives. Its link is the scale on which engines take the parameter."""
    match term:
        case Gamma() | LogNormal():
            return domains.POSITIVE
        case LinkNormal() | Flat():
            return domains.BY_LINK[term.link]
        case Beta():
            return domains.UNIT
        case Uniform():
            return domains.interval(term.lower, term.upper)
    return domains.REAL


def numbers(term: Marginal) -> tuple[float, ...]:
    return tuple(value for value in vars(term).values() if not isinstance(value, str))


def _log_gamma_density(z: Array, shape: Array, log_rate: Array) -> Array:
    """The density of z = ln x, for x ~ Gamma(shape, rate)."""
    return shape * (z + log_rate) - np.exp(z + log_rate) - special.gammaln(shape)


def log_normal_density(z: Array, mean: Array, sd: Array) -> Array:
    return -(((z - mean) / sd) ** 2) / 2 - np.log(sd * math.sqrt(2 * math.pi))


def log_density(term: Marginal, z: Array, earlier: Parameters) -> Array:
    """On the link scale. `earlier` holds the coordinate of a parameter that is given."""
    match term:
        case ConditionalGamma():
            return _log_gamma_density(z, term.shape, math.log(term.rate) + earlier[term.given])
        case Gamma():
            return _log_gamma_density(z, term.shape, math.log(term.rate))
        case _Gaussian():
            return log_normal_density(z, term.mu, term.sigma)
        case Beta():
            log_kernel = term.a * special.log_expit(z) + term.b * special.log_expit(-z)
            return log_kernel - special.betaln(term.a, term.b)
        case Uniform():
            return special.log_expit(z) + special.log_expit(-z)
    return np.zeros_like(z)


def describe(term: Marginal, name: str) -> str:
    match term:
        case ConditionalGamma():
            rate = f"{term.rate:g}·{term.given}"
            return f"{name} | {term.given} ~ Gamma(shape={term.shape:g}, rate={rate})"
        case LinkNormal():
            return describe(Normal(term.mu, term.sigma), term.link.format(name))
        case Flat():
            return f"{term.link.format(name)} flat"
    values = ", ".join(f"{key}={value:g}" for key, value in vars(term).items())
    return f"{name} ~ {type(term).__name__}({values})"
