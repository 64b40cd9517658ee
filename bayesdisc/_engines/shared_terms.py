"""The log-likelihoods of many discrete samples as one matrix product.

Samples from one design are made of the same few terms, with different weights.
"""

from collections.abc import Sequence

import numpy as np

from bayesdisc._data.records import distinct_rows
from bayesdisc._families.backend import NUMPY, Array, Parameters, quietly
from bayesdisc._families.definition import Definition
from bayesdisc._model.batch import stacked
from bayesdisc._model.layout import Arrays
from bayesdisc._model.likelihood import CELLS_AT_ONCE, terms

_RUN_PARTS = ("run_time", "run_units", "run_certain", "run_fallen", "run_log_weight")
_IMPOSSIBLE = -1e200  # -inf would give NaN under a weight of 0


class SharedTerms:
    def __init__(self, family: Definition, arrays: Arrays, weights: Array) -> None:
        self.family, self.arrays, self.weights = family, arrays, weights  # samples × terms

    @classmethod
    def of(cls, family: Definition, layouts: Sequence[Arrays]) -> "SharedTerms":
        every = {key: value[:, 0] for key, value in stacked(layouts).items()}
        arrays: Arrays = {}
        weights = []

        def pooled(weight: Array, *parts: Array) -> list[Array]:
            """The distinct terms among those of all samples; each sample's weights are noted."""
            sample, slot = np.nonzero(weight)
            columns = [part[sample, slot].reshape(len(sample), -1) for part in parts]
            term, first = distinct_rows(np.hstack(columns))
            weights.append(np.zeros((len(layouts), len(first))))
            np.add.at(weights[-1], (sample, term), weight[sample, slot])
            return [part[sample[first], slot[first]] for part in parts]

        if "knots" in every:
            ends = [
                np.take_along_axis(every["knots"], every[end], 1)
                for end in ("span_from", "span_to")
            ]
            arrays["knots"], codes = np.unique(
                np.concatenate(pooled(every["span_weight"], *ends)), return_inverse=True
            )
            arrays["span_from"], arrays["span_to"] = codes.reshape(2, -1)
        if "points" in every:
            (arrays["points"],) = pooled(every["point_weight"], every["points"])
        if "cause_time" in every:
            arrays["cause_time"], arrays["cause_number"] = pooled(
                every["cause_weight"], every["cause_time"], every["cause_number"]
            )
        if "run_time" in every:
            present = [key for key in _RUN_PARTS if key in every]
            arrays |= zip(
                present, pooled(every["run_weight"], *(every[key] for key in present)), strict=True
            )
            arrays |= {"run_fine": np.ones(1)} if "run_fine" in every else {}
        arrays |= dict.fromkeys(
            ("span_weight", "point_weight", "cause_weight", "run_weight"), np.ones(1)
        )
        return cls(family, arrays, np.hstack(weights))

    def at(self, params: Parameters) -> Array:
        """Every term at every point: terms × points."""
        columns = dict(zip(params, np.broadcast_arrays(*params.values()), strict=True))
        size = len(next(iter(columns.values())))
        step = CELLS_AT_ONCE // max(array.size for array in self.arrays.values()) + 1
        values = np.empty((size, self.weights.shape[1]))
        with quietly():
            for first in range(0, size, step):
                block = {
                    name: column[first : first + step, None] for name, column in columns.items()
                }
                values[first : first + step] = np.hstack(
                    [v for v, _ in terms(NUMPY, self.family, self.arrays, block)]
                )
        return np.fmax(values, _IMPOSSIBLE).T
