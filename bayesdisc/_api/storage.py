"""Open a saved fit."""

from typing import Any

from bayesdisc._api.fitting import result_of
from bayesdisc._api.laws import Family, definition_of
from bayesdisc._api.provenance import Provenance
from bayesdisc._files import PathLike
from bayesdisc._storage import netcdf, saved


def load(path: PathLike, family: str | Family | None = None) -> Any:
    """Open what a result's `save` wrote, as that kind of result. Nothing in it is run as code.

    `family` is needed only for a family that came from `define_family`.

    Examples
    --------
    >>> fit = bd.mle(bd.datasets.load("fans"), "weibull")
    >>> bd.load(fit.save("fans.nc")).params == fit.params
    True
    """
    fit, made = saved.read(path, None if family is None else definition_of(family))
    with netcdf.reading(path):
        return result_of(fit, Provenance(**made))
