"""Priors for one parameter: plain records, and functions that give their densities and words."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayesdisc import _checks
from bayesdisc._families import domains
from bayesdisc._families.backend import NUMPY, Array, Parameters, quietly
from bayesdisc._families.domains import Domain
from bayesdisc._families.logspace import Tails, log_between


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
class OnPercentile(LogNormal):
    """In the place of a scale's prior. The scale's coordinate is then ln of this percentile."""

    label: str  # such as "B10", or "B10 - 1" where time starts at 1


@dataclass(frozen=True)
class LinkNormal(_Gaussian):
    """A normal prior on the link scale of a parameter between 0 and 1."""

    link: str


@dataclass(frozen=True)
class Flat(Marginal):
    """The improper prior that is constant on the link scale."""

    link: str


@dataclass(frozen=True)
class Unknown(Flat):
    """What stands for the prior of draws that were made elsewhere."""


@dataclass(frozen=True)
class HalfNormal(Marginal):
    sigma: float

    def __post_init__(self) -> None:
        self._check(positive=("sigma",))


@dataclass(frozen=True)
class InverseGamma(Marginal):
    shape: float
    scale: float

    def __post_init__(self) -> None:
        self._check(positive=("shape", "scale"))


@dataclass(frozen=True)
class StudentT(Marginal):
    nu: float
    mu: float
    sigma: float

    def __post_init__(self) -> None:
        self._check(real=("mu",), positive=("nu", "sigma"))


@dataclass(frozen=True)
class TruncatedNormal(Marginal):
    mu: float
    sigma: float
    lower: float | None  # None is an open end
    upper: float | None

    def __post_init__(self) -> None:
        ends = [end for end in ("lower", "upper") if getattr(self, end) is not None]
        self._check(real=("mu", *ends), positive=("sigma",))
        if self.ends[0] >= self.ends[1]:
            raise ValueError(f"TruncatedNormal needs lower < upper, not {self.ends}")

    @property
    def ends(self) -> tuple[float, float]:
        lower, upper = self.lower, self.upper
        return -math.inf if lower is None else lower, math.inf if upper is None else upper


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


@dataclass(frozen=True)
class Between(Marginal):
    """The belief that a parameter, or a percentile such as "B10", lies in a range with `prob`.

    It is normal on the link scale, with equal tails.
    """

    low: float
    high: float
    prob: float = 0.9

    def __post_init__(self) -> None:
        self._check(real=("low", "high"))
        _checks.probability("Between's prob", self.prob)
        if self.low >= self.high:
            raise ValueError(f"Between needs low < high, not {self.low:g} and {self.high:g}")


def normal_on(domain: Domain, centre: float, spread: float) -> Marginal:
    if domain is domains.POSITIVE:
        return LogNormal(centre, spread)
    if domain is domains.REAL:
        return Normal(centre, spread)
    return LinkNormal(centre, spread, domain.link_name)


def settled(name: str, term: Marginal, domain: Domain) -> Marginal:
    """A range as the prior that it means for a parameter of this domain; any other as it is."""
    if not isinstance(term, Between):
        return term
    if not domain.contains(np.array([term.low, term.high])).all():
        raise ValueError(f"{name} must be {domain.requirement}, and so must the ends of {term!r}")
    low, high = domain.link(np.array([term.low, term.high]))
    return normal_on(
        domain, (low + high) / 2, (high - low) / 2 / special.ndtri((1 + term.prob) / 2)
    )


def label_of(term: Marginal, name: str) -> str:
    """What the prior in the place of `name` is about."""
    return term.label if isinstance(term, OnPercentile) else name


KINDS: dict[str, type[Marginal]] = {
    kind.__name__: kind
    for kind in (
        *(Gamma, ConditionalGamma, Normal, LogNormal, LinkNormal, Flat, Unknown, Beta, Uniform),
        *(HalfNormal, InverseGamma, StudentT, TruncatedNormal, OnPercentile),
    )
}


def domain_of(term: Marginal) -> Domain:
    """Where the prior lives. Its link is the scale on which engines take the parameter."""
    match term:
        case Gamma() | LogNormal() | HalfNormal() | InverseGamma():
            return domains.POSITIVE
        case LinkNormal() | Flat():
            return domains.BY_LINK[term.link]
        case Beta():
            return domains.UNIT
        case Uniform():
            return domains.interval(term.lower, term.upper)
        case TruncatedNormal():
            return domains.interval(*term.ends)
    return domains.REAL


def numbers(term: Marginal) -> tuple[float, ...]:
    return tuple(value for value in vars(term).values() if isinstance(value, float | int))


def form(term: Marginal) -> tuple[object, ...]:
    """All of a prior but its numbers."""
    return type(term), *(v if isinstance(v, str) else v is None for v in vars(term).values())


def _truncated(term: TruncatedNormal) -> Any:
    from scipy import stats

    return stats.truncnorm(*(np.array(term.ends) - term.mu) / term.sigma, term.mu, term.sigma)


def _log_gamma_density(z: Array, shape: Array, log_rate: Array) -> Array:
    """The density of z = ln x, for x ~ Gamma(shape, rate)."""
    return shape * (z + log_rate) - np.exp(z + log_rate) - special.gammaln(shape)


def log_normal_density(z: Array, mean: Array, sd: Array) -> Array:
    return -(((z - mean) / sd) ** 2) / 2 - np.log(sd * math.sqrt(2 * math.pi))


def log_t_density(z: Array, nu: Array, mean: Array, scale: Array) -> Array:
    """Student's, which is the normal's where nu is infinite."""
    heavy = np.isfinite(nu)
    nu = np.where(heavy, nu, 1.0)
    kernel = -(nu + 1) / 2 * np.log1p(((z - mean) / scale) ** 2 / nu)
    log_density = kernel - special.betaln(nu / 2, 0.5) - np.log(scale * np.sqrt(nu))
    return np.where(heavy, log_density, log_normal_density(z, mean, scale))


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
        case HalfNormal():
            return math.log(2) + log_normal_density(np.exp(z), 0.0, term.sigma) + z
        case InverseGamma():
            return _log_gamma_density(-z, term.shape, math.log(term.scale))
        case StudentT():
            return log_t_density(z, term.nu, term.mu, term.sigma)
        case TruncatedNormal():
            domain = domain_of(term)
            kernel = log_normal_density(domain.unlink(z), term.mu, term.sigma)
            return kernel - _log_kept(term) + domain.log_stretch(z)
    return np.zeros_like(z)


def _log_kept(term: TruncatedNormal) -> float:
    """ln of the normal probability between the ends."""
    scores = [(end - term.mu) / term.sigma for end in term.ends]
    with quietly():
        return float(log_between(NUMPY, *(Tails(*special.log_ndtr([s, -s])) for s in scores)))


def log_stated_density(term: Marginal, z: Array, earlier: Parameters) -> Array:
    """On the scale that the prior is stated on, as PyMC's `compute_log_prior` gives it."""
    stretch = 0.0 if isinstance(term, LinkNormal | Flat) else domain_of(term).log_stretch(z)
    return log_density(term, z, earlier) - stretch


