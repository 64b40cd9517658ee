"""Stretching time: whether a family allows it or has a scale already, and the stretched family."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

import numpy as np

from bayesdisc._families import evaluate
from bayesdisc._families.backend import NUMPY, Array, Namespace, quietly
from bayesdisc._families.definition import Definition
from bayesdisc._families.domains import REAL
from bayesdisc._families.logspace import Tails, to_logit
from bayesdisc._families.sketch import Sketch

LOG_SCALE = "Intercept"  # the parameter that `accelerated` adds


def _logits(family: Definition, t: Array, z: Array) -> Array:
    params = {
        name: d.from_link(d, z[..., i, None]) for i, (name, d) in enumerate(family.domains.items())
    }
    with quietly():
        return to_logit(evaluate.tails(NUMPY, family, t, params))


@lru_cache(maxsize=256)
def stretches(family: Definition) -> bool:
    """Whether the survival formula holds between whole times too."""
    if any(leaf.log_mass for leaf in family.leaves):
        return False
    d, t = len(family.parameters), np.linspace(0.01, 3, 100)
    with quietly():
        logits = _logits(family, t, 4 * np.vstack([np.zeros(d), np.eye(d), -np.eye(d)]))
        return not (np.diff(logits) < -1e-9).any() and not np.isnan(logits).any()


@lru_cache(maxsize=256)
def unit_shifts(family: Definition, fixed: tuple[tuple[str, float], ...]) -> dict[str, float]:
    """What each free link value gains when ln t gains 1; empty unless that is a constant."""
    if family.cuts or not stretches(family):
        return {}
    names, held = np.array(family.parameters), dict(fixed)
    free, found = np.array([name not in held for name in names]), []
    for offset in (0.15, -0.35):
        z = offset + 0.2 * np.arange(len(names))
        z[~free] = [family.domains[name].link(held[name]) for name in names[~free]]
        found.append(_stretch(family, z, free))
    if found[0] is None or found[1] is None or not np.allclose(found[0], found[1], atol=1e-4):
        return {}
    return dict(zip(names[free].tolist(), found[0].round(4).tolist(), strict=True))


def _stretch(family: Definition, z: Array, free: Array) -> Array | None:
    """The move of the free link values that stretches time, if there is one."""
    step, t = 1e-5, np.geomspace(0.2, 4, 24)
    moves = step * np.eye(len(z))[free]
    with quietly():
        slopes = _logits(family, t, z + moves) - _logits(family, t, z - moves)
        stretch = _logits(family, t * np.exp(-step), z) - _logits(family, t * np.exp(step), z)
    usable = np.isfinite(stretch) & np.isfinite(slopes).all(axis=0)
    slopes, stretch = slopes[:, usable].T, stretch[usable]
    move = np.linalg.lstsq(slopes, stretch, rcond=1e-8)[0]
    return (
        move if np.linalg.norm(stretch - slopes @ move) < 1e-7 * np.linalg.norm(stretch) else None
    )


def has_scale(family: Definition, fixed: Collection[str]) -> bool:
    """Whether the free parameters can already stretch time, so that an intercept adds nothing."""
    free = np.array([name not in fixed for name in family.parameters])
    return (
        bool(family.cuts) or _stretch(family, 0.15 + 0.2 * np.arange(len(free)), free) is not None
    )


@lru_cache(maxsize=256)
def accelerated(base: Definition, own_scale: bool) -> Definition:
    """The family with S(t·exp(-Intercept)). With `own_scale`, the intercept is meant to stay 0."""

    def curve(xp: Namespace, t: Array, **params: Array) -> Tails:
        factor = xp.exp(-params.pop(LOG_SCALE))
        return base.curve(xp, t * factor, **params)

    def inverse(xp: Namespace, tails: Tails, **params: Array) -> Array:
        assert base.inverse is not None
        factor = xp.exp(params.pop(LOG_SCALE))
        return base.inverse(xp, tails, **params) * factor

    def guess(sketch: Sketch) -> dict[str, float]:
        shift = 0.0 if own_scale else sketch.mean(np.log(sketch.t))
        return {**base.guess(replace(sketch, t=sketch.t * np.exp(-shift))), LOG_SCALE: shift}

    def log_density(xp: Namespace, t: Array, **params: Array) -> Array:
        log_scale = params.pop(LOG_SCALE)
        return evaluate.log_density(xp, base, t * xp.exp(-log_scale), params) - log_scale

    def log_never(xp: Namespace, **params: Array) -> Array:
        assert base.log_never is not None
        return base.log_never(xp, **base.own(params))

    def tail_index(**params: Array) -> Array:
        return base.tail_index(**{name: params[name] for name in base.parameters})

    return replace(
        base,
        domains={**base.domains, LOG_SCALE: REAL},
        curve=curve,
        inverse=inverse if base.inverse else None,
        guess=guess,
        tail_index=tail_index,
        log_mass=None,
        log_density=log_density if base.log_density else None,
        log_never=log_never if base.log_never else None,
        pieces=base.pieces_through(lambda part: accelerated(part, own_scale)),
        hierarchy=base.hierarchy if own_scale else None,
        recipe=base.recipe and ["accelerated", base.recipe, own_scale],
    )
