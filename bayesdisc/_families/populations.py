"""Composed families: with units that never fail, two kinds of unit, or several causes."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np

from bayesdisc._families import evaluate
from bayesdisc._families import logspace as ls
from bayesdisc._families.backend import Array, Namespace
from bayesdisc._families.definition import Definition, Piece
from bayesdisc._families.domains import REAL, UNIT
from bayesdisc._families.logspace import INF, Tails
from bayesdisc._families.sketch import Sketch, spelling

MAX_PARAMETERS = 60


def _renamed(base: Definition, suffix: str) -> Definition:
    def new(name: str) -> str:
        return f"{name}_{suffix}" if name else ""

    def taking_new(function: Callable[..., Any] | None) -> Any:
        def call(*leading: Any, **params: Array) -> Any:
            assert function is not None
            return function(*leading, **{name: params[new(name)] for name in base.parameters})

        return function and call

    formulas = ("curve", "inverse", "tail_index", "log_mass", "log_density", "log_never")
    pieces = base.pieces_through(partial(_renamed, suffix=suffix))
    return replace(
        base,
        domains={new(name): domain for name, domain in base.domains.items()},
        guess=lambda sketch: {new(name): value for name, value in base.guess(sketch).items()},
        pieces=tuple(piece._replace(parameter=new(piece.parameter)) for piece in pieces),
        confounded=tuple((new(held), new(twin)) for held, twin in base.confounded),
        hierarchy=None,
        recipe=None,
        **{name: taking_new(getattr(base, name)) for name in formulas},
    )


def _composed(
    key: str, name: str, piece: Piece, originals: Sequence[Definition], **formulas: Any
) -> Definition:
    parts = piece.parts
    if len({part.discrete for part in parts}) > 1:
        raise ValueError(f"the parts of {key} must all be discrete, or all continuous")
    if piece.kind != "cure" and any(part.causes for part in parts):
        raise ValueError(f"in {key}, the causes of a part would be lost; put competing outermost")
    domains = [item for part in parts for item in part.domains.items()]
    domains += [(piece.parameter, UNIT)] * bool(piece.parameter)
    if len(dict(domains)) < len(domains):
        raise ValueError(f"two parameters of {key} would have the same name")
    if len(domains) > MAX_PARAMETERS:
        raise ValueError(f"a family has up to {MAX_PARAMETERS} parameters, not {len(domains)}")
    return Definition(
        key,
        name,
        dict(domains),
        discrete=parts[0].discrete,
        pieces=(piece, *(inner for part in parts for inner in part.pieces)),
        cuts=tuple(cut for part in parts for cut in part.cuts),
        confounded=tuple(pair for part in parts for pair in part.confounded),
        recipe=key if all(original.recipe for original in originals) else None,
        **formulas,
    )


def log_never(xp: Namespace, family: Definition, params: Mapping[str, Array]) -> Array:
    return family.log_never(xp, **family.own(params)) if family.log_never else -INF


@lru_cache(maxsize=256)
def cured(base: Definition) -> Definition:
    def spared(xp: Namespace, cure: Array, logsf: Array) -> Array:
        return ls.log_add(xp, xp.log(cure), xp.log1p(-cure) + logsf)

    def curve(xp: Namespace, t: Array, cure: Array, **params: Array) -> Tails:
        logcdf, logsf = base.curve(xp, t, **params)
        return ls.from_smaller(xp, Tails(xp.log1p(-cure) + logcdf, spared(xp, cure, logsf)))

    def inverse(xp: Namespace, tails: Tails, cure: Array, **params: Array) -> Array:
        assert base.inverse is not None
        gap, at_risk = xp.log(cure) - tails.logsf, xp.log1p(-cure)
        left = tails.logsf + xp.log1mexp(xp.where(gap < 0, gap, -1.0))
        own = ls.from_smaller(xp, Tails(tails.logcdf - at_risk, left - at_risk))
        return xp.where(gap < 0, base.inverse(xp, own, **params), INF)

    def of_failures(formula: Callable[..., Array]) -> Callable[..., Array]:
        return lambda xp, x, cure, **params: xp.log1p(-cure) + formula(xp, base, x, params)

    def guess(sketch: Sketch) -> dict[str, float]:
        failing = min(float(sketch.cdf[-1] + np.diff(sketch.cdf, prepend=0).min()), 0.98)
        failing = max(failing, float(sketch.cdf[-1]) * 1.001)
        return {**base.guess(sketch.between(0, failing)), "cure": max(1 - failing, 0.01)}

    return _composed(
        f"cured({base.key})",
        f"cured {base.name}",
        Piece("cure", (base,), "cure"),
        [base],
        curve=curve,
        guess=guess,
        inverse=inverse if base.inverse else None,
        tail_index=lambda **params: 0.0,
        log_mass=of_failures(evaluate.log_mass),
        log_density=of_failures(evaluate.log_density),
        log_never=lambda xp, cure, **params: spared(xp, cure, log_never(xp, base, params)),
        hierarchy=base.hierarchy,
        doc=f"S = cure + (1 - cure)·S0, where S0 is the survival of {base.key}.",
    )


@lru_cache(maxsize=256)
def mixture(first: Definition, second: Definition) -> Definition:
    parts = (_renamed(first, "1"), _renamed(second, "2"))

    def mixed(xp: Namespace, weight: Array, one: Array, other: Array) -> Array:
        return ls.log_add(xp, xp.log(weight) + one, xp.log1p(-weight) + other)

    def curve(xp: Namespace, t: Array, weight: Array, **params: Array) -> Tails:
        each = [part.curve(xp, t, **part.own(params)) for part in parts]
        return ls.from_smaller(
            xp, Tails(*(mixed(xp, weight, *side) for side in zip(*each, strict=True)))
        )

    def of_both(formula: Callable[..., Array]) -> Callable[..., Array]:
        return lambda xp, x, weight, **params: mixed(
            xp, weight, *(formula(xp, part, x, part.own(params)) for part in parts)
        )

    def never(xp: Namespace, weight: Array, **params: Array) -> Array:
        return mixed(xp, weight, *(log_never(xp, part, params) for part in parts))

    def guess(sketch: Sketch) -> dict[str, float]:
        early = abs(sketch.split) * float(sketch.cdf[-1])
        halves = [sketch.between(0, early), sketch.between(early, 1)][
            :: 1 if sketch.split > 0 else -1
        ]
        weight = early if sketch.split > 0 else 1 - early
        return {**parts[0].guess(halves[0]), **parts[1].guess(halves[1]), "weight": weight}

    return _composed(
        f"mixture({first.key}, {second.key})",
        f"{first.name} and {second.name} mixture",
        Piece("mixture", parts, "weight", alike=first is second),
        [first, second],
        curve=curve,
        guess=guess,
        tail_index=lambda **params: np.minimum(*(p.tail_index(**p.own(params)) for p in parts)),
        log_mass=of_both(evaluate.log_mass),
        log_density=of_both(evaluate.log_density),
        log_never=never if first.log_never or second.log_never else None,
        doc=f"S = weight·S1 + (1 - weight)·S2, for {first.key} and {second.key}.",
    )


@lru_cache(maxsize=256)
def competing(*causes: tuple[str, Definition]) -> Definition:
    labels = [label for label, _ in causes]
    if len({spelling(label) for label in labels}) < max(len(labels), 2):
        raise ValueError(
            "competing takes two or more different causes, as in competing(a=..., b=...)"
        )
    for label in labels:
        if not re.fullmatch(r"[^\W_]\w*", label) or label in ("time", "hazard"):
            raise ValueError(
                f"name a cause by letters, digits and _, and not 'time' or 'hazard': {label!r}"
            )
    key = f"competing({', '.join(f'{label}={cause.key}' for label, cause in causes)})"
    parts = {label: _renamed(cause, label) for label, cause in causes}
    return _first_of(key, parts, [cause for _, cause in causes])


def _first_of(
    key: str, causes: Mapping[str, Definition], originals: Sequence[Definition]
) -> Definition:
    parts = tuple(causes.values())

    def curve(xp: Namespace, t: Array, **params: Array) -> Tails:
        each = [ls.to_cloglog(xp, part.curve(xp, t, **part.own(params))) for part in parts]
        return ls.from_cloglog(xp, reduce(partial(ls.log_add, xp), each))

    def log_mass(xp: Namespace, x: Array, **params: Array) -> Array:
        each = [evaluate.period(xp, part, x, part.own(params)) for part in parts]
        log_fall = reduce(
            partial(ls.log_add, xp), [ls.to_cloglog(xp, hazard) for _, hazard in each]
        )
        return sum(logsf for logsf, _ in each) + ls.from_cloglog(xp, log_fall).logcdf

    def guess(sketch: Sketch) -> dict[str, float]:
        own = sketch.by_cause(list(causes))
        return {
            k: v
            for part, alone in zip(parts, own, strict=True)
            for k, v in part.guess(alone).items()
        }

    def never(xp: Namespace, **params: Array) -> Array:
        return sum(log_never(xp, part, params) for part in parts)

    return _composed(
        key,
        f"competing-risks {' and '.join(dict.fromkeys(part.name for part in parts))}",
        Piece("causes", parts, labels=tuple(causes)),
        originals,
        curve=curve,
        guess=guess,
        tail_index=lambda **params: sum(part.tail_index(**part.own(params)) for part in parts),
        log_mass=log_mass if any(leaf.log_mass for p in parts for leaf in p.leaves) else None,
        log_never=never if all(part.log_never for part in parts) else None,
        doc=f"S is the product of the survival under each of {', '.join(causes)}.",
    )


ALL_CAUSES = "hazard"


def log_ratio_of(target: str) -> str:
    """The parameter that `proportional` adds."""
    return f"ln HR of {target}"


def _powered(base: Definition, name: str) -> Definition:
    def raised(xp: Namespace, tails: Tails, log_ratio: Array) -> Tails:
        return ls.from_cloglog(xp, ls.to_cloglog(xp, tails) + log_ratio)

    def inverse(xp: Namespace, tails: Tails, **params: Array) -> Array:
        assert base.inverse is not None
        return base.inverse(xp, raised(xp, tails, -params[name]), **base.own(params))

    def log_mass(xp: Namespace, x: Array, **params: Array) -> Array:
        logsf, hazard = evaluate.period(xp, base, x, base.own(params))
        return xp.exp(params[name]) * logsf + raised(xp, hazard, params[name]).logcdf

    def never(xp: Namespace, **params: Array) -> Array:
        return xp.exp(params[name]) * log_never(xp, base, params)

    return replace(
        base,
        domains={**base.domains, name: REAL},
        curve=lambda xp, t, **p: raised(xp, base.curve(xp, t, **base.own(p)), p[name]),
        guess=lambda sketch: {**base.guess(sketch), name: 0.0},
        inverse=inverse if base.inverse else None,
        tail_index=lambda **p: np.exp(p[name]) * base.tail_index(**base.own(p)),
        log_mass=log_mass if any(leaf.log_mass for leaf in base.leaves) else None,
        log_density=None,
        log_never=never if base.log_never else None,
    )


@lru_cache(maxsize=256)
def proportional(base: Definition, *targets: str) -> Definition:
    """The family whose whole hazard, or that of some of its causes, has a multiplier."""
    family = base
    if set(targets) - {ALL_CAUSES}:
        causes = {
            label: _powered(cause, log_ratio_of(label)) if label in targets else cause
            for label, cause in base.causes.items()
        }
        family = _first_of(base.key, causes, ())
    if ALL_CAUSES in targets:
        family = _powered(family, log_ratio_of(ALL_CAUSES))
    return replace(family, recipe=base.recipe and ["proportional", base.recipe, *targets])
