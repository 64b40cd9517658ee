"""Mass, density, hazards and quantiles from a family's curve, in any namespace.

Every edge of the support is handled here, so a family's own formula sees only 0 < t < inf.
Times are on the family's clock, which starts at 0.
"""

from functools import partial, reduce

from bayesdisc._families.backend import NUMPY, Array, Namespace, Parameters
from bayesdisc._families.definition import Definition
from bayesdisc._families.dual import Dual, DualNamespace, slope_of, value_of
from bayesdisc._families.logspace import (
    INF,
    Tails,
    log_add,
    log_share,
    smaller_side,
    to_cloglog,
    to_logit,
)

# From here on, the tails at x and x + 1 can share so many digits that their difference is noise.
FINE_FROM = 1e5
_LOG_RANGE = 700.0
_STEEP = 0.01  # a fall in ln S that keeps its digits


def tails(xp: Namespace, family: Definition, t: Array, params: Parameters) -> Tails:
    """ln P(X < t) and ln P(X >= t); t must be whole for a discrete family."""
    below, above = t <= 0, t >= INF
    edge = below | above
    inner = family.curve(xp, xp.where(edge, 1.0, t), **params)
    return Tails(
        xp.where(edge, xp.where(below, -INF, 0.0), inner.logcdf),
        xp.where(edge, xp.where(below, 0.0, -INF), inner.logsf),
    )


def tails_between(xp: Namespace, family: Definition, t: Array, params: Parameters) -> Tails:
    """`tails` for a family that exists at whole times only: ln S is straight between them."""
    whole = xp.floor(t)
    inside = whole < t
    share = xp.where(inside, t, 0.5) - xp.where(inside, whole, 0.0)
    before, after = (tails(xp, family, whole + step, params) for step in (0, 1))
    logsf = xp.where(inside, (1 - share) * before.logsf + share * after.logsf, -1.0)
    return Tails(
        xp.where(inside, xp.log1mexp(logsf), before.logcdf), xp.where(inside, logsf, before.logsf)
    )


def tails_after(xp: Namespace, family: Definition, x: Array, params: Parameters) -> Tails:
    """ln P(X <= x) and ln P(X > x), for any real x."""
    return tails(xp, family, xp.floor(x) + 1 if family.discrete else x, params)


def elasticity(
    xp: Namespace, family: Definition, t: Array, params: Parameters
) -> tuple[Tails, Array]:
    """The tails at t, and the size of the smaller one's derivative with respect to ln t."""
    # A PyTensor variable refuses to be divided by a Dual, or raised to one, so all become Duals.
    lifted = (
        params if xp is NUMPY else {name: Dual(xp, value, None) for name, value in params.items()}
    )
    dual = family.curve(DualNamespace(xp), Dual(xp, t, t), **lifted)
    at = Tails(value_of(dual.logcdf), value_of(dual.logsf))
    return at, xp.where(at.logsf < at.logcdf, -slope_of(dual.logsf), slope_of(dual.logcdf))


def log_rate(
    xp: Namespace, family: Definition, t: Array, params: Parameters
) -> tuple[Tails, Array]:
    """The tails at t > 0, and ln of the density over the smaller of them."""
    at, slope = elasticity(xp, family, t, params)
    return at, xp.log(slope) - xp.log(t)


def log_density(xp: Namespace, family: Definition, t: Array, params: Parameters) -> Array:
    """ln f(t) for 0 < t < inf."""
    if family.log_density is not None:
        return family.log_density(xp, t, **params)
    at, rate = log_rate(xp, family, t, params)
    smaller = xp.where(at.logsf < at.logcdf, at.logsf, at.logcdf)
    return xp.where(smaller > -INF, smaller + rate, -INF)


def _fine(x: Array) -> Array:
    return x >= FINE_FROM


def log_mass(
    xp: Namespace, family: Definition, x: Array, params: Parameters, fine: bool | None = None
) -> Array:
    """ln p(x) for 0 <= x < inf. It is smooth in x, which long sums rely on.

    `fine` says whether x may reach FINE_FROM, for callers that know better than `xp`.
    """
    if family.log_mass is not None:
        return family.log_mass(xp, x, **params)
    outer, fall = smaller_side(xp, tails(xp, family, x, params), tails(xp, family, x + 1, params))
    if xp.may(_fine, x) if fine is None else fine:
        # Where the fall over one period drowns in rounding, the midpoint slope is exact.
        drowned = _fine(x) & (fall < 1e-5 * xp.maximum(-outer, 1.0))
        _, slope = elasticity(xp, family, x + 0.5, params)
        fall = xp.where(drowned, slope / (x + 0.5), fall)
    return log_share(xp, outer, fall)


