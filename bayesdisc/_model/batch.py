"""One model on many data sets at once, for bootstraps and simulation studies."""

from collections.abc import Sequence

import numpy as np

from bayesdisc._families.backend import NUMPY, Array, Parameters, quietly
from bayesdisc._families.definition import Definition
from bayesdisc._model.layout import NO_CHANCE, Arrays
from bayesdisc._model.likelihood import CELLS_AT_ONCE, terms
from bayesdisc._model.model import Model
from bayesdisc._newton import Objective, Quadratic

# Padding has weight 0, and values that every formula can take.
_PADDING = {
    "knots": 1.0,
    "points": 1.0,
    "cause_time": 1.0,
    "run_units": 1.0,
    "run_certain": 1.0,
    "run_fallen": 1.0,
    "run_log_weight": NO_CHANCE,
}


def _stacked(key: str, layouts: Sequence[Arrays]) -> Array:
    present = [(index, arrays[key]) for index, arrays in enumerate(layouts) if key in arrays]
    shape = np.max([array.shape for _, array in present], axis=0)
    stack = np.full((len(layouts), *shape), _PADDING.get(key, 0), dtype=present[0][1].dtype)
    for index, array in present:
        stack[index][tuple(slice(length) for length in array.shape)] = array
    if key in ("run_fallen", "run_log_weight"):  # one row for each run of the longest layout
        runs = max(len(arrays.get("run_time", ())) for arrays in layouts)
        stack = np.pad(stack, [(0, 0), (0, runs - shape[0]), (0, 0)], constant_values=_PADDING[key])
    return stack[:, None]


def stacked(layouts: Sequence[Arrays]) -> Arrays:
    """Each array padded to one size: data sets × 1 × its own axes."""
    return {
        key: _stacked(key, layouts) for key in sorted({key for arrays in layouts for key in arrays})
    }


class _Padded:
    """Layouts padded to one size."""

    def __init__(self, family: Definition, layouts: Sequence[Arrays]) -> None:
        self.family = family
        self._arrays = stacked(layouts)
        self._width = max(array[0].size for array in self._arrays.values())

    def __call__(self, params: Parameters, rows: Array) -> Array:
        """Log-likelihoods of the data sets `rows`; each parameter is rows × points."""
        shape = np.broadcast_shapes(*map(np.shape, params.values()))
        total = np.zeros(shape)
        step = max(CELLS_AT_ONCE // (self._width * shape[1]), 1)
        with quietly():
            for first in range(0, len(rows), step):
                part = slice(first, first + step)
                arrays = {key: array[rows[part]] for key, array in self._arrays.items()}
                block = {k: np.broadcast_to(v, shape)[part, :, None] for k, v in params.items()}
                for value, weight in terms(NUMPY, self.family, arrays, block):
                    total[part] += np.where(weight != 0, value * weight, 0).sum(axis=-1)
        return np.where(total < np.inf, total, -np.inf)


def _in_turn(models: Sequence[Model]) -> Objective:
    """With covariates each data set has its own design, so only Newton's steps are shared."""
    objectives = [model.objective for model in models]

    def values(z: Array, rows: Array) -> Array:
        return np.array([models[row].loglik(own) for row, own in zip(rows, z, strict=True)])

    def expansion(z: Array, rows: Array, axes: Array, steps: Array) -> Quadratic:
        found = [
            objectives[row].expand(*(part[i : i + 1] for part in (z, rows, axes, steps)))
            for i, row in enumerate(rows)
        ]
        value, gradient, hessian = map(np.concatenate, zip(*found, strict=True))
        return value, gradient, hessian

    return Objective(values, expansion)


def likelihoods(models: Sequence[Model]) -> Objective:
    """A problem for each model. They differ in their data alone."""
    first = models[0]
    if first.has_covariates:
        return _in_turn(models)
    padded = _Padded(first.family, [model.likelihood.summed for model in models])
    return Objective(
        lambda z, rows: first.space.within_reach(z, padded(first.space.params(z), rows))
    )
