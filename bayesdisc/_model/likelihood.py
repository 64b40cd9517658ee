"""The log-likelihood of any family under any censoring, in any namespace."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from bayesdisc._data.sample import Sample
from bayesdisc._errors import DataError
from bayesdisc._families import evaluate, special
from bayesdisc._families.backend import NUMPY, Array, Namespace, Parameters, quietly
from bayesdisc._families.definition import Definition
from bayesdisc._families.logspace import Tails, log_add, log_between
from bayesdisc._families.sketch import Sketch, sketch
from bayesdisc._model import condensing
from bayesdisc._model.layout import Arrays, lay_out, weights_of
from bayesdisc._model.predictor import PLAIN, Predictor
from bayesdisc._model.targets import shifted

MAX_RECORDS = 10**6
CELLS_AT_ONCE = 2**13  # parameter sets × terms, so that work arrays stay in cache


def _is_shared(value: Array) -> bool:
    return not getattr(value, "ndim", 0) or (isinstance(value, np.ndarray) and value.shape[-1] == 1)


def for_rows(params: Parameters, rows: Array | None) -> Parameters:
    if rows is None:
        return params
    return {name: v if _is_shared(v) else v[..., rows] for name, v in params.items()}


def _runs(
    xp: Namespace, family: Definition, data: Mapping[str, Array], params: Parameters
) -> Array:
    units, certain = data["run_units"], data["run_certain"]
    logsf, hazard = evaluate.period(xp, family, data["run_time"], params, "run_fine" in data)
    completes = special.beta_tails(xp, certain, units - certain + 1, hazard).logcdf
    if "run_fallen" in data:
        fallen = data["run_fallen"]
        falls, stays = hazard.logcdf[..., None], hazard.logsf[..., None]
        ways = data["run_log_weight"] + fallen * falls + (units[..., None] - fallen) * stays
        completes = log_add(xp, xp.logsumexp(ways, axis=-1), completes)
    return units * logsf + completes


def terms(
    xp: Namespace, family: Definition, data: Mapping[str, Array], params: Parameters
) -> Iterator[tuple[Array, Array]]:
    """The log probabilities of each kind of term along the last axis, with their weights."""
    tails = evaluate.tails_between if "span_between" in data else evaluate.tails
    if "knots" in data:
        at = tails(xp, family, data["knots"], params)
        ends = (
            Tails(*(xp.take(tail, data[end]) for tail in at)) for end in ("span_from", "span_to")
        )
        yield log_between(xp, *ends), data["span_weight"]
    if "span_row" in data:
        own = for_rows(params, data["span_row"])
        first = tails(xp, family, data["span_first"], own)
        if "span_last" in data:
            last = tails(xp, family, data["span_last"], own)
            yield log_between(xp, first, last), data["span_weight"]
        else:
            yield first.logsf, data["span_weight"]
    if "points" in data:
        formula = evaluate.log_mass if family.discrete else evaluate.log_density
        own = for_rows(params, data.get("point_row"))
        yield formula(xp, family, data["points"], own), data["point_weight"]
    if "cause_time" in data:
        own = for_rows(params, data.get("cause_row"))
        shares = enumerate(evaluate.log_shares(xp, family, data["cause_time"], own))
        chosen = [
            xp.where(xp.abs(data["cause_number"] - j) < 0.5, share, 0.0) for j, share in shares
        ]
        yield sum(chosen[1:], chosen[0]), data["cause_weight"]
    if "run_time" in data:
        yield _runs(xp, family, data, for_rows(params, data.get("run_row"))), data["run_weight"]


def loglik(
    xp: Namespace, family: Definition, data: Mapping[str, Array], params: Parameters
) -> Array:
    return sum((value * weight).sum(axis=-1) for value, weight in terms(xp, family, data, params))


class Likelihood:
    """One family on one data set, in NumPy, batched over arrays of parameter values.

    `effects` is the predictor's part of the vector, along a last axis.
    """

    def __init__(self, data: Sample, family: Definition, predictor: Predictor = PLAIN) -> None:
        self.data, self.predictor, self.stated_family = data, predictor, family
        self.family, self.has_covariates = (
            predictor.working_family(family),
            predictor.moves_anything,
        )
        self.layout = lay_out(data, self.family, predictor.design.columns)
        self.records = self.layout.records
        self._sum_over(self.layout.arrays)
        if (records := len(self.records.count)) > MAX_RECORDS and not self.has_covariates:
            raise DataError(
                f"the data have {records:,} distinct records, and the limit is {MAX_RECORDS:,}; "
                "round the times to fewer digits, or count them in a larger unit with discretize"
            )

    def _sum_over(self, arrays: Arrays, fineness: int = 0) -> None:
        """Those of the layout, or a few terms that stand for them."""
        self.summed, self.weights, self.fineness = arrays, weights_of(arrays), fineness

    def condensed(self, fineness: int) -> "Likelihood":
        """With a quicker sum that is nearly the same, if there is one; at fineness 0, the plain."""
        if fineness == self.fineness or self.has_covariates:
            return self
        smooth = fineness and condensing.is_smooth(self.family)
        few = condensing.condensed(self.layout.arrays, fineness) if smooth else None
        if few is None and not self.fineness:
            return self
        other = copy.copy(self)
        other._sum_over(few or self.layout.arrays, fineness if few else 0)
        return other

    def without_unit(self, record: int) -> "Likelihood":
        """With one unit fewer in `record`, and the same terms, so that compiled code is reused."""
        fewer = copy.copy(self)
        fewer.layout = self.layout.without_unit(record)
        fewer.records = fewer.layout.records
        fewer._sum_over(fewer.layout.arrays)
        return fewer

    @cached_property
    def _sketch(self) -> Sketch:
        with quietly():
            return sketch(self.records, self.data.start, self.family.discrete, self.data.causes)

    @cached_property
    def guess(self) -> dict[str, float]:
        """Rough parameter values for these data, pooled."""
        return self.guess_at(self._sketch.split)

    def guess_at(self, split: float) -> dict[str, float]:
        with quietly():
            rough = self.family.guess(replace(self._sketch, split=split))
        return {name: float(value) for name, value in rough.items()}

    @property
    def log_time(self) -> float:
        """ln of a typical failure time."""
        return self._sketch.mean(np.log(self._sketch.t))

    @cached_property
    def x(self) -> Array:
        """The standardized covariates of each record."""
        return self.predictor.standardized(self.predictor.design.x[self.records.example])

    @cached_property
    def group_codes(self) -> list[Array]:
        return [group.codes[self.records.example] for group in self.predictor.design.groupings]

    def shifts(self, effects: Array) -> dict[str, Array]:
        """Each target's shift, for every record along a last axis."""
        if not self.has_covariates:
            return {}
        by_group = [
            effect.of_levels(effects)[..., self.group_codes[effect.factor]]
            for effect in self.predictor.effects
        ]
        return self.predictor.shifts(effects, self.x, by_group)

    def terms(self, arrays: Arrays, params: Parameters, shifts: Mapping[str, Array]) -> Array:
        """Every term along a last axis, from parameters that have one of length 1."""
        moved = shifted(NUMPY, self.family, params, shifts)
        parts = [value for value, _ in terms(NUMPY, self.family, arrays, moved)]
        return np.concatenate(parts, axis=-1)

    def _reduced(
        self, arrays: Arrays, params: Parameters, effects: Array, reduce: Callable[[Array], Array]
    ) -> Array:
        values = np.broadcast_arrays(*params.values())
        columns = {name: value.reshape(-1, 1) for name, value in zip(params, values, strict=True)}
        shape, size, blocks = values[0].shape, values[0].size, []
        if self.has_covariates:
            effects = effects.reshape(size, effects.shape[-1])
        step = max(CELLS_AT_ONCE // max(array.size for array in arrays.values()), 1)
        with quietly():
            for first in range(0, max(size, 1), step):
                part = slice(first, first + step)
                block = {name: column[part] for name, column in columns.items()}
                shifts = self.shifts(effects[part]) if self.has_covariates else {}
                blocks.append(reduce(self.terms(arrays, block, shifts)))
        return np.concatenate(blocks).reshape(shape + blocks[0].shape[1:])

    def __call__(self, params: Parameters, effects: Array = None) -> Array:
        """The log-likelihood; -inf where floating point cannot evaluate it."""
        total = self._reduced(self.summed, params, effects, lambda values: values @ self.weights)
        return np.where(total < np.inf, total, -np.inf)

    def by_record(self, params: Parameters, effects: Array = None) -> Array:
        """The log-likelihood of one unit of each record, along a last axis."""
        return self._reduced(self.layout.arrays, params, effects, self.layout.by_record)
