"""What covariates add to a family's parameters.

Its part of the vector holds the coefficients of the standardized covariates, target by target; ln
of each group spread; and each group's effect in units of that spread.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesdisc._data.sample import Indices, Sample
from bayesdisc._families.backend import Array
from bayesdisc._families.definition import Definition
from bayesdisc._families.domains import POSITIVE, REAL, Domain
from bayesdisc._families.populations import log_ratio_of, proportional
from bayesdisc._families.scaling import LOG_SCALE, accelerated, has_scale
from bayesdisc._formulas import centring
from bayesdisc._formulas.design import DesignMatrix, Grouping
from bayesdisc._model.targets import TIME

_FAR_FROM_ZERO = 10  # standard deviations, at which no unit could have a covariate of 0


class Effect(NamedTuple):
    """The group effects of one factor on one target."""

    target: str
    factor: int
    grouping: Grouping
    label: str  # of the spread
    spread: int  # its place in the predictor's part of the vector
    raw: slice

    def of_levels(self, effects: Array) -> Array:
        return np.exp(effects[..., self.spread, None]) * effects[..., self.raw]

    @property
    def level_labels(self) -> list[str]:
        name = self.label.replace("sd(", "", 1)[:-1]
        return [f"{name}[{level}]" for level in self.grouping.levels]


@dataclass(frozen=True, eq=False)
class Predictor:
    """With no arguments, that of a plain sample."""

    design: DesignMatrix = field(default_factory=DesignMatrix)
    on: tuple[str, ...] = ()
    own_scale: bool = False  # whether time is stretched in a family that has a scale already
    centre: Array = field(default_factory=lambda: np.zeros(0))
    mixing: Array = field(default_factory=lambda: np.eye(0))  # see `centring.mixing`
    # The covariates at which the family's parameters are reported, and its numbers by name.
    origin: Array = field(default_factory=lambda: np.zeros(0))
    baseline: Mapping[str, float] = field(default_factory=dict)
    taken: Collection[str] = ()  # the family's parameters, which no label may repeat

    def _named(self, target: str, label: str) -> str:
        return label if len(self.on) == 1 and label not in self.taken else f"{target}:{label}"

    @cached_property
    def labels(self) -> list[str]:
        """Of the coefficients."""
        return [self._named(target, label) for target in self.on for label in self.design.labels]

    @cached_property
    def scales(self) -> Array:
        """What each coefficient, at the covariates' centre, is multiplied by in the vector."""
        return np.tile(1 / np.diag(self.mixing), len(self.on))

    def coefficient(self, effects: Array, index: int) -> Array:
        """As the formula means it."""
        target, column = divmod(index, len(self.design.labels))
        return effects[..., self.slopes[self.on[target]]] @ self.mixing[column]

    def stated_label(self, name: str) -> str:
        """What a prior is about: for some, the value at the covariates' centre, not the table's."""
        if name in self.labels:
            differs = np.count_nonzero(self.mixing[self.labels.index(name) % len(self.mixing)]) > 1
        else:
            moved = name in self.on or (name == LOG_SCALE and TIME in self.on)
            differs = (self.centre != self.origin).any() & moved
        return name + " (centred)" * bool(differs)

    @property
    def has_offset(self) -> bool:
        return bool(self.design.formula.offsets)

    @property
    def moves_anything(self) -> bool:
        return bool(self.coordinates) or self.has_offset

    @cached_property
    def slopes(self) -> dict[str, slice]:
        width = len(self.design.labels)
        return {target: slice(i * width, (i + 1) * width) for i, target in enumerate(self.on)}

    @cached_property
    def effects(self) -> list[Effect]:
        groupings = list(enumerate(self.design.groupings))
        pairs = [(target, *numbered) for target in self.on for numbered in groupings]
        effects, first = [], len(self.labels) + len(pairs)
        for index, (target, factor, grouping) in enumerate(pairs):
            raw = slice(first, first + len(grouping.levels))
            label = self._named(target, f"sd({grouping.name})")
            effects.append(Effect(target, factor, grouping, label, len(self.labels) + index, raw))
            first = raw.stop
        return effects

    @cached_property
    def coordinates(self) -> tuple[tuple[str, Domain], ...]:
        return (
            *((label, REAL) for label in self.labels),
            *((effect.label, POSITIVE) for effect in self.effects),
            *((label, REAL) for effect in self.effects for label in effect.level_labels),
        )

    @property
    def is_regression(self) -> bool:
        """True of "t ~ 1" too, which has no covariates."""
        return bool(self.design.formula.text)

    @property
    def hazards(self) -> list[str]:
        """The targets that are a hazard: the whole one, or a cause's."""
        return [target for target in self.on if target != TIME and target not in self.taken]

    def working_family(self, family: Definition) -> Definition:
        family = proportional(family, *self.hazards) if self.hazards else family
        return accelerated(family, self.own_scale) if TIME in self.on else family

    def held(self, fixed: Mapping[str, float] | None) -> Mapping[str, float] | None:
        added = [*map(log_ratio_of, self.hazards), *[LOG_SCALE] * self.own_scale]
        return {**(fixed or {}), **dict.fromkeys(added, 0.0)} if added else fixed

    def standardized(self, x: Array) -> Array:
        centred, width = x - self.centre, len(self.mixing)
        return np.concatenate([centred[..., :width] @ self.mixing, centred[..., width:]], axis=-1)

    def shifts(self, effects: Array, x: Array, by_group: Sequence[Array]) -> dict[str, Array]:
        """Each target's shift at standardized covariates, given what each group effect adds."""
        columns, offset = x[..., : len(self.mixing)], x[..., -1] if self.has_offset else 0.0
        shifts = {
            target: effects[..., at] @ columns.T + offset for target, at in self.slopes.items()
        }
        for effect, added in zip(self.effects, by_group, strict=True):
            shifts[effect.target] = shifts[effect.target] + added
        return shifts

    def take(self, rows: Indices) -> Predictor:
        return replace(self, design=self.design.take(rows)) if self.moves_anything else self

    def without_groups(self) -> Predictor:
        return replace(self, design=replace(self.design, groupings=()))


