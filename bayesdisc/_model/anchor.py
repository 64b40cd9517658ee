"""A percentile as the coordinate in the place of a family's scale, so that it can have a prior."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bayesdisc._families import evaluate, percentiles
from bayesdisc._families.backend import NUMPY, Array, Namespace, Parameters
from bayesdisc._families.definition import Definition
from bayesdisc._families.logspace import Tails, to_logit
from bayesdisc._families.scaling import unit_shifts

_STEP = 1e-4


class Anchor(NamedTuple):
    family: Definition
    name: str  # of the scale
    power: float  # what its link value gains when ln t gains 1
    level: float

    @classmethod
    def of(cls, family: Definition, fixed: Mapping[str, float], label: str) -> "Anchor":
        shifts = {} if family.discrete else unit_shifts(family, tuple(fixed.items()))
        scales = [(name, power) for name, power in shifts.items() if power]
        if len(scales) != 1 or family.log_never is not None:
            raise ValueError(
                f"a prior on {label} takes the place of the scale's, so it needs a continuous "
                f"family with one free scale, such as weibull or lognormal. For {family.key}, "
                "state ranges for its parameters, and look at plot('prior')"
            )
        level = percentiles.level_of(label.split()[0])
        assert level is not None
        return cls(family, *scales[0], level)

    def _log_at_unit_scale(self, xp: Namespace, params: Parameters) -> Array:
        family, domain = self.family, self.family.domains[self.name]
        params = family.own({**params, self.name: xp.abs(float(domain.unlink(0.0)))})
        target = Tails(xp.log(self.level), xp.log1p(-self.level))
        log_t = xp.log(evaluate.inverse(xp, family, target, params))
        if xp is NUMPY or family.inverse is not None:
            return log_t
        # Bisection has no gradient, and a Newton step from its result has the right one.
        log_t = xp.held(log_t)
        at, ahead, behind = (
            to_logit(family.curve(xp, xp.exp(log_t + step), **params))
            for step in (0, _STEP, -_STEP)
        )
        return log_t - (at - to_logit(target)) / xp.held((ahead - behind) / (2 * _STEP))

    def resolved(self, xp: Namespace, params: Parameters) -> Parameters:
        """The family's parameters, from those with the percentile in the scale's place."""
        link = self.power * (xp.log(params[self.name]) - self._log_at_unit_scale(xp, params))
        return {**params, self.name: self.family.domains[self.name].inverse_link(xp, link)}

    def coordinate(self, params: Parameters) -> Array:
        link = self.family.domains[self.name].link(np.asarray(params[self.name]))
        return link / self.power + self._log_at_unit_scale(NUMPY, params)
