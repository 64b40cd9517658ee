"""Arithmetic on a probability and its complement, both on the log scale.

Each `where` feeds its unused branch a harmless value: an infinity there would make the gradient
NaN even though the value is never selected.
"""

from typing import NamedTuple

from bayesdisc._families.backend import Array, Namespace

INF = float("inf")
_NEGLIGIBLE = -36.0  # below this, exp(z) is lost when added to 1
_OVERFLOW = 709.0


class Tails(NamedTuple):
    """ln P(T < t) and ln P(T >= t), each accurate where the other has rounded to 0."""

    logcdf: Array
    logsf: Array

    def flip(self) -> "Tails":
        return Tails(self.logsf, self.logcdf)


def select(xp: Namespace, condition: Array, first: Tails, second: Tails) -> Tails:
    return Tails(*(xp.where(condition, a, b) for a, b in zip(first, second, strict=True)))


def from_probability(xp: Namespace, cdf: Array) -> Tails:
    return Tails(xp.log(cdf), xp.log1p(-cdf))


def from_logsf(xp: Namespace, logsf: Array) -> Tails:
    return Tails(xp.log1mexp(logsf), logsf)


def from_smaller(xp: Namespace, rough: Tails) -> Tails:
    """Keep the smaller of two separately computed tails, and derive the other from it."""
    lower = rough.logcdf < rough.logsf
    tails = from_logsf(xp, xp.where(lower, rough.logcdf, rough.logsf))
    return select(xp, lower, tails.flip(), tails)


def from_logit(xp: Namespace, logit: Array) -> Tails:
    """The tails for which ln(F/S) is `logit`."""
    return Tails(-xp.softplus(-logit), -xp.softplus(logit))


def to_logit(tails: Tails) -> Array:
    return tails.logcdf - tails.logsf


def from_cloglog(xp: Namespace, z: Array) -> Tails:
    """The tails for which ln(-ln S) is `z`."""
    hazard = xp.exp(xp.minimum(z, _OVERFLOW))
    tiny = z < _NEGLIGIBLE
    logcdf = xp.where(tiny, z, xp.log1mexp(-xp.where(tiny, 1.0, hazard)))
    return Tails(logcdf, xp.where(z > _OVERFLOW, -INF, -hazard))


def logsf_of_cloglog(xp: Namespace, z: Array) -> Array:
    return xp.where(z > _OVERFLOW, -INF, -xp.exp(xp.minimum(z, _OVERFLOW)))


def to_cloglog(xp: Namespace, tails: Tails) -> Array:
    """ln(-ln S), which is ln F where ln S has underflowed to 0."""
    tiny = tails.logcdf < _NEGLIGIBLE
    return xp.where(tiny, tails.logcdf, xp.log(-xp.where(tiny, -1.0, tails.logsf)))


def power_sf(xp: Namespace, tails: Tails, power: Array) -> Tails:
    return from_cloglog(xp, to_cloglog(xp, tails) + xp.log(power))


def power_cdf(xp: Namespace, tails: Tails, power: Array) -> Tails:
    return power_sf(xp, tails.flip(), power).flip()


def smaller_side(xp: Namespace, start: Tails, end: Tails) -> tuple[Array, Array]:
    """For P(start <= T < end): the smaller tail that contains it, and that tail's log fall."""
    upper = start.logsf < end.logcdf
    outer = xp.where(upper, start.logsf, end.logcdf)
    inner = xp.where(upper, end.logsf, start.logcdf)
    return outer, xp.where(inner > -INF, outer - inner, INF)


def log_share(xp: Namespace, outer: Array, fall: Array) -> Array:
    """ln of the probability that a tail of ln size `outer` loses in a log fall of `fall`."""
    lost = fall <= 0
    return xp.where(lost, -INF, outer + xp.log1mexp(-xp.where(lost, 1.0, fall)))


def log_between(xp: Namespace, start: Tails, end: Tails) -> Array:
    return log_share(xp, *smaller_side(xp, start, end))


def log_add(xp: Namespace, a: Array, b: Array) -> Array:
    """ln(e^a + e^b)."""
    first = a > b
    high, low = xp.where(first, a, b), xp.where(first, b, a)
    return high + xp.softplus(xp.where(xp.abs(high) < INF, low - high, 0.0))


def log_exprel(xp: Namespace, y: Array) -> Array:
    """ln((e^y - 1)/y), smooth through 0."""
    near = xp.abs(y) < 0.01
    size = xp.where(near, 1.0, xp.abs(y))
    far = xp.where(y > 0, y, 0.0) + xp.log1mexp(-size) - xp.log(size)
    return xp.where(near, y / 2 + y**2 / 24 - y**4 / 2880, far)
