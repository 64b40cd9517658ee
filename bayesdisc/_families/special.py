"""Incomplete beta and gamma functions that do not underflow, and ratios of gamma functions."""

from bayesdisc._families.backend import Array, Namespace
from bayesdisc._families.logspace import Tails, from_logsf, select

# Below this a library value is close to underflow. That is over 30 standard deviations out,
# where a continued fraction of a few terms is exact to rounding.
_FAR = 1e-250
_DEPTH = 4


def _stirling(y: Array) -> Array:
    inverse = 1 / y
    return inverse * (1 / 12 - inverse**2 * (1 / 360 - inverse**2 / 1260))


def log_rising(xp: Namespace, x: Array, steps: Array) -> Array:
    """ln Γ(x + steps) - ln Γ(x), without cancelling two huge terms when x is large."""
    large = x > 100
    y = xp.where(large, x, 100.0)
    series = (y - 0.5) * xp.log1p(steps / y) + steps * (xp.log(y + steps) - 1)
    direct = xp.gammaln(x + steps) - xp.gammaln(x)
    return xp.where(large, series + _stirling(y + steps) - _stirling(y), direct)


def log_rising_ratio(xp: Namespace, x: Array, few: Array, many: Array) -> Array:
    """log_rising(x, few) - log_rising(x + many, few), even where x + many rounds to x."""
    large = x > 100
    y, small = xp.where(large, x, 100.0), xp.where(large, 1.0, x)
    series = (y - 0.5) * xp.log1p(few / y * (many / (y + many + few)))
    series = series - many * xp.log1p(few / (y + many)) - few * xp.log1p(many / (y + few))
    rest = _stirling(y + few) - _stirling(y) - (_stirling(y + many + few) - _stirling(y + many))
    direct = xp.gammaln(small + few) - xp.gammaln(small) - log_rising(xp, small + many, few)
    return xp.where(large, series + rest, direct)


def log_beta(xp: Namespace, a: Array, b: Array) -> Array:
    first = a < b
    small, large = xp.where(first, a, b), xp.where(first, b, a)
    return xp.gammaln(small) - log_rising(xp, large, small)


def _patched(xp: Namespace, far: Array, value: Array, log_lead: Array, fraction: Array) -> Array:
    expansion = log_lead - xp.log(xp.where(far, fraction, 1.0))
    return xp.where(far, expansion, xp.log(xp.where(far, 1.0, value)))


def beta_tails(xp: Namespace, a: Array, b: Array, x: Tails) -> Tails:
    """I_x(a, b) and its complement, from ln x and ln(1 - x)."""
    flip = x.logcdf - x.logsf > xp.log((a + 1) / (b + 1))
    a, b, x = xp.where(flip, b, a), xp.where(flip, a, b), select(xp, flip, x.flip(), x)
    at = xp.exp(x.logcdf)
    value = xp.betainc(a, b, at, xp.exp(x.logsf))
    far_at = xp.where(value < _FAR, at, 0.0)
    fraction = 1.0
    for m in range(_DEPTH, -1, -1):
        odd = (a + m) / (a + 2 * m) * (a + b + m) / (a + 2 * m + 1)
        even = (m + 1) * (b - m - 1) / (a + 2 * m + 1) / (a + 2 * m + 2)
        fraction = 1 - odd * far_at / (1 + even * far_at / fraction)
    lead = a * x.logcdf + b * x.logsf - xp.log(a) - log_beta(xp, a, b)
    tails = from_logsf(xp, _patched(xp, value < _FAR, value, lead, fraction))
    return select(xp, flip, tails, tails.flip())


def _gamma_fraction(xp: Namespace, a: Array, x: Array, lower: Array, far: Array) -> Array:
    if not xp.may(lambda flags: flags, far):
        return 1.0
    below, low = xp.where(far & lower, x, 0.0), xp.where(far & lower, a, 1.0)
    above, high = xp.where(far & ~lower, x, 100.0), xp.where(far & ~lower, a, 1.0)
    rising, falling = low + 2 * _DEPTH + 2, above - high + 2 * _DEPTH + 3
    for m in range(_DEPTH, -1, -1):
        rising = low + 2 * m - (low + m) * below / (low + 2 * m + 1 + (m + 1) * below / rising)
        falling = above - high + 2 * m + 1 - (m + 1) * (m + 1 - high) / falling
    return xp.where(lower, rising, falling)


def gamma_tails(xp: Namespace, a: Array, log_x: Array) -> Tails:
    """The regularized incomplete gamma functions P(a, x) and Q(a, x)."""
    tiny = log_x < -600  # under a small a, P is far from 0 where x itself has underflowed
    x = xp.exp(xp.where(tiny, -600.0, xp.minimum(log_x, 700.0)))
    lower = x < a
    value = xp.where(lower, xp.gammainc(a, x), xp.gammaincc(a, x))
    far = (value < _FAR) | tiny
    lead = a * log_x - x - xp.gammaln(a)
    tails = from_logsf(xp, _patched(xp, far, value, lead, _gamma_fraction(xp, a, x, lower, far)))
    return select(xp, lower, tails.flip(), tails)
