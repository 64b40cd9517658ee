"""Families that users define from one function."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from bayesdisc import _checks
from bayesdisc._families import evaluate
from bayesdisc._families import logspace as ls
from bayesdisc._families.backend import NUMPY, Array, Namespace, quietly
from bayesdisc._families.definition import Definition
from bayesdisc._families.domains import POSITIVE, REAL, UNIT, Domain
from bayesdisc._families.generators import check_parameter_name
from bayesdisc._families.scaling import unit_shifts
from bayesdisc._families.sketch import Sketch

_DOMAINS = {"positive": POSITIVE, "unit": UNIT, "real": REAL}


def define(
    name: str,
    parameters: Mapping[str, str],
    logsf: Callable[..., Array] | None,
    logcdf: Callable[..., Array] | None,
    discrete: bool,
) -> Definition:
    formula = logsf or logcdf
    if formula is None or (logsf and logcdf):
        raise ValueError("give exactly one of logsf and logcdf")
    if not isinstance(parameters, Mapping) or not parameters:
        raise ValueError("parameters must map each name to 'positive', 'unit' or 'real'")
    domains = {}
    for parameter, domain in parameters.items():
        check_parameter_name(parameter)
        domains[parameter] = _DOMAINS[_checks.choice(f"{parameter}'s domain", domain, _DOMAINS)]

    def curve(xp: Namespace, t: Array, **params: Array) -> ls.Tails:
        tails = ls.from_logsf(xp, formula(xp, t, **params))
        return tails if logsf else tails.flip()

    family = Definition(
        name,
        name,
        domains,
        curve,
        lambda sketch: _search(curve, domains, sketch),
        discrete=bool(discrete),
        doc=inspect.getdoc(formula) or "",
    )
    _try_out(family)
    if family.discrete:
        _refuse_the_other_convention(family)
    shifts = unit_shifts(family, ())

    def guess(sketch: Sketch) -> dict[str, float]:
        """A family with a scale is searched in the data's own unit, so that no unit is special."""
        log_time = sketch.mean(np.log(sketch.t)) if shifts else 0.0
        found = _search(curve, domains, replace(sketch, t=sketch.t * np.exp(-log_time)))
        return {
            name: float(domain.unlink(domain.link(found[name]) + shifts.get(name, 0) * log_time))
            for name, domain in domains.items()
        }

    return replace(family, guess=guess, tail_index=lambda **params: _far_slope(family, params))


def _far_slope(family: Definition, params: dict[str, Array]) -> Array:
    """The tail index: the log-log slope far out, if it is steady there as a power's is."""
    with quietly():
        end = evaluate.inverse(NUMPY, family, ls.Tails(0.0, np.float64(-600)), params)
        end = np.minimum(end, 1e100)
        far, near = (evaluate.elasticity(NUMPY, family, t, params)[1] for t in (end, end**0.8))
    # Shaving off rounding error makes a borderline moment infinite, as it should be.
    return np.where(far < 1.01 * near, far * (1 - 1e-12), np.inf)


def _search(
    curve: Callable[..., ls.Tails], domains: Mapping[str, Domain], sketch: Sketch
) -> dict[str, float]:
    """The best match to the sketch in a fixed cloud of values, dense near the neutral ones."""
    cloud = np.random.default_rng(0).standard_t(2, (len(domains), 2000, 1)).clip(-25, 25) * 1.5
    params = {name: d.unlink(z) for (name, d), z in zip(domains.items(), cloud, strict=True)}
    few = np.unique(np.searchsorted(np.cumsum(sketch.weight), [0.05, 0.25, 0.5, 0.75, 0.95]))
    with quietly():
        miss = ls.to_logit(curve(NUMPY, sketch.t[few], **params)) - ls.to_logit(sketch.tails)[few]
        cost = np.mean(miss**2, axis=-1) + 0.01 * np.abs(cloud).sum(axis=(0, 2))
    best = np.argmin(np.nan_to_num(cost, nan=np.inf))
    return {name: float(values[best, 0]) for name, values in params.items()}


def _try_out(family: Definition) -> None:
    """Catch the usual slips now, where the message can say what is wrong."""
    params = {name: domain.unlink(np.array(-0.3)) for name, domain in family.domains.items()}
    t = np.array([1.0, 2, 3, 5, 10, 30] if family.discrete else [1e-300, 0.01, 0.3, 1, 3, 30])
    shown = ", ".join(f"{name}={value:.3g}" for name, value in params.items())
    try:
        with quietly():
            logsf = np.broadcast_to(evaluate.elasticity(NUMPY, family, t, params)[0].logsf, t.shape)
    except (TypeError, AttributeError, ValueError) as error:
        raise ValueError(
            f"the formula of {family.key} must take (xp, t, {', '.join(family.parameters)}) and "
            f"use the functions of xp, not those of NumPy or math: {error}"
        ) from error
    survival = np.exp(logsf)
    falls = (survival <= 1).all() and (np.diff(survival) <= 1e-12).all()
    if not (falls and survival[-1] < survival[0] and (family.discrete or survival[0] > 0.99)):
        raise ValueError(
            f"{family.key} is not a lifetime distribution at {shown}: survival must fall from 1, "
            f"but at t = {t.tolist()} it is {survival.round(4).tolist()}. "
            "The formula must return the logarithm of the probability"
        )


def _refuse_the_other_convention(family: Definition) -> None:
    """P(X > t), as many papers print it, is 1 at t = -1 where P(X >= t) is 1 at t = 0.

    A formula that is 1 at neither gives the first period a mass of its own, which is sound.
    """
    params = {
        name: domain.unlink(np.array(0.3 + 0.1 * place))
        for place, (name, domain) in enumerate(family.domains.items())
    }
    with quietly():
        at_zero, at_minus_one = family.curve(NUMPY, np.array([1e-300, -1 + 1e-15]), **params).logsf
    if at_zero < -1e-6 and abs(at_minus_one) < 1e-6:
        raise ValueError(
            f"the formula of {family.key} gives P(X > t) or P(X <= t): survival tends to "
            f"{np.exp(at_zero):.3g} at t = 0, and to 1 only at t = -1. logsf is ln P(X >= t) and "
            "logcdf is ln P(X < t), so write t - 1 in place of t"
        )
