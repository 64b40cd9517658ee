"""What covariates act on: a family's parameters, or time itself."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from bayesdisc._families import evaluate
from bayesdisc._families.backend import NUMPY, Array, Namespace, quietly
from bayesdisc._families.catalogue import notes_on
from bayesdisc._families.domains import POSITIVE, REAL, UNIT, Domain
from bayesdisc._families.family import Family
from bayesdisc._families.law import Law
from bayesdisc._families.logspace import Tails, to_logit
from bayesdisc._families.sketch import Sketch

TIME = "time"
LOG_SCALE = "Intercept"  # the parameter that `accelerated` adds


def link_of(domain: Domain) -> Domain:
    return UNIT if domain.upper == 1 else domain


def _logits(family: Family, t: Array, z: Array) -> Array:
    params = {
        name: d.unlink(z[..., i, None]) for i, (name, d) in enumerate(family._domains.items())
    }
    with quietly():
        return to_logit(evaluate.tails(NUMPY, family, t, params))


def stretches(family: Family) -> bool:
    """Whether the survival formula holds between whole times too."""
    if family._log_mass is not None:
        return False
    d, t = len(family.parameters), np.linspace(0.01, 3, 100)
    with quietly():
        logits = _logits(family, t, 4 * np.vstack([np.zeros(d), np.eye(d), -np.eye(d)]))
        return not (np.diff(logits) < -1e-9).any() and not np.isnan(logits).any()


def has_scale(family: Family, fixed: Collection[str]) -> bool:
    """Whether the free parameters can already stretch time, so that an intercept adds nothing."""
    d, step, t = len(family.parameters), 1e-5, np.geomspace(0.2, 4, 24)
    z = 0.15 + 0.2 * np.arange(d)
    moves = step * np.eye(d)[[name not in fixed for name in family.parameters]]
    with quietly():
        slopes = _logits(family, t, z + moves) - _logits(family, t, z - moves)
        stretch = _logits(family, t * np.exp(step), z) - _logits(family, t * np.exp(-step), z)
    usable = np.isfinite(stretch) & np.isfinite(slopes).all(axis=0)
    slopes, stretch = slopes[:, usable].T, stretch[usable]
    left = stretch - slopes @ np.linalg.lstsq(slopes, stretch, rcond=1e-8)[0]
    return bool(np.linalg.norm(left) < 1e-7 * np.linalg.norm(stretch))


@lru_cache(maxsize=256)
def accelerated(base: Family, own_scale: bool) -> Family:
    """The family with S(t·exp(-Intercept)). With `own_scale`, the intercept is meant to stay 0."""

    def curve(xp: Namespace, t: Array, **params: Array) -> Tails:
        factor = xp.exp(-params.pop(LOG_SCALE))
        return base._curve(xp, t * factor, **params)

    def inverse(xp: Namespace, tails: Tails, **params: Array) -> Array:
        assert base._inverse is not None
        factor = xp.exp(params.pop(LOG_SCALE))
        return base._inverse(xp, tails, **params) * factor

    def guess(sketch: Sketch) -> dict[str, float]:
        shift = 0.0 if own_scale else sketch.mean(np.log(sketch.t))
        return {**base._guess(replace(sketch, t=sketch.t * np.exp(-shift))), LOG_SCALE: shift}

    def tail_index(**params: Array) -> Array:
        return base._tail_index(**{name: params[name] for name in base.parameters})

    return replace(
        base,
        _domains={**base._domains, LOG_SCALE: REAL},
        _curve=curve,
        _inverse=inverse if base._inverse else None,
        _guess=guess,
        _tail_index=tail_index,
        _hierarchy=base._hierarchy if own_scale else None,
        _recipe=None,
    )


def default(family: Family) -> str:
    """Time where the family has a scale; otherwise the parameter that most acts like one."""
    if named := notes_on(family).get("covariates"):
        return named
    if stretches(family) and has_scale(family, ()):
        return TIME
    return family._hierarchy[1] if family._hierarchy else family.parameters[-1]


def checked(family: Family, on: Any) -> tuple[str, ...]:
    chosen = (
        (default(family),) if on is None else tuple(on) if isinstance(on, list | tuple) else (on,)
    )
    if not chosen or not all(target in (TIME, *family.parameters) for target in chosen):
        raise ValueError(f"on must be 'time' or among {', '.join(family.parameters)}, not {on!r}")
    if TIME in chosen and TIME in family.parameters:
        raise ValueError(f"on='time' is ambiguous, since {family.key} has a parameter of that name")
    if TIME in chosen and not stretches(family):
        raise ValueError(
            f"{family.key} is defined at whole times only, so time cannot be stretched; put the "
            f"covariates on {' or '.join(family.parameters)}"
        )
    return tuple(dict.fromkeys(chosen))


def meaning(target: str, law: Law) -> str:
    """What a coefficient on `target` says, in words; `law` is a typical fitted one."""
    if target == TIME:
        return "exp(coefficient) multiplies the time scale, so a positive one lengthens life."
    domain = link_of(law.family._domains[target])
    effects: Mapping[int, str] = {
        id(POSITIVE): f"exp(coefficient) multiplies {target}",
        id(UNIT): f"exp(coefficient) multiplies the odds {target}/(1 - {target})",
        id(REAL): f"A coefficient adds to {target}",
    }
    with quietly():
        raised = domain.unlink(domain.link(law.params[target]) + 0.01)
        times = law.ppf([1e-4, 0.02, 0.3, 0.6, 0.9, 0.999])
        change = Law(law.family, {**law.params, target: raised}, law.start).logsf(
            times
        ) - law.logsf(times)
    direction = (
        "lengthens life"
        if (change >= 0).all()
        else "shortens life"
        if (change <= 0).all()
        else "changes the shape"
    )
    return f"{effects[id(domain)]}, so a positive one {direction}."
