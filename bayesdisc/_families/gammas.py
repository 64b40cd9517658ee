"""The gamma family, and the generalized gamma, which passes smoothly through the lognormal."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaincinv

from bayesdisc._families import logspace as ls
from bayesdisc._families import special
from bayesdisc._families.backend import Array, Namespace
from bayesdisc._families.baselines import LOGNORMAL, WEIBULL, baseline, bounded_exp
from bayesdisc._families.domains import POSITIVE, REAL
from bayesdisc._families.logspace import Tails
from bayesdisc._families.sketch import Sketch

# Series of Temme's uniform expansion (DLMF 8.12), from the constant term up.
_DEVIANCE = [2 / math.factorial(n + 2) for n in range(11)]  # 2(e^y - 1 - y)/y²
_FIRST = [-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600]
_SECOND = [-1 / 540, -1 / 288, 1 / 378]
_SMALL_SKEW, _NEAR = 0.01, 0.35


def _gamma_guess(s: Sketch) -> dict[str, float]:
    power = WEIBULL.guess(s)["shape"]
    shape = float(np.clip(power ** (1.3 if power < 1 else 1.9), 0.05, 1e6))
    return {"shape": shape, "rate": bounded_exp(s.mean(np.log(gammaincinv(shape, s.cdf) / s.t)))}


def _gamma_density(xp: Namespace, t: Array, shape: Array, rate: Array) -> Array:
    return shape * xp.log(rate) + (shape - 1) * xp.log(t) - rate * t - xp.gammaln(shape)


GAMMA = baseline(
    {"shape": POSITIVE, "rate": POSITIVE},
    lambda xp, t, shape, rate: special.gamma_tails(xp, shape, xp.log(rate) + xp.log(t)),
    _gamma_guess,
    log_density=_gamma_density,
)


def _polynomial(coefficients: Sequence[float], x: Array) -> Array:
    value: Array = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * x + coefficient
    return value


def _nearly_normal(xp: Namespace, w: Array, skew: Array) -> Tails:
    z = w * xp.sqrt(_polynomial(_DEVIANCE, skew * w))
    series = _polynomial(_FIRST, skew * z) + skew * skew * _polynomial(_SECOND, skew * z)
    upper = z > 0
    depth = xp.where(upper, z, -z)
    normal = xp.log_ndtr(-depth)
    far = depth > 1e4  # where the two large logs of Mills's ratio leave no digits
    log_ratio = xp.where(far, 0.0, -depth * depth / 2 - normal) - math.log(2 * math.pi) / 2
    change = xp.where(far, depth, xp.exp(log_ratio)) * skew * series
    tails = ls.from_logsf(xp, normal + xp.log1p(xp.where(upper, change, -change)))
    return ls.select(xp, upper, tails, tails.flip())


def _generalized(xp: Namespace, t: Array, mu: Array, sigma: Array, skew: Array) -> Tails:
    w = (xp.log(t) - mu) / sigma
    near = (xp.abs(skew) < _SMALL_SKEW) & (xp.abs(skew * w) < _NEAR)
    # Each branch gets harmless values where it is not used. The shape must not depend on t.
    usable = xp.where(xp.abs(skew) < 1e-30, 1.0, skew)
    k = 1 / (usable * usable)
    tails = special.gamma_tails(xp, k, xp.log(k) + xp.where(near, 1.0, usable * w))
    normal = _nearly_normal(xp, xp.where(near, w, 0.0), xp.where(near, skew, 0.0))
    return ls.select(xp, near, normal, ls.select(xp, skew > 0, tails, tails.flip()))


def _generalized_density(xp: Namespace, t: Array, mu: Array, sigma: Array, skew: Array) -> Array:
    w = (xp.log(t) - mu) / sigma
    y = xp.minimum(skew * w, 700.0)
    near, small = xp.abs(y) < _NEAR, xp.abs(skew) < 0.1
    square = xp.where(near, 1.0, skew * skew)
    series = w * w / 2 * _polynomial(_DEVIANCE, xp.where(near, y, 0.0))
    # What ln Γ(k) has beyond Stirling's formula, at k = 1/skew².
    k, r = 1 / xp.where(small, 1.0, skew * skew), skew * skew
    direct = xp.gammaln(k) - (k - 0.5) * xp.log(k) + k - math.log(2 * math.pi) / 2
    excess = xp.where(small, r * (1 / 12 - r * r * (1 / 360 - r * r / 1260)), direct)
    fall = xp.where(near, series, (xp.expm1(y) - y) / square)
    return -fall - excess - xp.log(sigma) - xp.log(t) - math.log(2 * math.pi) / 2


GENERALIZED_GAMMA = baseline(
    {"mu": REAL, "sigma": POSITIVE, "skew": REAL},
    _generalized,
    lambda s: {**LOGNORMAL.guess(s), "skew": 0.2},
    tail_index=lambda mu, sigma, skew: np.where(skew < 0, 1 / (sigma * np.abs(skew)), np.inf),
    log_density=_generalized_density,
)
