"""Curves of the families that exist only in discrete form."""

import math
from dataclasses import replace

import numpy as np

from bayesdisc._families import baselines as b
from bayesdisc._families import logspace as ls
from bayesdisc._families import special
from bayesdisc._families.backend import Array, Namespace
from bayesdisc._families.baselines import baseline, reparameterized
from bayesdisc._families.domains import DECAY, POSITIVE
from bayesdisc._families.generators import marshall_olkin
from bayesdisc._families.logspace import Tails
from bayesdisc._families.sketch import Sketch


def _q_inverse_weibull_guess(s: Sketch, name: str) -> dict[str, float]:
    power = b.INVERSE_WEIBULL.guess(s)["power"]
    return b.rate_and_power(b.inverse_log_rate(s, power), power, name)


Q_INVERSE_WEIBULL = reparameterized(
    b.INVERSE_WEIBULL,
    {"q": DECAY, "beta": POSITIVE},
    lambda xp, q, beta: {"log_rate": -q, "power": beta, "b": 1.0},
    lambda s: _q_inverse_weibull_guess(s, "beta"),
)
GENERALIZED_INVERSE_WEIBULL = replace(
    reparameterized(
        b.INVERSE_WEIBULL,
        {"q": DECAY, "b": POSITIVE, "a": POSITIVE},
        lambda xp, q, b, a: {"log_rate": b * xp.log(a) - q, "power": b, "b": 1.0},
        lambda s: {**_q_inverse_weibull_guess(s, "b"), "a": 1.0},
    ),
    confounded=(("a", "q"),),
)
EXPONENTIATED_INVERSE_RAYLEIGH = reparameterized(
    b.INVERSE_WEIBULL,
    {"q": DECAY, "a": POSITIVE},
    lambda xp, q, a: {"log_rate": -q, "power": 2.0, "b": a},
    lambda s: {"q": -b.inverse_log_rate(s, 2), "a": 1.0},
)
GENERALIZED_INVERTED_EXPONENTIAL = reparameterized(
    b.INVERSE_WEIBULL,
    {"lam": POSITIVE, "a": POSITIVE},
    lambda xp, lam, a: {"log_rate": xp.log(lam), "power": 1.0, "b": a},
    lambda s: {"lam": b.bounded_exp(b.inverse_log_rate(s, 1)), "a": 1.0},
)
HALF_LOGISTIC = reparameterized(
    marshall_olkin(b.EXPONENTIAL, "lam"),
    {"theta": POSITIVE},
    lambda xp, theta: {"rate": 1 / theta, "lam": 2.0},
    lambda s: {"theta": 0.7 / b.mean_rate(s)},
)


def _modified_inverse_rayleigh_inverse(xp: Namespace, tails: Tails, a: Array, b: Array) -> Array:
    level = xp.exp(ls.to_cloglog(xp, tails.flip()))
    return (a + xp.sqrt(a**2 + 4 * b * level)) / (2 * level)


MODIFIED_INVERSE_RAYLEIGH = baseline(
    {"a": POSITIVE, "b": POSITIVE},
    lambda xp, t, a, b: ls.from_cloglog(xp, xp.log(a + b / t) - xp.log(t)).flip(),
    lambda s: {
        "a": b.bounded_exp(b.inverse_log_rate(s, 1)) / 2,
        "b": b.bounded_exp(b.inverse_log_rate(s, 2)) / 2,
    },
    _modified_inverse_rayleigh_inverse,
    lambda a, b: 1.0,
)


def _linear_times_geometric(xp: Namespace, t: Array, first: Array, slope: Array) -> Tails:
    """S = p^t·(1 + slope·t), given ln S(1). Both terms are negative, so neither cancels."""
    return ls.from_logsf(xp, t * first + (xp.log1p(slope * t) - t * xp.log1p(slope)))


def _two_parameter_lindley(xp: Namespace, t: Array, p: Array, b: Array) -> Tails:
    log_p = -xp.exp(-p)  # p is carried as -ln(-ln p)
    rest = -xp.expm1(log_p)
    spread = rest + xp.exp(log_p) * b
    at_zero, slope = rest**2 / spread, b * rest / spread
    small = at_zero < 0.5
    first = xp.where(small, xp.log1p(-xp.where(small, at_zero, 0.0)), log_p + xp.log1p(slope))
    return _linear_times_geometric(xp, t, first, slope)


def _lindley(xp: Namespace, t: Array, theta: Array) -> Tails:
    slope = theta / (1 + theta)
    series = -(theta**2) * (1.5 - theta * (7 / 3 - theta * 3.75))
    first = xp.where(theta < 1e-4, series, xp.log1p(slope) - theta)
    return _linear_times_geometric(xp, t, first, slope)


TWO_PARAMETER_LINDLEY = baseline(
    {"p": DECAY, "b": POSITIVE},
    _two_parameter_lindley,
    lambda s: {"p": -math.log(1.5 * b.mean_rate(s)), "b": 1.0},
)
LINDLEY = baseline({"theta": POSITIVE}, _lindley, lambda s: {"theta": 1.5 * b.mean_rate(s)})