PLAIN = Predictor()


def predictor_of(
    design: DesignMatrix,
    on: tuple[str, ...],
    family: Definition,
    own_scale: bool,
    data: Sample,
    with_prior: Collection[str] = (),
) -> Predictor:
    """The coefficients `with_prior` keep their own meaning in the vector."""
    if design.formula.offsets and len(on) > 1:
        raise ValueError("an offset needs the covariates to act on one thing; give a single `on`")
    units = data.rows.units
    weights, taken = units / units.sum(), reserved_labels(family, on)
    labels = Predictor(design, on, taken=taken).labels
    kept = {i % len(design.labels) for i, label in enumerate(labels) if label in with_prior}
    mixing, centre = centring.mixing(design, weights, kept), weights @ design.x
    origin, baseline = centring.typical_unit(design, weights)
    spread = np.sqrt(weights @ (design.x - centre) ** 2)
    if not own_scale and not (np.abs(origin) > _FAR_FROM_ZERO * spread)[: len(design.labels)].any():
        origin, baseline = np.zeros_like(origin), {}
    # In general, neither a stretch of time nor a hazard ratio folds into the family's parameters.
    if own_scale or Predictor(design, on, taken=taken).hazards:
        centre = origin
    return Predictor(design, on, own_scale, centre, mixing, origin, baseline, taken)


def reserved_labels(family: Definition, on: tuple[str, ...]) -> tuple[str, ...]:
    return (*family.parameters, LOG_SCALE) if TIME in on else family.parameters


def scales_time_itself(family: Definition, on: tuple[str, ...], fixed: Collection[str]) -> bool:
    return TIME in on and has_scale(family, fixed)
