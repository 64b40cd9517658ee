"""Where a parameter lives, and the link that maps that set to the whole line."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdisc._families.backend import NUMPY, Array, Namespace, quietly
from bayesdisc._families.logspace import from_probability, to_logit


@dataclass(frozen=True)
class Domain:
    """An open interval. `reach` is the part of the line that floating point can map back."""

    link_name: str  # a template for the parameter's name
    lower: float
    upper: float
    forward_link: Callable[[Namespace, Array], Array]
    inverse_link: Callable[[Namespace, Array], Array]
    reach: tuple[float, float]

    def link(self, x: Array) -> Array:
        with quietly():
            return self.forward_link(NUMPY, x)

    def unlink(self, z: Array) -> Array:
        return self.inverse_link(NUMPY, z)

    def contains(self, value: Array) -> Array:
        return (value > self.lower) & (value < self.upper)

    def __reduce__(self) -> Any:
        # The standard domains are compared by identity, also in a worker process.
        standard = BY_LINK[self.link_name] is self
        return (_by_link, (self.link_name,)) if standard else (interval, (self.lower, self.upper))

    @property
    def requirement(self) -> str:
        if self.upper < np.inf:
            return f"strictly between {self.lower:g} and {self.upper:g}"
        return "positive and finite" if self.lower == 0 else "finite"


def interval(lower: float, upper: float) -> Domain:
    def logit(xp: Namespace, x: Array) -> Array:
        return to_logit(from_probability(xp, (x - lower) / (upper - lower)))

    return Domain(
        "logit({})",
        lower,
        upper,
        logit,
        lambda xp, z: lower + (upper - lower) * xp.exp(-xp.softplus(-z)),
        (-690 if lower == 0 else -30, 30),
    )


POSITIVE = Domain(
    "ln({})", 0, np.inf, lambda xp, x: xp.log(x), lambda xp, z: xp.exp(z), (-690, 690)
)
REAL = Domain("{}", -np.inf, np.inf, lambda xp, x: x, lambda xp, z: z, (-1e15, 1e15))
UNIT = interval(0, 1)
# A q enters its family as exp(-rate), so the log of that rate is its natural scale.
DECAY = Domain(
    "-ln(-ln({}))",
    0,
    1,
    lambda xp, q: -xp.log(-xp.log(q)),
    lambda xp, z: xp.exp(-xp.exp(-z)),
    (-6.5, 27),
)

BY_LINK = {domain.link_name: domain for domain in (POSITIVE, REAL, UNIT, DECAY)}


def _by_link(name: str) -> Domain:
    return BY_LINK[name]
