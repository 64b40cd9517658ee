"""What is asked of many samples at once, and what a method gives for them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdisc._families.backend import Array, Parameters
from bayesdisc._summary.losses import Loss
from bayesdisc._summary.quantities import Quantity


class Request(NamedTuple):
    quantities: Sequence[Quantity]
    losses: Sequence[Loss]
    prob: float
    interval: str
    ml_interval: str
    start: Parameters  # a point that suits every sample, as carried
    mle: Array = None  # samples × quantities, for a balanced loss


class Estimates(NamedTuple):
    values: Array  # samples × estimators × quantities; NaN where there is no estimate
    ends: Array  # samples × 2 × quantities
    doubtful: Array  # like `values`: whether a single fit would warn of itself or of the estimate

    @classmethod
    def missing(cls, samples: int, estimators: int, quantities: int) -> "Estimates":
        shape = (samples, estimators, quantities)
        ends = np.full((samples, 2, quantities), np.nan)
        return cls(np.full(shape, np.nan), ends, np.zeros(shape, dtype=bool))

    def put(self, rows: Array, other: "Estimates") -> None:
        for own, new in zip(self, other, strict=True):
            own[rows] = new

    def one_sided(self, side: str) -> "Estimates":
        far: Array = {"lower": [[0], [np.inf]], "upper": [[-np.inf], [0]]}.get(side)
        return self if far is None else self._replace(ends=np.where(far, far, self.ends))

    def mapped_back(self, quantities: Sequence[Quantity]) -> "Estimates":
        """With the original in the place of each stand-in."""
        values, ends = self.values.copy(), self.ends.copy()
        for index, quantity in enumerate(quantities):
            if original := quantity.stands_for:
                values[..., index] = original.value(values[..., index])
                ends[..., index] = np.sort(original.value(ends[..., index]))
        return Estimates(values, ends, self.doubtful)