def draw(term: Marginal, rng: np.random.Generator, size: int, earlier: Parameters) -> Array:
    """From a proper prior, on the link scale."""

    def log_gamma(shape: float) -> Array:  # under a small shape, the draw itself underflows
        return np.log(rng.gamma(shape + 1, size=size)) - rng.standard_exponential(size) / shape

    match term:
        case ConditionalGamma():
            return log_gamma(term.shape) - math.log(term.rate) - earlier[term.given]
        case Gamma():
            return log_gamma(term.shape) - math.log(term.rate)
        case InverseGamma():
            return math.log(term.scale) - log_gamma(term.shape)
        case _Gaussian():
            return rng.normal(term.mu, term.sigma, size)
        case HalfNormal():
            return np.log(np.abs(rng.normal(0, term.sigma, size)))
        case StudentT():
            return term.mu + term.sigma * rng.standard_t(term.nu, size)
        case TruncatedNormal():
            return domain_of(term).link(_truncated(term).rvs(size, rng))
        case Beta():
            return log_gamma(term.a) - log_gamma(term.b)
    assert isinstance(term, Uniform)
    return rng.logistic(size=size)


def describe(term: Marginal, name: str) -> str:
    match term:
        case ConditionalGamma():
            rate = f"{term.rate:g}·{term.given}"
            return f"{name} | {term.given} ~ Gamma(shape={term.shape:g}, rate={rate})"
        case OnPercentile():
            return describe(LogNormal(term.mu, term.sigma), term.label)
        case LinkNormal():
            return describe(Normal(term.mu, term.sigma), term.link.format(name))
        case Flat():
            return f"{term.link.format(name)} flat"
    values = ", ".join(f"{key}={value:g}" for key, value in vars(term).items() if value is not None)
    return f"{name} ~ {type(term).__name__}({values})"
