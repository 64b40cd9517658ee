"""The log-likelihoods of many samples as one matrix product.

Samples from one design are made of the same few terms, with different weights: exactly if they
are discrete, and otherwise by `shared_times`.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import betaln

from bayesdisc._data.records import distinct, distinct_rows
from bayesdisc._data.sample import grouped
from bayesdisc._engines import shared_times
from bayesdisc._families import evaluate, special
from bayesdisc._families.backend import NUMPY, Array, Parameters, quietly
from bayesdisc._families.definition import Definition
from bayesdisc._families.logspace import Tails
from bayesdisc._model.batch import stacked
from bayesdisc._model.layout import NO_CHANCE, Arrays
from bayesdisc._model.likelihood import CELLS_AT_ONCE, terms

_RUN_PARTS = ("run_time", "run_units", "run_certain", "run_fallen", "run_log_weight")
_LEAST_POINTS = 256  # in a block
_IMPOSSIBLE = -1e200  # -inf would give NaN under a weight of 0


class _SharedRuns:
    """Runs of one period and size differ only in the weights of the same binomial chances."""

    def __init__(self, family: Definition, arrays: Arrays) -> None:
        self.family, self.fine = family, "run_fine" in arrays
        self.times, self.time = np.unique(arrays["run_time"], return_inverse=True)
        self.units, certain = arrays["run_units"], arrays["run_certain"]
        self.tail_of, self.examples = distinct(self.time, self.units, certain)
        self.certain, self.groups = certain[self.examples], []
        if "run_fallen" not in arrays:
            return
        used = arrays["run_log_weight"] > NO_CHANCE
        some = np.flatnonzero(used.any(axis=1))
        for runs in (some[own] for own in grouped(distinct(self.time[some], self.units[some])[0])):
            run, slot = np.nonzero(used[runs])
            fallen, place = np.unique(arrays["run_fallen"][runs][run, slot], return_inverse=True)
            units = self.units[runs[0]]
            log_choose = -betaln(fallen + 1, units - fallen + 1) - np.log1p(units)
            chances = np.zeros((len(fallen), len(runs)))
            log_weight = arrays["run_log_weight"][runs][run, slot]
            chances[place, run] = np.exp(log_weight - log_choose[place])
            self.groups.append((runs, fallen, log_choose, chances))

    def at(self, params: Parameters) -> Array:
        """Points × runs, from columns of parameters."""
        logsf, hazard = evaluate.period(NUMPY, self.family, self.times, params, self.fine)
        own, units = self.time[self.examples], self.units[self.examples]
        chosen = Tails(*(tail[:, own] for tail in hazard))
        tails = special.beta_tails(NUMPY, self.certain, units - self.certain + 1, chosen)
        completes = tails.logcdf[:, self.tail_of]
        for runs, fallen, log_choose, chances in self.groups:
            falls, stays = (tail[:, self.time[runs[:1]]] for tail in hazard)
            binomial = log_choose + fallen * falls + (self.units[runs[0]] - fallen) * stays
            top = np.maximum(binomial.max(axis=1, keepdims=True), _IMPOSSIBLE)
            ways = top + np.log(np.exp(binomial - top) @ chances)
            completes[:, runs] = np.logaddexp(completes[:, runs], ways)
        return self.units * logsf[:, self.time] + completes


class SharedTerms:
    def __init__(self, family: Definition, arrays: Arrays, weights: Array, errors: Array) -> None:
        self.family, self.weights = family, weights  # samples × terms
        self.errors = errors if errors.any() else None  # the weights that give the error of a sum
        self.arrays = {key: array for key, array in arrays.items() if not key.startswith("run_")}
        self.runs = _SharedRuns(family, arrays) if "run_time" in arrays else None

    @classmethod
    def of(cls, family: Definition, layouts: Sequence[Arrays]) -> "SharedTerms":
        every = {key: value[:, 0] for key, value in stacked(layouts).items()}
        arrays: Arrays = {}
        weights, errors = [], []

        def pooled(weight: Array, *parts: Array) -> list[Array]:
            """The distinct terms among those of all samples; each sample's weights are noted."""
            sample, slot = np.nonzero(weight)
            if not len(sample):
                return [np.empty(0) for _ in parts]
            columns = [part[sample, slot].reshape(len(sample), -1) for part in parts]
            term, first = distinct_rows(np.hstack(columns))
            weights.append(np.zeros((len(layouts), len(first))))
            errors.append(np.zeros_like(weights[-1]))
            np.add.at(weights[-1], (sample, term), weight[sample, slot])
            return [part[sample[first], slot[first]] for part in parts]

        def timed(weight: Array, t: Array) -> Array:
            """The same for terms that depend on one time, which may then be a few for all."""
            sample, slot = np.nonzero(weight)
            if family.discrete or not shared_times.is_worth_it(t[sample, slot]):
                return pooled(weight, t)[0]
            own = sample, t[sample, slot], weight[sample, slot]
            times, found, error = shared_times.interpolated(*own, len(layouts))
            weights.append(found)
            errors.append(error)
            return times

        if "knots" in every:
            first, last = (
                np.take_along_axis(every["knots"], every[end], 1)
                for end in ("span_from", "span_to")
            )
            outlived = np.isinf(last) & (first > 0)
            times = timed(every["span_weight"] * outlived, first)
            first, last = pooled(every["span_weight"] * ~outlived, first, last)
            arrays["knots"], codes = np.unique(
                np.concatenate([times, first, times + np.inf, last]), return_inverse=True
            )
            arrays["span_from"], arrays["span_to"] = codes.reshape(2, -1)
        if "points" in every:
            arrays["points"] = timed(every["point_weight"], every["points"])
        if "cause_time" in every:
            own = (
                every["cause_weight"] * (every["cause_number"] == j)
                for j in range(len(family.causes))
            )
            by_cause = [timed(weight, every["cause_time"]) for weight in own]
            arrays["cause_time"] = np.concatenate(by_cause)
            arrays["cause_number"] = np.repeat(
                np.arange(float(len(by_cause))), list(map(len, by_cause))
            )
        if "run_time" in every:
            present = [key for key in _RUN_PARTS if key in every]
            arrays |= zip(
                present, pooled(every["run_weight"], *(every[key] for key in present)), strict=True
            )
            arrays |= {"run_fine": np.ones(1)} if "run_fine" in every else {}
        arrays |= dict.fromkeys(("span_weight", "point_weight", "cause_weight"), np.ones(1))
        return cls(family, arrays, np.hstack(weights), np.hstack(errors))

    def at(self, params: Parameters) -> Array:
        """Every term at every point: terms × points."""
        columns = dict(zip(params, np.broadcast_arrays(*params.values()), strict=True))
        size = len(next(iter(columns.values())))
        step = max(CELLS_AT_ONCE // self.weights.shape[1], _LEAST_POINTS)
        values = np.empty((size, self.weights.shape[1]))
        with quietly():
            for first in range(0, size, step):
                block = {
                    name: column[first : first + step, None] for name, column in columns.items()
                }
                parts = [v for v, _ in terms(NUMPY, self.family, self.arrays, block)]
                parts += [self.runs.at(block)] if self.runs else []
                values[first : first + step] = np.hstack(parts)
        return np.fmax(values, _IMPOSSIBLE).T
