"""The regression model in NumPy, on rows collapsed by covariates and record.

Engines work on one vector: the family's free parameters at the covariates' centre, on their link
scales; the coefficients of the standardized covariates, target by target; ln of each group
spread; and each group's effect in units of that spread.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesdisc._data.lifetimes import Lifetimes
from bayesdisc._families.backend import NUMPY, Array, Namespace, Parameters, quietly
from bayesdisc._families.family import Family
from bayesdisc._likelihood.layout import check_support, lay_out_rows
from bayesdisc._likelihood.likelihood import terms
from bayesdisc._likelihood.space import Space
from bayesdisc._regression import targets
from bayesdisc._regression.collapsed import Collapsed
from bayesdisc._regression.design import DesignMatrix

_CELLS_AT_ONCE = 2**17


class Effect(NamedTuple):
    """The group effects of one factor on one target."""

    target: str
    factor: int
    label: str
    spread: int  # its place in the vector
    raw: slice


def parameter_of(target: str) -> str:
    return targets.LOG_SCALE if target == targets.TIME else target


def shifted(
    xp: Namespace, family: Family, params: Parameters, shifts: Mapping[str, Array]
) -> Parameters:
    """The parameters, each target moved on its link scale."""
    moved = dict(params)
    for target, shift in shifts.items():
        name = parameter_of(target)
        domain = targets.link_of(family._domains[name])
        moved[name] = domain.inverse_link(xp, domain.forward_link(xp, params[name]) + shift)
    return moved


@dataclass(frozen=True)
class Spec:
    """What the user asked for, as a saved file holds it."""

    data: Lifetimes
    design: DesignMatrix
    family: Family
    on: tuple[str, ...]
    own_scale: bool

    @property
    def working_family(self) -> Family:
        if targets.TIME in self.on:
            return targets.accelerated(self.family, self.own_scale)
        return self.family


class Model:
    def __init__(self, spec: Spec, space: Space) -> None:
        self.spec, self.space, self.design, self.on = spec, space, spec.design, spec.on
        self.family, self.data = spec.working_family, spec.data
        check_support(self.data, self.family)
        self.rows = Collapsed(self.data, self.design, from_reference=spec.own_scale)
        # The covariates at which the family's parameters are reported. A stretch of time cannot be
        # folded into a family's own scale in general, so that case is reported as fitted.
        self.origin = self.rows.centre * spec.own_scale
        self.layout = lay_out_rows(self.rows.data, self.family)
        d, p = len(space.names), len(self.design.labels)
        self.slopes = {t: slice(d + i * p, d + (i + 1) * p) for i, t in enumerate(self.on)}
        self.labels = [self._named(t, label) for t in self.on for label in self.design.labels]
        self.fixed_size = d + len(self.labels)
        pairs = [(t, factor) for t in self.on for factor in range(len(self.design.levels))]
        self.size, self.effects = self.fixed_size + len(pairs), list[Effect]()
        for index, (target, factor) in enumerate(pairs):
            raw = slice(self.size, self.size + len(self.design.levels[factor]))
            label = self._named(target, f"sd({self.design.group_names[factor]})")
            self.effects.append(Effect(target, factor, label, self.fixed_size + index, raw))
            self.size = raw.stop

    def _named(self, target: str, label: str) -> str:
        plain = len(self.on) == 1 and label not in self.family.parameters
        return label if plain else f"{target}:{label}"

    def baseline(self, theta: Array) -> Parameters:
        return self.space.params(theta[..., : len(self.space.names)])

    def group_effects(self, theta: Array, effect: Effect) -> Array:
        return np.exp(theta[..., effect.spread, None]) * theta[..., effect.raw]

    def shifts(self, theta: Array) -> dict[str, Array]:
        """Each target's shift, for every collapsed row along a last axis."""
        shifts = {target: theta[..., at] @ self.rows.x.T for target, at in self.slopes.items()}
        for effect in self.effects:
            codes = self.rows.codes[effect.factor]
            shifts[effect.target] = (
                shifts[effect.target] + self.group_effects(theta, effect)[..., codes]
            )
        return shifts

    def row_params(self, theta: Array) -> Parameters:
        base = {k: np.asarray(v)[..., None] for k, v in self.baseline(theta).items()}
        with quietly():
            return shifted(NUMPY, self.family, base, self.shifts(theta))

    def unit_loglik(self, params: Parameters) -> Array:
        """The log-likelihood of one unit of each collapsed row; the last axis is the rows."""
        layout = self.layout
        shape = np.broadcast_shapes(*map(np.shape, params.values()))
        full = {name: np.broadcast_to(value, shape) for name, value in params.items()}
        with quietly():
            values = np.concatenate(
                [v for v, _ in terms(NUMPY, self.family, layout.arrays, full)], -1
            )
            return layout.by_record(values)

    def pointwise(self, theta: Array) -> Iterator[Array]:
        flat, step = theta.reshape(-1, theta.shape[-1]), _CELLS_AT_ONCE // len(self.rows.count) + 1
        for first in range(0, len(flat), step):
            yield self.unit_loglik(self.row_params(flat[first : first + step]))

    def loglik(self, theta: Array, rows: Array = None) -> Array:
        with quietly():
            total = np.concatenate([block @ self.rows.count for block in self.pointwise(theta)])
        total = np.where(total < np.inf, total, -np.inf).reshape(theta.shape[:-1])
        return self.space.within_reach(theta[..., : len(self.space.names)], total)
