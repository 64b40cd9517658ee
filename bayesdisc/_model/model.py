"""The Model: a likelihood as a function of one link-scale vector. Every engine takes one."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from bayesdisc._data import numbering
from bayesdisc._data.cases import Cases
from bayesdisc._data.sample import Indices, Sample
from bayesdisc._families.backend import NUMPY, Array, quietly
from bayesdisc._families.member import LawOf, Member
from bayesdisc._formulas.scenarios import CodedRows, Scenario
from bayesdisc._model import slopes
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.predictor import Effect, Predictor
from bayesdisc._model.space import Space
from bayesdisc._model.targets import shifted
from bayesdisc._newton import Objective, Quadratic

GroupShift = Callable[[Effect, Array], Array]  # what an effect adds, from the predictor's part

_SPLITS = (0.08, 0.2, 0.35, 0.65, 0.8, 0.92)


class Model:
    """A plain sample is the case with no covariates."""

    def __init__(self, likelihood: Likelihood, space: Space) -> None:
        self.likelihood, self.predictor = likelihood, likelihood.predictor
        self.data, self.family, self.records = (
            likelihood.data,
            likelihood.family,
            likelihood.records,
        )
        self.has_covariates, effects = likelihood.has_covariates, self.predictor.coordinates
        self.space = space if space.effects == effects else replace(space, effects=effects)
        self.size = len(self.space.names)

    @classmethod
    def holding(cls, likelihood: Likelihood, fixed: Mapping[str, float]) -> Model:
        return cls(likelihood, Space.of(likelihood.family, fixed))

    @property
    def guess(self) -> Array:
        return self.space.locate(self.likelihood.guess)

    @property
    def other_guesses(self) -> list[Array]:
        """For a mixture, whose likelihood has a peak for each way to split the data."""
        mixtures = [piece for piece in self.family.pieces if piece.kind == "mixture"]
        splits = [*_SPLITS, 0.5] * bool(mixtures)
        splits += [-split for split in splits] * (not all(piece.alike for piece in mixtures))
        return [
            self.space.locate(self.likelihood.guess_at(split)) for split in splits if split != 0.5
        ]

    @cached_property
    def data_doubts(self) -> list[str]:
        """What is doubtful in the data as they were given, whichever engine fits them."""
        return numbering.doubts(self.data, self.family.discrete)

    def effects(self, z: Array) -> Array:
        """The predictor's part of the vector."""
        return z[..., len(self.space.free) :]

    def loglik(self, z: Array) -> Array:
        return self.space.within_reach(z, self.likelihood(self.space.params(z), self.effects(z)))

    def pointwise(self, z: Array) -> Array:
        """The log-likelihood of one unit of each record, along a last axis."""
        return self.likelihood.by_record(self.space.params(z), self.effects(z))

    @cached_property
    def cases(self) -> Cases:
        return Cases.of(self.data, self.records)

    @property
    def objective(self) -> Objective:
        def expansion(z: Array, rows: Array, axes: Array, steps: Array) -> Quadratic:
            return slopes.expand(self.likelihood, self.space, z, axes, steps)

        assert not self.predictor.effects, "group effects are sampled, and have no maximum"
        return Objective(
            lambda z, rows: self.loglik(z), expansion if self.predictor.labels else None
        )

    def _law(self, z: Array, shifts: Mapping[str, Array]) -> Member:
        params = self.space.params(np.clip(z, *self.space.reach))
        with quietly():
            return Member(self.family, shifted(NUMPY, self.family, params, shifts), self.data.start)

    def law_at(self, x: Array, group_shift: GroupShift = lambda effect, effects: 0.0) -> LawOf:
        """The law at one row of the design."""
        predictor = self.predictor

        def of(z: Array) -> Member:
            if not self.has_covariates:
                return self._law(z, {})
            effects = self.effects(z)
            by_group = [group_shift(effect, effects) for effect in predictor.effects]
            return self._law(z, predictor.shifts(effects, predictor.standardized(x), by_group))

        return of

    def law(self, z: Array) -> Member:
        """The law whose parameters are reported, which is a plain sample's only one."""
        return self.law_at(self.predictor.origin)(z)

    def _group_effect(self, effect: Effect, effects: Array, level: str | None, seed: int) -> Array:
        """What one group adds. That of a group that was not seen is drawn from the spread."""
        if (place := effect.grouping.places.get(level)) is not None:
            raw = effects[..., effect.raw.start + place]
        else:
            # Seeded by its name, so that two rows in one new group share its effect.
            index = effect.spread - len(self.predictor.labels)
            rng = np.random.default_rng([seed, index, zlib.crc32(repr(level).encode())])
            raw = rng.standard_normal(effects.shape[:-1])
        return np.exp(effects[..., effect.spread]) * raw

    def law_in(self, scenario: Scenario, seed: int) -> LawOf:
        def group_shift(effect: Effect, effects: Array) -> Array:
            return self._group_effect(effect, effects, scenario.levels[effect.factor], seed)

        return self.law_at(scenario.x, group_shift)

    def laws_at(self, z: Array, rows: CodedRows, seed: int) -> Member:
        """At points × the vector: points × rows, or points × 1 if there are no covariates."""
        if not self.has_covariates:
            return self._law(z[:, None], {})
        predictor, effects = self.predictor, self.effects(z)
        by_group = []
        for effect in predictor.effects:
            groups = rows.groups[effect.factor]
            used, places = np.unique(groups.codes, return_inverse=True)
            each = [self._group_effect(effect, effects, groups.levels[k], seed) for k in used]
            by_group.append(np.column_stack(each)[:, places])
        shifts = predictor.shifts(effects, predictor.standardized(rows.x), by_group)
        return self._law(z[:, None], shifts)

    def law_by_record(self, z: Array) -> Member:
        """At one point: a law for each record, or one for all if there are no covariates."""
        return self._law(z, self.likelihood.shifts(self.effects(z)))

    def laws_of_units(self, z: Array) -> Member:
        """At points × the vector: points × units, or points × 1 if there are no covariates."""
        shifts, record = self.likelihood.shifts(self.effects(z)), self.records.of_unit()
        return self._law(z[:, None], {name: shift[:, record] for name, shift in shifts.items()})

    def laws_of_rows(self, z: Array, rows: Indices) -> Member:
        """As `laws_of_units`, for some rows of the data."""
        if not self.has_covariates:
            return self._law(z[:, None], {})
        predictor, effects = self.predictor, self.effects(z)
        by_group = [e.of_levels(effects)[:, e.grouping.codes[rows]] for e in predictor.effects]
        x = predictor.standardized(predictor.design.x[rows])
        return self._law(z[:, None], predictor.shifts(effects, x, by_group))

    def _with(self, data: Sample, predictor: Predictor) -> Model:
        likelihood = Likelihood(data, self.likelihood.stated_family, predictor)
        return Model(likelihood.condensed(self.likelihood.fineness), self.space)

    def condensed(self, fineness: int) -> Model:
        few = self.likelihood.condensed(fineness)
        return self if few is self.likelihood else Model(few, self.space)

    def on(self, data: Sample, like: Indices) -> Model:
        """This model on other data, whose rows have the covariates of the rows `like`."""
        return self._with(data, self.predictor.take(like))

    def without_groups(self) -> Model:
        if not self.predictor.effects:
            return self
        return self._with(self.data, self.predictor.without_groups())

    def thinned(self, most: int) -> Model:
        """On up to `most` of the rows, for a search that need only find its way."""
        rows = np.flatnonzero(self.data.rows.count)
        if len(rows) <= most or self.data.rows.removed is not None:
            return self
        rows = np.sort(np.random.default_rng(0).choice(rows, most, replace=False))
        return self.on(self.data.part(rows), rows)
