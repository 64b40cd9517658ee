"""Continuous curves that the catalogue is composed from."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import special

from bayesdisc._families import logspace as ls
from bayesdisc._families.backend import NUMPY, Array, Namespace
from bayesdisc._families.definition import Definition
from bayesdisc._families.domains import DECAY, POSITIVE, REAL, UNIT, Domain
from bayesdisc._families.logspace import Tails
from bayesdisc._families.sketch import Sketch

_FARTHEST = 600  # on a link scale, a little inside what floating point can map back


def baseline(domains: Mapping[str, Domain], *formulas: Any, **options: Any) -> Definition:
    """A family that the catalogue has yet to name: its curve, guess, inverse and tail index."""
    return Definition("", "", domains, *formulas, **options)


def bounded_exp(z: float) -> float:
    return math.exp(min(max(z, -_FARTHEST), _FARTHEST))


def proportional_hazards(
    name: str,
    log_base: Callable[[Namespace, Array], Array],
    base_inverse: Callable[[Namespace, Array], Array],
    heavy: bool,
) -> Definition:
    """S = exp(-rate·H(t)), from ln H and the inverse of H. A heavy H grows as ln t."""
    return baseline(
        {name: POSITIVE},
        lambda xp, t, **p: ls.from_cloglog(xp, xp.log(p[name]) + log_base(xp, t)),
        lambda s: {name: bounded_exp(s.mean(ls.to_cloglog(NUMPY, s.tails) - log_base(NUMPY, s.t)))},
        lambda xp, tails, **p: base_inverse(xp, xp.exp(ls.to_cloglog(xp, tails)) / p[name]),
        lambda **p: p[name] if heavy else np.inf,
    )


def gumbel_guess(base: Definition, power: str) -> Callable[[Sketch], dict[str, float]]:
    """Guess an exponentiated proportional-hazards family, in which H(T) is nearly Gumbel."""
    (rate,) = base.parameters

    def guess(s: Sketch) -> dict[str, float]:
        hazard = -base.curve(NUMPY, s.t, **{rate: 1.0}).logsf
        slope, intercept = s.line(hazard, -ls.to_cloglog(NUMPY, s.tails.flip()))
        if intercept < -_FARTHEST:  # keep the location, and give up spread
            slope = (s.mean(slope * hazard + intercept) + _FARTHEST) / s.mean(hazard)
        return {rate: slope, power: bounded_exp(-intercept)}

    return guess


def _itl_inverse(xp: Namespace, hazard: Array) -> Array:
    odds = xp.expm1(hazard)
    return odds + xp.sqrt(odds) * xp.sqrt(1 + odds)


EXPONENTIAL = proportional_hazards("rate", lambda xp, t: xp.log(t), lambda xp, h: h, heavy=False)
LOMAX = proportional_hazards(
    "alpha", lambda xp, t: xp.log(xp.log1p(t)), lambda xp, h: xp.expm1(h), heavy=True
)
# (1 + t)²/(1 + 2t) is 1 + t²/(1 + 2t), which does not cancel near 0.
ITL = proportional_hazards(
    "theta",
    lambda xp, t: ls.to_cloglog(xp, ls.from_logit(xp, 2 * xp.log(t) - xp.log1p(2 * t))),
    _itl_inverse,
    heavy=True,
)


def _shape_and_scale(s: Sketch, straightened: Array) -> dict[str, float]:
    slope, intercept = s.line(np.log(s.t), straightened)
    return {"shape": slope, "scale": bounded_exp(-intercept / slope)}


def _weibull_density(xp: Namespace, t: Array, shape: Array, scale: Array) -> Array:
    log_t = xp.log(t)
    z = shape * (log_t - xp.log(scale))
    return z + (xp.log(shape) - log_t) + ls.logsf_of_cloglog(xp, z)


WEIBULL = baseline(
    {"shape": POSITIVE, "scale": POSITIVE},
    lambda xp, t, shape, scale: ls.from_cloglog(xp, shape * (xp.log(t) - xp.log(scale))),
    lambda s: _shape_and_scale(s, ls.to_cloglog(NUMPY, s.tails)),
    lambda xp, tails, shape, scale: scale * xp.exp(ls.to_cloglog(xp, tails) / shape),
    log_density=_weibull_density,
)

LOGLOGISTIC = baseline(
    {"shape": POSITIVE, "scale": POSITIVE},
    lambda xp, t, shape, scale: ls.from_logit(xp, shape * (xp.log(t) - xp.log(scale))),
    lambda s: _shape_and_scale(s, ls.to_logit(s.tails)),
    lambda xp, tails, shape, scale: scale * xp.exp(ls.to_logit(tails) / shape),
    lambda shape, scale: shape,
    absorbs={"odds": "scale"},
)


def _lognormal(xp: Namespace, t: Array, mu: Array, sigma: Array) -> Tails:
    z = (xp.log(t) - mu) / sigma
    return Tails(xp.log_ndtr(z), xp.log_ndtr(-z))


def _lognormal_guess(s: Sketch) -> dict[str, float]:
    slope, intercept = s.line(np.log(s.t), special.ndtri(s.cdf))
    return {"mu": -intercept / slope, "sigma": 1 / slope}


def _lognormal_inverse(xp: Namespace, tails: Tails, mu: Array, sigma: Array) -> Array:
    z = xp.ndtri_exp(xp.minimum(*tails))
    return xp.exp(mu + sigma * xp.where(tails.logcdf < tails.logsf, z, -z))


LOGNORMAL = baseline(
    {"mu": REAL, "sigma": POSITIVE}, _lognormal, _lognormal_guess, _lognormal_inverse
)


def _burr3_guess(s: Sketch) -> dict[str, float]:
    c, intercept = s.line(np.log(s.t), -ls.to_cloglog(NUMPY, s.tails.flip()))
    return {"c": c, "k": bounded_exp(-intercept)}


def _burr12_guess(s: Sketch) -> dict[str, float]:
    c, _ = s.line(np.log(s.t), ls.to_logit(s.tails))
    base = ls.to_cloglog(NUMPY, ls.from_logit(NUMPY, c * np.log(s.t)))
    return {"c": c, "k": bounded_exp(s.mean(ls.to_cloglog(NUMPY, s.tails) - base))}


BURR3 = baseline(
    {"c": POSITIVE, "k": POSITIVE},
    lambda xp, t, c, k: ls.power_cdf(xp, ls.from_logit(xp, c * xp.log(t)), k),
    _burr3_guess,
    lambda xp, tails, c, k: xp.exp(ls.to_logit(ls.power_cdf(xp, tails, 1 / k)) / c),
    lambda c, k: c,
    absorbs={"power": "k"},
)

BURR12 = baseline(
    {"c": POSITIVE, "k": POSITIVE},
    lambda xp, t, c, k: ls.power_sf(xp, ls.from_logit(xp, c * xp.log(t)), k),
    _burr12_guess,
    lambda xp, tails, c, k: xp.exp(ls.to_logit(ls.power_sf(xp, tails, 1 / k)) / c),
    lambda c, k: c * k,
)


def reparameterized(
    base: Definition,
    domains: Mapping[str, Domain],
    to_base: Callable[..., dict[str, Array]],
    guess: Callable[[Sketch], Mapping[str, float]],
) -> Definition:
    """`base` in other parameters; `to_base(xp, **new)` gives the old ones."""
    inverse = base.inverse
    assert inverse is not None
    return baseline(
        domains,
        lambda xp, t, **p: base.curve(xp, t, **to_base(xp, **p)),
        guess,
        lambda xp, tails, **p: inverse(xp, tails, **to_base(xp, **p)),
        lambda **p: base.tail_index(**to_base(NUMPY, **p)),
    )


def mean_rate(s: Sketch) -> float:
    return EXPONENTIAL.guess(s)["rate"]


def rate_and_power(log_rate: float, power: float, name: str) -> dict[str, float]:
    """A guess of q and its power. Beyond floating point's reach, it gives up slope for location."""
    shrink = min(1.0, _FARTHEST / max(abs(log_rate), 1.0))
    return {"q": -log_rate * shrink, name: power * shrink}


