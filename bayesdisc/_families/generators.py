"""Generators: each makes a new family from a continuous baseline."""

import keyword
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from bayesdisc._families import logspace as ls
from bayesdisc._families.backend import Array, Namespace
from bayesdisc._families.definition import Definition
from bayesdisc._families.domains import POSITIVE
from bayesdisc._families.logspace import Tails

Transform = Callable[..., Tails]

# These would collide with arguments of a law or of a PyMC distribution, or with ArviZ's axes.
_RESERVED = frozenset(
    "xp t x tails start size name dims observed initval transform rng chain draw unit".split()
)


def check_parameter_name(name: object, taken: tuple[str, ...] = ()) -> None:
    if not isinstance(name, str) or not name.isidentifier() or keyword.iskeyword(name):
        raise ValueError(f"a parameter's name must be a valid Python name, not {name!r}")
    if name in _RESERVED:
        raise ValueError(f"{name!r} is reserved; give the parameter another name")
    if name in taken:
        raise ValueError(f"there is already a parameter {name!r}; give the new one another name")


def _check_baseline(generator: str, base: Definition) -> None:
    if base.discrete:
        raise ValueError(
            f"{generator} needs a continuous baseline and {base.key} is discrete; "
            "apply generators first and bd.discretized last"
        )


def _generate(
    generator: str,
    base: Definition,
    names: tuple[str, ...],
    forward: Transform,
    backward: Transform,
    acts_as: str,
    formula: str,
) -> Definition:
    """Wrap `base` in a transform of its tails that is the identity when the new values are 1."""
    _check_baseline(generator, base)
    if base.causes:
        raise ValueError(f"{generator} would lose the causes of {base.key}; apply it to each cause")
    for index, name in enumerate(names):
        check_parameter_name(name, base.parameters + names[:index])

    def curve(xp: Namespace, t: Array, **params: Array) -> Tails:
        own = [params.pop(name) for name in names]
        return forward(xp, base.curve(xp, t, **params), *own)

    def inverse(xp: Namespace, tails: Tails, **params: Array) -> Array:
        assert base.inverse is not None
        own = [params.pop(name) for name in names]
        return base.inverse(xp, backward(xp, tails, *own), **params)

    def never(xp: Namespace, **params: Array) -> Array:
        assert base.log_never is not None
        own = [params.pop(name) for name in names]
        return forward(xp, ls.from_logsf(xp, base.log_never(xp, **params)), *own).logsf

    twin = base.absorbs.get(acts_as)
    key = f"{generator}({', '.join([base.key, *names])})"
    return Definition(
        key,
        f"{generator.replace('_', '-')} {base.name}",
        {**base.domains, **dict.fromkeys(names, POSITIVE)},
        curve,
        lambda sketch: {**base.guess(sketch), **dict.fromkeys(names, 1.0)},
        inverse if base.inverse else None,
        lambda **params: base.tail_index(**{name: params[name] for name in base.parameters}),
        log_never=never if base.log_never else None,
        pieces=base.pieces,
        cuts=base.cuts,
        hierarchy=base.hierarchy,
        absorbs={acts_as: twin or names[0]} if len(names) == 1 and acts_as else {},
        confounded=base.confounded + (((names[0], twin),) if twin else ()),
        recipe=base.recipe and [generator, base.recipe, *names],
        doc=f"{formula.format(*names)}, where G is the cdf of {base.key}.",
    )


# The caches return one object for one composition, so that its compiled model is reused.
@lru_cache(maxsize=256)
def exponentiated(base: Definition, a: str) -> Definition:
    def backward(xp: Namespace, tails: Tails, power: Array) -> Tails:
        return ls.power_cdf(xp, tails, 1 / power)

    return _generate("exponentiated", base, (a,), ls.power_cdf, backward, "power", "F = G^{}")


@lru_cache(maxsize=256)
def kumaraswamy(base: Definition, a: str, b: str) -> Definition:
    def forward(xp: Namespace, tails: Tails, inner: Array, outer: Array) -> Tails:
        return ls.power_sf(xp, ls.power_cdf(xp, tails, inner), outer)

    def backward(xp: Namespace, tails: Tails, inner: Array, outer: Array) -> Tails:
        return ls.power_cdf(xp, ls.power_sf(xp, tails, 1 / outer), 1 / inner)

    new = _generate("kumaraswamy", base, (a, b), forward, backward, "power", "S = (1 - G^{})^{}")
    return replace(new, tail_index=lambda **params: params[b] * new.tail_index(**params))


def _tilt(xp: Namespace, tails: Tails, lam: Array) -> Tails:
    def side(log_p: Array, rate: Array) -> Array:
        return log_p + ls.log_exprel(xp, rate * xp.exp(log_p)) - ls.log_exprel(xp, rate)

    rate = xp.log(lam)
    return ls.from_smaller(xp, Tails(side(tails.logcdf, rate), side(tails.logsf, -rate)))


def _untilt(xp: Namespace, tails: Tails, lam: Array) -> Tails:
    def side(log_p: Array, log_q: Array, rate: Array) -> Array:
        y = xp.exp(log_p) * xp.expm1(rate)
        # 1 + y = q + p·lam, which keeps its digits when y is close to -1.
        log_1p = xp.where(y > -0.5, xp.log1p(y), xp.log(xp.exp(log_q) + xp.exp(log_p + rate)))
        ratio = xp.where(xp.abs(y) < 1e-17, 1.0, log_1p / y)
        return log_p + ls.log_exprel(xp, rate) + xp.log(ratio)

    rate = xp.log(lam)
    return ls.from_smaller(xp, Tails(side(*tails, rate), side(*tails.flip(), -rate)))


@lru_cache(maxsize=256)
def alpha_power(base: Definition, lam: str) -> Definition:
    return _generate("alpha_power", base, (lam,), _tilt, _untilt, "", "F = ({0}^G - 1)/({0} - 1)")


@lru_cache(maxsize=256)
def marshall_olkin(base: Definition, lam: str) -> Definition:
    def forward(xp: Namespace, tails: Tails, odds: Array) -> Tails:
        return ls.from_logit(xp, ls.to_logit(tails) - xp.log(odds))

    def backward(xp: Namespace, tails: Tails, odds: Array) -> Tails:
        return forward(xp, tails, 1 / odds)

    formula = "S = {0}·(1 - G)/(G + {0}·(1 - G))"
    return _generate("marshall_olkin", base, (lam,), forward, backward, "odds", formula)


@lru_cache(maxsize=256)
def discretized(base: Definition) -> Definition:
    _check_baseline("discretized", base)
    return replace(
        base,
        key=f"discretized({base.key})",
        name=f"discrete {base.name}",
        discrete=True,
        pieces=base.pieces_through(discretized),
        recipe=base.recipe and ["discretized", base.recipe],
        class_name="",
        doc=f"The floor of {base.key}.\n\n{base.doc}",
    )


GENERATORS: dict[str, Callable[..., Definition]] = {
    generator.__name__: generator
    for generator in (exponentiated, kumaraswamy, alpha_power, marshall_olkin, discretized)
}
