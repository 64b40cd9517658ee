"""A posterior as the xarray groups that ArviZ reads."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesdisc._families.backend import Array, quietly
from bayesdisc._model.model import Model
from bayesdisc._pymc.compat import storable
from bayesdisc._summary import rows
from bayesdisc._summary.sample import PosteriorSample

MAX_POINTWISE_UNITS, MAX_POINTWISE_CELLS = 2000, 4 * 10**7  # the second is draws × units


def by_draw(arrays: Mapping[str, Array], *extra: str) -> Any:
    """A Dataset of arrays that are chains × draws × `extra`."""
    import xarray

    dims = ("chain", "draw", *extra)
    coords = dict(zip(dims, map(np.arange, next(iter(arrays.values())).shape), strict=True))
    return xarray.Dataset({storable(k): (dims, v) for k, v in arrays.items()}, coords)


def time_type(model: Model) -> type:
    """ArviZ chooses between histograms and densities by the type."""
    return np.int64 if model.family.discrete and not model.data.fractional else np.float64


def observations(model: Model, z: Array) -> dict[str, Any]:
    """The data and the log-likelihood by unit; for a large sample, the data alone, by record."""
    import xarray

    records = model.records
    small = model.data.units <= MAX_POINTWISE_UNITS
    index, dim = (
        (model.cases.last[model.cases.of_unit()], "unit") if small else (slice(None), "record")
    )
    lower, upper = records.lower[index], records.upper[index]
    failed = np.isfinite(upper)
    columns: dict[str, Array] = {
        "time": records.time[index].astype(time_type(model)),
        "event": failed.astype(np.int8),
    }
    if (failed & (lower < upper)).any():
        columns |= {"lower": lower, "upper": upper}
    if np.isfinite(records.entry).any() and (model.data.rows.id is None or not small):
        columns["entry"] = records.entry[index]
    if np.isfinite(records.limit).any():
        columns["limit"] = records.limit[index]
    if not small:
        columns["count"] = records.count
    coords = {dim: np.arange(len(lower))}
    groups = {"observed_data": xarray.Dataset({k: (dim, v) for k, v in columns.items()}, coords)}
    if small and z[..., 0].size * model.data.units <= MAX_POINTWISE_CELLS:
        groups["log_likelihood"] = by_draw(
            {"time": model.cases.summed(model.pointwise(z))[..., model.cases.of_unit()]}, "unit"
        )
    return groups


def parameters(sample: PosteriorSample, z: Array) -> Any:
    """The rows of the fit's table, and its group effects, at chains × draws × the vector."""
    model = sample.model
    with quietly():
        values = rows.values_of(rows.of_model(model, sample.typical), z)
    posterior = by_draw({label: np.array(draws) for label, draws in values.items()})
    for effect in model.predictor.effects:
        axis = f"{storable(effect.grouping.name)} level"
        name = storable(effect.label).replace("sd(", "effect(", 1)
        posterior[name] = (("chain", "draw", axis), effect.of_levels(model.effects(z)))
        posterior.coords[axis] = list(effect.grouping.levels)
    return posterior


def groups_of(sample: PosteriorSample) -> dict[str, Any]:
    model, z = sample.model, sample.chains.z
    groups = {"posterior": parameters(sample, z)}
    if sample.stats:
        groups["sample_stats"] = by_draw(sample.stats)
    return groups | observations(model, z)
