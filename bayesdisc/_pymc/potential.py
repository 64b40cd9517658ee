"""Censored lifetimes as a term of anyone's PyMC model."""

import pytensor.tensor as pt

from bayesdisc._data.sample import Sample
from bayesdisc._families.backend import Array, Parameters
from bayesdisc._families.definition import Definition
from bayesdisc._model.layout import lay_out, lay_out_rows
from bayesdisc._model.likelihood import loglik
from bayesdisc._pymc.backend import PYTENSOR
from bayesdisc._pymc.distribution import LifetimeRV, carried, pm, with_checked_parameters


def unpacked(dist: Array, data: Sample) -> tuple[Definition, Parameters]:
    """The family, and its parameters as scalars or with a value for each row."""
    op = getattr(getattr(dist, "owner", None), "op", None)
    if not isinstance(op, LifetimeRV):
        raise TypeError(f"dist must be a bayesdisc one, such as bd.DIKum.dist(a, b), not {dist!r}")
    if dist.name is not None:
        raise TypeError("dist is a variable of the model; make it with .dist(...) and no name")
    family = op.family
    params = dict(zip(family.parameters, op.dist_params(dist.owner), strict=True))
    rows = len(data.rows.lower)
    for key, value in params.items():
        if all(value.type.broadcastable):
            params[key] = value.squeeze() if value.ndim else value
        elif value.ndim > 1 or value.type.shape[0] not in (None, rows):
            raise ValueError(f"{key} must be a scalar or have one value for each of {rows} rows")
        elif value.type.shape[0] is None:
            params[key] = pt.specify_shape(value, rows)
    return family, params


def potential(name: str, dist: Array, data: Sample) -> Array:
    family, params = unpacked(dist, data)
    by_row = any(value.ndim for value in params.values())
    layout = (lay_out_rows if by_row else lay_out)(data, family)
    arrays = {key: pt.constant(array) for key, array in layout.arrays.items()}
    total = loglik(PYTENSOR, family, arrays, carried(family, params))
    return pm.Potential(name, with_checked_parameters(family, params, total))
