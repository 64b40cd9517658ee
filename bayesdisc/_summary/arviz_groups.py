"""A posterior as the xarray groups that ArviZ reads."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayesdisc._data.records import Records
from bayesdisc._families.backend import Array
from bayesdisc._summary import rows
from bayesdisc._summary.sample import PosteriorSample

MAX_POINTWISE_UNITS = 2000


def storable(label: str) -> str:
    """netCDF keeps the slash for groups, and ArviZ two names for its axes."""
    return label.replace("/", "÷") + ("_" if label in ("chain", "draw") else "")


def by_draw(arrays: Mapping[str, Array], *extra: str) -> Any:
    """A Dataset of arrays that are chains × draws × `extra`."""
    import xarray

    dims = ("chain", "draw", *extra)
    coords = dict(zip(dims, map(np.arange, next(iter(arrays.values())).shape), strict=True))
    return xarray.Dataset({storable(k): (dims, v) for k, v in arrays.items()}, coords)


def observations(records: Records, pointwise: Callable[[], Array]) -> dict[str, Any]:
    """The data and the log-likelihood by unit; for a large sample, the data alone, by record."""
    import xarray

    small = records.count.sum() <= MAX_POINTWISE_UNITS
    index, dim = (records.of_unit(), "unit") if small else (slice(None), "record")
    lower, upper = records.lower[index], records.upper[index]
    failed = np.isfinite(upper)
    columns = {"time": np.where(failed, upper, lower), "event": failed.astype(np.int8)}
    if (failed & (lower < upper)).any():
        columns |= {"lower": lower, "upper": upper}
    if np.isfinite(records.entry).any():
        columns["entry"] = records.entry[index]
    if not small:
        columns["count"] = records.count
    coords = {dim: np.arange(len(lower))}
    groups = {"observed_data": xarray.Dataset({k: (dim, v) for k, v in columns.items()}, coords)}
    if small:
        groups["log_likelihood"] = by_draw({"time": pointwise()[..., index]}, "unit")
    return groups


def groups_of(sample: PosteriorSample) -> dict[str, Any]:
    model, z = sample.model, sample.chains.z
    values = rows.values_of(rows.of_model(model, sample.typical), z)
    posterior = by_draw({label: np.array(draws) for label, draws in values.items()})
    for effect in model.predictor.effects:
        axis = f"{storable(effect.grouping.name)} level"
        name = storable(effect.label).replace("sd(", "effect(", 1)
        posterior[name] = (("chain", "draw", axis), effect.of_levels(model.effects(z)))
        posterior.coords[axis] = list(effect.grouping.levels)
    groups = {"posterior": posterior}
    if sample.stats:
        groups["sample_stats"] = by_draw(sample.stats)
    return groups | observations(model.records, lambda: model.pointwise(z))
