"""Pointwise bands round a curve. Each is the interval that the fit's table gives at that time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayesdisc._engines import wald
from bayesdisc._engines.maximum import Maximum
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.domains import Domain
from bayesdisc._families.member import LawOf, Member

Function = Callable[[Member, Array], Array]


@dataclass(frozen=True)
class CredibleBand:
    draws: Member
    name = "credible band"

    def limits(self, function: Function, x: Array, prob: float, domain: Domain) -> Array:
        with quietly():
            values = function(self.draws, x[:, None])
            return np.quantile(values, [(1 - prob) / 2, (1 + prob) / 2], axis=1)


@dataclass(frozen=True)
class ConfidenceBand:
    """By the delta method: normal draws of the parameters would fall off a curved ridge."""

    law_of: LawOf
    best: Maximum
    name = "confidence band"

    def limits(self, function: Function, x: Array, prob: float, domain: Domain) -> Array:
        def curves(z: Array) -> Array:
            return function(self.law_of(z), x[:, None])

        return wald.delta(curves, self.best.z[None], self.best.root[None]).interval(prob, domain)


Band = CredibleBand | ConfidenceBand