def _gompertz(xp: Namespace, t: Array, q: Array, c: Array) -> Tails:
    return ls.from_cloglog(xp, c * t + xp.log1mexp(-c * t) - q)


def _gompertz_guess(s: Sketch) -> dict[str, float]:
    c = 1 / s.t.max()
    return {"q": -s.mean(np.log(-s.tails.logsf / np.expm1(c * s.t))), "c": c}


GOMPERTZ = baseline(
    {"q": DECAY, "c": POSITIVE},
    _gompertz,
    _gompertz_guess,
    lambda xp, tails, q, c: xp.softplus(ls.to_cloglog(xp, tails) + q) / c,
)


def _beta_geometric_logsf(xp: Namespace, t: Array, a: Array, b: Array) -> Array:
    # B(a, b + t)/B(a, b) is symmetric in a and t; stepping by the smaller cancels least.
    few, many = xp.where(a < t, a, t), xp.where(a < t, t, a)
    return special.log_rising_ratio(xp, b, few, many)


BETA_GEOMETRIC = baseline(
    {"a": POSITIVE, "b": POSITIVE},
    lambda xp, t, a, b: ls.from_logsf(xp, _beta_geometric_logsf(xp, t, a, b)),
    lambda s: {"a": 3.0, "b": 3 / b.mean_rate(s)},
    tail_index=lambda a, b: a,
    log_mass=lambda xp, x, a, b: _beta_geometric_logsf(xp, x, a, b) + xp.log(a / (a + b + x)),
)


def _power_of_time(xp: Namespace, t: Array, c: Array) -> tuple[Array, Array]:
    """ln t^c, as far as floating point can map it back, and what is left of it."""
    log_power = c * xp.log(t)
    kept = xp.minimum(log_power, 600.0)
    return kept, log_power - kept


def _beta_weibull_logsf(xp: Namespace, t: Array, a: Array, b: Array, c: Array) -> Array:
    log_power, rest = _power_of_time(xp, t, c)
    return _beta_geometric_logsf(xp, xp.exp(log_power), a, b) - a * rest


def _beta_weibull_mass(xp: Namespace, x: Array, a: Array, b: Array, c: Array) -> Array:
    first = x <= 0
    t = xp.where(first, 1.0, x)
    log_power, _ = _power_of_time(xp, t, c)
    power = xp.where(first, 0.0, xp.exp(log_power))
    step = xp.where(first, 1.0, power * xp.expm1(xp.minimum(c * xp.log1p(1 / t), 700 - log_power)))
    # The fall over a tiny step would drown in rounding, so it is that of a wider one, scaled down.
    wide = xp.maximum(step, 1e-4 * (b + power))
    fall = -_beta_geometric_logsf(xp, wide, a, b + power + (step - wide) / 2) * (step / wide)
    return ls.log_share(xp, xp.where(first, 0.0, _beta_weibull_logsf(xp, t, a, b, c)), fall)


def _beta_weibull_guess(s: Sketch) -> dict[str, float]:
    c, intercept = s.line(np.log(s.t), ls.to_logit(s.tails))
    return {"a": 1.0, "b": b.bounded_exp(-intercept), "c": c}


BETA_WEIBULL = baseline(
    {"a": POSITIVE, "b": POSITIVE, "c": POSITIVE},
    lambda xp, t, **p: ls.from_logsf(xp, _beta_weibull_logsf(xp, t, **p)),
    _beta_weibull_guess,
    tail_index=lambda a, b, c: a * c,
    log_mass=_beta_weibull_mass,
)


def _typical(s: Sketch) -> float:
    return max(s.mean(s.t) - 1, 0.1)


POISSON = baseline(
    {"mu": POSITIVE},
    lambda xp, t, mu: special.gamma_tails(xp, t, xp.log(mu)).flip(),
    lambda s: {"mu": _typical(s)},
    log_mass=lambda xp, x, mu: x * xp.log(mu) - mu - xp.gammaln(x + 1),
)


def _success(xp: Namespace, mu: Array, alpha: Array) -> Tails:
    return ls.from_logit(xp, xp.log(alpha) - xp.log(mu))


def _negative_binomial_mass(xp: Namespace, x: Array, mu: Array, alpha: Array) -> Array:
    success = _success(xp, mu, alpha)
    arrangements = -special.log_beta(xp, alpha, x + 1) - xp.log(alpha + x)
    return arrangements + alpha * success.logcdf + x * success.logsf


NEGATIVE_BINOMIAL = baseline(
    {"mu": POSITIVE, "alpha": POSITIVE},
    lambda xp, t, mu, alpha: special.beta_tails(xp, alpha, t, _success(xp, mu, alpha)),
    lambda s: {"mu": _typical(s), "alpha": 2.0},
    log_mass=_negative_binomial_mass,
)