def logp(xp: Namespace, family: Definition, x: Array, params: Parameters) -> Array:
    """The log mass or log density at any real x."""
    outside = (x < 0) | (x >= INF)
    if family.discrete:
        outside = outside | (xp.floor(x) < x)
        inner = log_mass(xp, family, xp.where(outside, 0.0, x), params, xp.may(_fine, x))
        return xp.where(outside, -INF, inner)
    origin = x <= 0
    t = xp.where(outside, 1.0, xp.where(origin, 1e-100, x))
    inner = log_density(xp, family, t, params)
    if xp.may(lambda value: value <= 0, x):
        # F behaves as t^power near 0, so the density there is 0, finite or infinite.
        _, power = elasticity(xp, family, t, params)
        limit = xp.where(power > 1 + 1e-9, -INF, xp.where(power < 1 - 1e-9, INF, inner))
        inner = xp.where(origin, limit, inner)
    return xp.where(outside, -INF, inner)


def period(
    xp: Namespace, family: Definition, x: Array, params: Parameters, fine: bool | None = None
) -> tuple[Array, Tails]:
    """ln S(x) of a discrete family, with ln h(x) and ln(1 - h(x)) as Tails."""
    now, later = tails(xp, family, x, params).logsf, tails(xp, family, x + 1, params).logsf
    fall = xp.where(later > -INF, now - later, INF)
    steep = fall > _STEEP
    log_hazard: Array = -1.0
    if xp.may(lambda value: ~(value > _STEEP), fall):
        log_hazard = xp.where(steep, -1.0, log_mass(xp, family, x, params, fine) - now)
    return now, Tails(
        xp.where(steep, xp.log1mexp(-xp.where(steep, fall, 1.0)), log_hazard),
        xp.where(steep, -fall, xp.log1mexp(log_hazard)),
    )


def log_shares(xp: Namespace, family: Definition, x: Array, params: Parameters) -> list[Array]:
    """For each cause, ln of the chance that a failure at x is due to it."""

    def log_hazard(cause: Definition) -> Array:
        if not family.discrete:
            at, rate = log_rate(xp, cause, x, cause.own(params))
            return rate + xp.where(at.logsf < at.logcdf, 0.0, to_logit(at))
        first = x <= 0
        ends = (xp.where(first, 1.0, x), x + 1)
        before, after = (to_cloglog(xp, cause.curve(xp, t, **cause.own(params))) for t in ends)
        return log_share(xp, after, xp.where(first, INF, after - before))

    hazards = list(map(log_hazard, family.causes.values()))
    total = reduce(partial(log_add, xp), hazards)
    return [hazard - total for hazard in hazards]


def within(xp: Namespace, log_u: Array, entry: Array, limit: Array) -> Array:
    """ln S of a lifetime that is drawn between two values of ln S, from ln of a uniform number."""
    return entry + xp.where(
        limit > -INF, xp.log1p(-xp.expm1(log_u) * xp.expm1(limit - entry)), log_u
    )


def inverse(xp: Namespace, family: Definition, target: Tails, params: Parameters) -> Array:
    """The time at which the family's curve reaches `target`."""
    if family.inverse is not None:
        return family.inverse(xp, target, **params)
    goal = to_logit(target)

    def time_at(log_t: Array) -> Array:
        # Some discrete curves rise only from one whole number to the next.
        return xp.ceil(xp.exp(log_t)) if family.discrete else xp.exp(log_t)

    def halve(state: Array, goal: Array, *values: Array) -> Array:
        (high, width), own = state, dict(zip(params, values, strict=True))
        if family.discrete:
            gap = time_at(high) - time_at(high - 2 * width)
            if not xp.may(lambda value: value > 1, gap):
                return state  # every bracket is down to neighbouring whole numbers
        short = to_logit(family.curve(xp, time_at(high - width), **own)) < goal
        return xp.where(short, high, high - width), width / 2

    high = xp.where(sum(params.values()) + goal > 0, _LOG_RANGE, _LOG_RANGE)  # full shape
    high, _ = xp.repeat(halve, (high, high), 64, goal, *params.values())
    return xp.where(high < _LOG_RANGE, time_at(high), INF)


def quantile(xp: Namespace, family: Definition, target: Tails, params: Parameters) -> Array:
    """The least x with P(X <= x) at or above the target, up to rounding at a step."""
    t = inverse(xp, family, target, params)
    x = xp.maximum(xp.ceil(t) - 1, 0.0) if family.discrete else t
    return xp.where(target.logcdf > -INF, xp.where(target.logsf > -INF, x, INF), 0.0)
