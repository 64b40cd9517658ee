"""The groups of `idata` that a saved fit leaves out: the prior, and data predicted."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray
from xarray.backends import BackendArray
from xarray.core import indexing

from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array, quietly
from bayesdisc._model import units
from bayesdisc._model.model import Model
from bayesdisc._model.priors import marginals
from bayesdisc._summary import arviz_groups
from bayesdisc._summary.draws import evenly_spaced
from bayesdisc._summary.sample import PosteriorSample

PRIOR_DRAWS = 1000
MAX_CELLS = 8 * 10**6  # draws × units, in one predictive group
_CELLS_AT_ONCE = 2**16


class _Predicted:
    """Each unit's time and event, censored as the data were, at chains × draws × the vector."""

    def __init__(self, model: Model, z: Array, seed: list[int]) -> None:
        self.model, self.z, self.seed = model, z, seed
        self.shape = (*z.shape[:2], model.data.n)

    @cached_property
    def columns(self) -> dict[str, Array]:
        model, rng = self.model, np.random.default_rng(self.seed)
        repeat = units.repeater(model.data, model.records, model.family.discrete)
        points, times, events = self.z.reshape(-1, model.size), [], []
        for z in np.array_split(
            points, min(np.prod(self.shape) // _CELLS_AT_ONCE + 1, len(points))
        ):
            with quietly():
                lower, upper = repeat(model.laws_of_units(z), (len(z), model.data.n), rng)
            events.append(np.isfinite(upper))
            times.append(np.where(events[-1], upper, lower))
        return {
            "time": np.concatenate(times).reshape(self.shape).astype(arviz_groups.time_type(model)),
            "event": np.concatenate(events, dtype=np.int8).reshape(self.shape),
        }


class _OnDemand(BackendArray):  # type: ignore[misc]
    """Simulated when first read, so that those who want other groups do not wait for it."""

    def __init__(self, source: _Predicted, name: str, dtype: type) -> None:
        self.source, self.name, self.shape, self.dtype = source, name, source.shape, np.dtype(dtype)

    def __getitem__(self, key: Any) -> Array:
        read = self.source.columns[self.name].__getitem__
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, read
        )


def _predictive(model: Model, z: Array, seed: list[int]) -> Any:
    kept = evenly_spaced(z.shape[1], max(MAX_CELLS // (len(z) * model.data.n), 1))
    source, dims = _Predicted(model, z[:, kept], seed), ("chain", "draw", "unit")
    variables = {
        name: xarray.Variable(dims, indexing.LazilyIndexedArray(_OnDemand(source, name, dtype)))
        for name, dtype in (("time", arviz_groups.time_type(model)), ("event", np.int8))
    }
    coords = {"chain": np.arange(len(z)), "draw": kept, "unit": np.arange(model.data.n)}
    return xarray.Dataset(variables, coords)


def _can_be_repeated(model: Model) -> bool:
    if model.data.n > arviz_groups.MAX_POINTWISE_UNITS or model.data.rows.id is not None:
        return False
    try:
        units.repeater(model.data, model.records, model.family.discrete)
    except FitError:
        return False
    return True


def _log_prior(sample: PosteriorSample) -> Any:
    prior, linked = sample.target.prior, sample.target.stated_coordinates(sample.chains.z)
    with quietly():
        densities = {
            marginals.label_of(term, name): marginals.log_stated_density(term, linked[name], linked)
            for name, term in {**prior.terms, **prior.effects}.items()
        }
    return arviz_groups.by_draw(densities)


def groups_of(sample: PosteriorSample, seed: int) -> dict[str, Any]:
    model, prior, groups = sample.model, sample.target.prior, {}
    if repeatable := _can_be_repeated(model):
        groups["posterior_predictive"] = _predictive(model, sample.chains.z, [seed, 3])
    if prior.known:
        groups["log_prior"] = _log_prior(sample)
    if prior.proper:
        z = sample.target.prior_draws(PRIOR_DRAWS, seed)[None]
        groups["prior"] = arviz_groups.parameters(sample, z)
        if repeatable:
            groups["prior_predictive"] = _predictive(model, z, [seed, 4])
    return groups
