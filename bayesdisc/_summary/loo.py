"""Leave-one-unit-out cross-validation by Pareto-smoothed importance sampling.

Units with the same record have the same result, so the work is done once for each record.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._pymc import compat
from bayesdisc._summary.sample import PosteriorSample

_MIN_DRAWS = 100
MAX_CELLS = 4 * 10**7  # draws × records


class Loo(NamedTuple):
    by_record: Array
    count: Array
    pareto_k: Array
    effective_parameters: float

    @property
    def elpd(self) -> float:
        return float(self.count @ self.by_record)

    def by_row(self, of_row: Array, count: Array) -> "Loo":
        return Loo(self.by_record[of_row], count, self.pareto_k[of_row], self.effective_parameters)

    def error(self, other: "Loo | None" = None) -> float:
        """The standard error of the sum over units, or of its difference from another's."""
        values = self.by_record - (0 if other is None else other.by_record)
        return float(np.sqrt(self.count @ (values - np.average(values, weights=self.count)) ** 2))


class CrossValidated(ABC):
    """A Bayesian fit that can be ranked."""

    @abstractmethod
    def _loo(self) -> Loo:
        """By row of the user's data, so that different models line up."""


def check_size(draws: int, records: int) -> None:
    if draws < _MIN_DRAWS:
        raise FitError(f"LOO needs at least {_MIN_DRAWS} draws")
    if draws * records > MAX_CELLS:
        raise FitError(
            f"LOO on {draws:,} draws × {records:,} distinct records is above the limit of "
            f"{MAX_CELLS:,}"
        )


def from_pointwise(loglik: Array, count: Array) -> Loo:
    """From the log-likelihood of one unit of each record, draws × records."""
    log_weights, k = compat.smooth_weights(-loglik.T)
    left_out = special.logsumexp(log_weights + loglik.T, axis=1)
    kept_in = special.logsumexp(loglik, axis=0) - np.log(len(loglik))
    return Loo(left_out, count, k, float(count @ (kept_in - left_out)))


def loo(sample: PosteriorSample) -> Loo:
    count = sample.likelihood.layout.records.count
    check_size(len(sample.chains.weights), len(count))
    return from_pointwise(sample.likelihood.by_record(sample.thinned().params), count)
