"""The law of what remains of a life, X - a, for a unit that is known to have X > a."""

from functools import lru_cache

import numpy as np

from bayesdisc._families import evaluate
from bayesdisc._families.backend import NUMPY, Array, Namespace
from bayesdisc._families.definition import Definition
from bayesdisc._families.domains import REAL
from bayesdisc._families.logspace import Tails, from_logsf
from bayesdisc._families.member import Member

_REACHED = "time reached"  # on the family's clock; no parameter can have a space in its name


@lru_cache(maxsize=64)
def _aged(family: Definition) -> Definition:
    """S(t) = S₀(reached + t)/S₀(reached). It serves NumPy alone, and has no parts."""

    def outlived(params: dict[str, Array]) -> Array:
        return evaluate.tails(NUMPY, family, params[_REACHED], family.own(params)).logsf

    def curve(xp: Namespace, t: Array, **params: Array) -> Tails:
        later = family.curve(xp, t + params[_REACHED], **family.own(params)).logsf
        return from_logsf(xp, xp.minimum(later - outlived(params), 0.0))

    def inverse(xp: Namespace, tails: Tails, **params: Array) -> Array:
        target = from_logsf(xp, tails.logsf + outlived(params))
        return evaluate.inverse(xp, family, target, family.own(params)) - params[_REACHED]

    def log_mass(xp: Namespace, x: Array, **params: Array) -> Array:
        later = evaluate.log_mass(xp, family, x + params[_REACHED], family.own(params))
        return later - outlived(params)

    def log_density(xp: Namespace, t: Array, **params: Array) -> Array:
        later = evaluate.log_density(xp, family, t + params[_REACHED], family.own(params))
        return later - outlived(params)

    def log_never(xp: Namespace, **params: Array) -> Array:
        assert family.log_never is not None
        return family.log_never(xp, **family.own(params)) - outlived(params)

    return Definition(
        family.key,
        family.name,
        {**family.domains, _REACHED: REAL},
        curve,
        family.guess,
        inverse if family.inverse else None,
        lambda **params: family.tail_index(**family.own(params)),
        family.discrete,
        log_mass if family.log_mass else None,
        None if family.discrete else log_density,
        log_never if family.log_never else None,
    )


def remaining(law: Member, age: Array) -> Member:
    """What remains is at least one period, so a discrete law of it starts at 1."""
    step = int(law.family.discrete)
    reached = np.maximum(age - law.start + step, 0)
    return Member(_aged(law.family), {**law.params, _REACHED: reached}, step)
