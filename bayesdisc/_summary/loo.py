"""Leave-one-unit-out cross-validation by Pareto-smoothed importance sampling.

Units with the same record have the same result, so the work is done once for each record.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._pymc import compat
from bayesdisc._summary.sample import PosteriorSample

_MIN_DRAWS = 100
_THINNED_TO = 1000  # draws at the least, where all of them would be too many
MAX_CELLS = 4 * 10**7  # draws × records


class Loo(NamedTuple):
    by_row: Array
    count: Array
    pareto_k: Array
    effective_parameters: float

    @property
    def elpd(self) -> float:
        return float(self.count @ self.by_row)

    def error(self, other: "Loo | None" = None) -> float:
        """The standard error of the sum over units, or of its difference from another's."""
        values = self.by_row - (0 if other is None else other.by_row)
        return float(np.sqrt(self.count @ (values - np.average(values, weights=self.count)) ** 2))


def check_size(draws: int, records: int) -> None:
    if draws < _MIN_DRAWS:
        raise FitError(f"LOO needs at least {_MIN_DRAWS} draws")
    if draws * records > MAX_CELLS:
        raise FitError(
            f"LOO on {draws:,} draws × {records:,} distinct records is above the limit of "
            f"{MAX_CELLS:,}"
        )


def loo(sample: PosteriorSample) -> Loo:
    """By row of the user's data, so that different models line up."""
    records = sample.model.records
    affordable = max(MAX_CELLS // len(records.count), _THINNED_TO)
    z = sample.chains.thinned(affordable)
    check_size(len(z), len(records.count))
    loglik = sample.model.pointwise(z)
    log_weights, k = compat.smooth_weights(-loglik.T)
    left_out = special.logsumexp(log_weights + loglik.T, axis=1)
    kept_in = special.logsumexp(loglik, axis=0) - np.log(len(loglik))
    effective = float(records.count @ (kept_in - left_out))
    return Loo(left_out[records.of_row], records.row_count, k[records.of_row], effective)
