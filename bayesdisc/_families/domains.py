"""Where a parameter lives, and the link that maps that set to the whole line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesdisc._families.backend import NUMPY, Array, Namespace, quietly
from bayesdisc._families.logspace import (
    from_cloglog,
    from_logit,
    from_probability,
    to_cloglog,
    to_logit,
)

_LOG_RANGE = 690  # exp of it is 1e300
_LOGIT_RANGE = 30  # beyond it, a probability has hardly a digit left below 1


@dataclass(frozen=True)
class Domain:
    """An open interval. `reach` is the part of the line that floating point can map back.

    Formulas and laws take a parameter's *carried* value. That is the value itself, unless the
    domain `stays_linked`: a q of 1 - 1e-20 has no digits of its own, so its link value travels.
    """

    link_name: str  # a template for the parameter's name
    lower: float
    upper: float
    forward_link: Callable[[Namespace, Array], Array]
    inverse_link: Callable[[Namespace, Array], Array]
    reach: tuple[float, float]
    stays_linked: bool = False

    def link(self, x: Array) -> Array:
        with quietly():
            return self.forward_link(NUMPY, x)

    def unlink(self, z: Array) -> Array:
        return self.inverse_link(NUMPY, z)

    def carried(self, x: Array, xp: Namespace = NUMPY) -> Array:
        return self.forward_link(xp, x) if self.stays_linked else x

    def natural(self, carried: Array) -> Array:
        if not self.stays_linked:
            return carried
        with quietly():
            return self.unlink(carried)

    def from_link(self, link: "Domain", z: Array, xp: Namespace = NUMPY) -> Array:
        """The carried value at z on the scale of `link`, which a prior or a covariate may set."""
        if self.stays_linked and link is self:
            return z
        if self.stays_linked and link is UNIT:
            return -to_cloglog(xp, from_logit(xp, -z))
        return self.carried(link.inverse_link(xp, z), xp)

    def to_link(self, link: "Domain", carried: Array, xp: Namespace = NUMPY) -> Array:
        """The inverse of `from_link`."""
        if self.stays_linked and link is self:
            return carried
        if self.stays_linked and link is UNIT:
            return -to_logit(from_cloglog(xp, -carried))
        return link.forward_link(
            xp, self.inverse_link(xp, carried) if self.stays_linked else carried
        )

    def log_stretch(self, z: Array) -> Array:
        """ln |dx/dz|, for the links that `interval` gives."""
        if (width := self.upper - self.lower) < np.inf:
            return np.log(width) - NUMPY.softplus(z) - NUMPY.softplus(-z)
        return 0 * z if self is REAL else z

    def contains(self, value: Array) -> Array:
        return (value > self.lower) & (value < self.upper)

    def __reduce__(self) -> tuple[Callable[..., "Domain"], tuple[object, ...]]:
        # The standard domains are compared by identity, also in a worker process.
        standard = BY_LINK.get(self.link_name) is self
        return (_by_link, (self.link_name,)) if standard else (interval, (self.lower, self.upper))

    @property
    def requirement(self) -> str:
        if self.upper < np.inf:
            return f"strictly between {self.lower:g} and {self.upper:g}"
        return "positive and finite" if self.lower == 0 else "finite"


def _half_line(end: float, side: int) -> Domain:
    return Domain(
        f"ln({{}} - {end:g})" if side > 0 else f"ln({end:g} - {{}})",
        min(end, side * np.inf),
        max(end, side * np.inf),
        lambda xp, x: xp.log(side * (x - end)),
        lambda xp, z: end + side * xp.exp(z),
        (-_LOG_RANGE, _LOG_RANGE),
    )


def interval(lower: float, upper: float) -> Domain:
    """With the link that PyMC gives a variable between these ends."""
    if upper == np.inf:
        return {-np.inf: REAL, 0: POSITIVE}.get(lower) or _half_line(lower, 1)
    if lower == -np.inf:
        return _half_line(upper, -1)

    def logit(xp: Namespace, x: Array) -> Array:
        return to_logit(from_probability(xp, (x - lower) / (upper - lower)))

    return Domain(
        "logit({})",
        lower,
        upper,
        logit,
        lambda xp, z: lower + (upper - lower) * xp.exp(-xp.softplus(-z)),
        (-_LOG_RANGE if lower == 0 else -_LOGIT_RANGE, _LOGIT_RANGE),
    )


POSITIVE = Domain(
    "ln({})", 0, np.inf, lambda xp, x: xp.log(x), lambda xp, z: xp.exp(z), (-_LOG_RANGE, _LOG_RANGE)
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
    (-_LOG_RANGE, _LOG_RANGE),
    stays_linked=True,
)

BY_LINK = {domain.link_name: domain for domain in (POSITIVE, REAL, UNIT, DECAY)}


def _by_link(name: str) -> Domain:
    return BY_LINK[name]
