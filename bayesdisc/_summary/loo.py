"""Leave-one-unit-out cross-validation by Pareto-smoothed importance sampling.

Units with the same record have the same result, so the work is done once for each record.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdisc._data.cases import Cases
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._model.model import Model
from bayesdisc._pymc import compat
from bayesdisc._summary.draws import HIGH_PARETO_K, evenly_spaced
from bayesdisc._summary.sample import PosteriorSample

_MIN_DRAWS = 100
_MOST_WATCHED, _SCOUTS, _SAFE_SPREAD = 100, 50, 0.1
_THINNED_TO = 1000  # draws at the least, where all of them would be too many
_CELLS_AT_ONCE = 10**6
MAX_CELLS = 4 * 10**7  # draws × records


class Loo(NamedTuple):
    """By case of one model. `of_row` lines different models up by the user's rows."""

    left_out: Array
    kept_in: Array
    pareto_k: Array
    exact: Array  # whether the case was refitted without one of its units
    cases: Cases

    @property
    def count(self) -> Array:
        return self.cases.count

    @property
    def elpd(self) -> float:
        return float(self.count @ self.left_out)

    @property
    def effective_parameters(self) -> float:
        return float(self.count @ (self.kept_in - self.left_out))

    @property
    def unreliable(self) -> Array:
        return (self.pareto_k > HIGH_PARETO_K) & ~self.exact

    def error(self, other: "Loo | None" = None) -> float:
        """The standard error of the sum over units, or of its difference from another's."""
        values, count = self.left_out[self.cases.of_row], self.cases.row_count
        if other is not None:
            values = values - other.left_out[other.cases.of_row]
        return float(np.sqrt(count @ (values - np.average(values, weights=count)) ** 2))


def check_size(draws: int, records: int) -> None:
    if draws < _MIN_DRAWS:
        raise FitError(f"LOO needs at least {_MIN_DRAWS} draws")
    if draws * records > MAX_CELLS:
        raise FitError(
            f"LOO on {draws:,} draws × {records:,} distinct records is above the limit of "
            f"{MAX_CELLS:,}"
        )


def _of_influence(model: Model, z: Array) -> Model:
    """On the records whose terms vary most with the draws. No others can have a high Pareto k."""
    rows = model.data.rows
    if len(model.records.count) <= _MOST_WATCHED or rows.id is not None or rows.removed is not None:
        return model
    spread = model.pointwise(z[evenly_spaced(len(z), _SCOUTS)]).std(axis=0)
    watched = np.argsort(-spread)[: max(_MOST_WATCHED, int((~(spread < _SAFE_SPREAD)).sum()))]
    used = np.flatnonzero(rows.count)[np.isin(model.records.of_row, watched)]
    return model.on(model.data.part(used), used)


def influence(sample: PosteriorSample) -> Loo:
    """`loo`, for the units with the most influence."""
    return _of_model(_of_influence(sample.model, sample.chains.flat), sample)


def loo(sample: PosteriorSample) -> Loo:
    return _of_model(sample.model, sample)


def _of_model(model: Model, sample: PosteriorSample) -> Loo:
    records = model.records
    affordable = max(MAX_CELLS // len(records.count), _THINNED_TO)
    z = sample.chains.thinned(affordable)
    check_size(len(z), len(records.count))
    parts = [_smoothed(loglik) for loglik in _blocks_of_cases(model, z)]
    left_out, kept_in, k = map(np.concatenate, zip(*parts, strict=True))
    return Loo(left_out, kept_in, k, np.zeros(len(k), bool), model.cases)


def _blocks_of_cases(model: Model, z: Array) -> Iterator[Array]:
    """Draws × some of the cases: their log-likelihoods. Memory is that of one block."""
    cases = model.cases
    size = max(_CELLS_AT_ONCE // len(z), 1)
    # The units of a life test share terms, so its rows cannot be taken apart.
    if len(cases.first) <= size or model.data.rows.removed is not None:
        yield from np.array_split(cases.summed(model.pointwise(z)), len(cases.first) // size + 1, 1)
        return
    ends = np.append(cases.first, len(cases.members))
    for first in range(0, len(cases.first), size):
        own_ends = ends[first : first + size + 1]
        rows = model.records.example[cases.members[own_ends[0] : own_ends[-1]]]
        part = model.on(model.data.part(rows), rows)
        by_row = part.pointwise(z)[:, part.records.of_row]
        yield np.add.reduceat(by_row, own_ends[:-1] - own_ends[0], axis=1)


def _smoothed(loglik: Array) -> tuple[Array, Array, Array]:
    """For each case: its log probability left out, and kept in; and its Pareto k."""
    log_weights, k = compat.smooth_weights(-loglik.T)
    left_out = special.logsumexp(log_weights + loglik.T, axis=1)
    return left_out, special.logsumexp(loglik, axis=0) - np.log(len(loglik)), k
