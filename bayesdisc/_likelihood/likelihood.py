"""The log-likelihood of any family under any censoring, in any namespace."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from bayesdisc._data.lifetimes import Lifetimes
from bayesdisc._errors import DataError
from bayesdisc._families import evaluate, special
from bayesdisc._families.backend import NUMPY, Array, Namespace, Parameters, quietly
from bayesdisc._families.family import Family
from bayesdisc._families.law import Law
from bayesdisc._families.logspace import Tails, log_between
from bayesdisc._families.sketch import sketch
from bayesdisc._likelihood.layout import lay_out

MAX_RECORDS = 10**6
CELLS_AT_ONCE = 2**13  # parameter sets × terms, so that work arrays stay in cache


def _for_rows(params: Parameters, rows: Array | None) -> Parameters:
    if rows is None:
        return params
    return {name: v[..., rows] if getattr(v, "ndim", 0) else v for name, v in params.items()}


def _runs(xp: Namespace, family: Family, data: Mapping[str, Array], params: Parameters) -> Array:
    units, certain = data["run_units"], data["run_certain"]
    logsf, hazard = evaluate.period(xp, family, data["run_time"], params, "run_fine" in data)
    completes = special.beta_tails(xp, certain, units - certain + 1, hazard).logcdf
    if "run_fallen" in data:
        fallen = data["run_fallen"]
        falls, stays = hazard.logcdf[..., None], hazard.logsf[..., None]
        ways = data["run_log_weight"] + fallen * falls + (units[..., None] - fallen) * stays
        lucky = xp.logsumexp(ways, axis=-1)
        larger = lucky > completes
        high, low = xp.where(larger, lucky, completes), xp.where(larger, completes, lucky)
        completes = high + xp.softplus(low - high)
    return units * logsf + completes


def terms(
    xp: Namespace, family: Family, data: Mapping[str, Array], params: Parameters
) -> Iterator[tuple[Array, Array]]:
    """The log probabilities of each kind of term along the last axis, with their weights."""
    if "knots" in data:
        at = evaluate.tails(xp, family, data["knots"], params)
        ends = (
            Tails(*(xp.take(tail, data[end]) for tail in at)) for end in ("span_from", "span_to")
        )
        yield log_between(xp, *ends), data["span_weight"]
    if "span_row" in data:
        own = _for_rows(params, data["span_row"])
        ends = (evaluate.tails(xp, family, data[end], own) for end in ("span_first", "span_last"))
        yield log_between(xp, *ends), data["span_weight"]
    if "points" in data:
        formula = evaluate.log_mass if family.discrete else evaluate.log_density
        own = _for_rows(params, data.get("point_row"))
        yield formula(xp, family, data["points"], own), data["point_weight"]
    if "run_time" in data:
        yield _runs(xp, family, data, params), data["run_weight"]


def loglik(xp: Namespace, family: Family, data: Mapping[str, Array], params: Parameters) -> Array:
    return sum((value * weight).sum(axis=-1) for value, weight in terms(xp, family, data, params))


class Likelihood:
    """One family on one data set, in NumPy, batched over arrays of parameter values."""

    def __init__(self, data: Lifetimes, family: Family) -> None:
        self.data, self.family = data, family
        self.layout = lay_out(data, family)
        if (records := len(self.layout.records.count)) > MAX_RECORDS:
            raise DataError(
                f"the data have {records:,} distinct records, and the limit is {MAX_RECORDS:,}; "
                "round the times to fewer digits, or count them in a larger unit with discretize"
            )
        self._weights = self.layout.weights
        self._step = max(CELLS_AT_ONCE // max(v.size for v in self.layout.arrays.values()), 1)

    @cached_property
    def guess(self) -> dict[str, float]:
        """Rough parameter values for these data."""
        with quietly():
            points = sketch(self.layout.records, self.data.start, self.family.discrete)
            return {name: float(value) for name, value in self.family._guess(points).items()}

    def _reduced(self, params: Parameters, reduce: Any) -> Array:
        values = np.broadcast_arrays(*params.values())
        columns = {name: value.reshape(-1, 1) for name, value in zip(params, values, strict=True)}
        shape, size, arrays, step = values[0].shape, values[0].size, self.layout.arrays, self._step
        blocks = []
        with quietly():
            for first in range(0, max(size, 1), step):
                block = {name: column[first : first + step] for name, column in columns.items()}
                parts = [value for value, _ in terms(NUMPY, self.family, arrays, block)]
                blocks.append(reduce(np.concatenate(parts, axis=-1)))
        return np.concatenate(blocks).reshape(shape + blocks[0].shape[1:])

    def __call__(self, params: Parameters) -> Array:
        """The log-likelihood; -inf where floating point cannot evaluate it."""
        total = self._reduced(params, lambda values: values @ self._weights)
        return np.where(total < np.inf, total, -np.inf)

    def by_record(self, params: Parameters) -> Array:
        """The log-likelihood of one unit of each record, along a last axis."""
        return self._reduced(params, self.layout.by_record)


def law_loglik(law: Law, data: Any) -> Array:
    if not isinstance(data, Lifetimes):
        data = Lifetimes(data, start=law.start)
    elif law.start > data.start:
        raise DataError("this law counts periods from 1, but the data have start=0")
    return Likelihood(data, law.family)(law.params)[()]