def q_weibull(power: str) -> Definition:
    """S = q^(t^power). Here and in every formula, a q is carried as -ln(-ln q)."""

    def guess(s: Sketch) -> dict[str, float]:
        slope, intercept = s.line(np.log(s.t), ls.to_cloglog(NUMPY, s.tails))
        return rate_and_power(intercept, slope, power)

    return baseline(
        {"q": DECAY, power: POSITIVE},
        lambda xp, t, q, **p: ls.from_cloglog(xp, p[power] * xp.log(t) - q),
        guess,
        lambda xp, tails, q, **p: xp.exp((ls.to_cloglog(xp, tails) + q) / p[power]),
    )


Q_EXPONENTIAL = reparameterized(
    EXPONENTIAL,
    {"q": DECAY},
    lambda xp, q: {"rate": xp.exp(-q)},
    lambda s: {"q": -math.log(mean_rate(s))},
)
P_EXPONENTIAL = reparameterized(
    EXPONENTIAL,
    {"p": UNIT},
    lambda xp, p: {"rate": -xp.log1p(-p)},
    lambda s: {"p": min(-math.expm1(-mean_rate(s)), 0.999)},
)
RAYLEIGH = reparameterized(
    WEIBULL,
    {"lam": POSITIVE},
    lambda xp, lam: {"shape": 2.0, "scale": 1 / lam},
    lambda s: {"lam": mean_rate(s)},
)


def _inverse_weibull_guess(s: Sketch) -> dict[str, float]:
    power, intercept = s.line(np.log(s.t), -ls.to_cloglog(NUMPY, s.tails.flip()))
    return {"log_rate": -intercept, "power": power, "b": 1.0}


def _inverse_weibull(xp: Namespace, t: Array, log_rate: Array, power: Array, b: Array) -> Tails:
    return ls.power_sf(xp, ls.from_cloglog(xp, log_rate - power * xp.log(t)).flip(), b)


def _inverse_weibull_inverse(
    xp: Namespace, tails: Tails, log_rate: Array, power: Array, b: Array
) -> Array:
    return xp.exp((log_rate - ls.to_cloglog(xp, ls.power_sf(xp, tails, 1 / b).flip())) / power)


# S = (1 - exp(-rate·t^-power))^b, of which every "inverse" family of the catalogue is a case.
INVERSE_WEIBULL = baseline(
    {"log_rate": REAL, "power": POSITIVE, "b": POSITIVE},
    _inverse_weibull,
    _inverse_weibull_guess,
    _inverse_weibull_inverse,
    lambda log_rate, power, b: power * b,
)


def inverse_log_rate(s: Sketch, power: float) -> float:
    """The ln rate at which F = exp(-rate·t^-power) passes through the sketch."""
    return s.mean(ls.to_cloglog(NUMPY, s.tails.flip()) + power * np.log(s.t))


def _gompertz_guess(s: Sketch) -> dict[str, float]:
    shape = max(WEIBULL.guess(s)["shape"] - 1, 0.3) / s.mean(s.t)
    log_base = np.log(s.t) + ls.log_exprel(NUMPY, shape * s.t)
    return {"shape": shape, "rate": bounded_exp(s.mean(ls.to_cloglog(NUMPY, s.tails) - log_base))}


GOMPERTZ = baseline(
    {"shape": POSITIVE, "rate": POSITIVE},
    lambda xp, t, shape, rate: ls.from_cloglog(
        xp, xp.log(rate) + xp.log(t) + ls.log_exprel(xp, shape * t)
    ),
    _gompertz_guess,
    lambda xp, tails, shape, rate: (
        xp.softplus(ls.to_cloglog(xp, tails) + xp.log(shape) - xp.log(rate)) / shape
    ),
)
