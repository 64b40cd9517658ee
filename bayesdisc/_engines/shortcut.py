"""Fit a condensed sample, and keep the result only if the whole sample bears it out."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from bayesdisc._families.backend import Array
from bayesdisc._model.condensing import FINENESSES
from bayesdisc._model.model import Model

Found = TypeVar("Found")
_TOLERANCE, _ROUNDING = 1e-5, 1e-12  # in the log-likelihood, and as a share of it
_FAR = 4.0  # standard errors


def around(z: Array, root: Array) -> Array:
    """A maximum, and points beyond the ends of its intervals."""
    moves = _FAR * root.T if np.isfinite(root).all() else np.empty((0, len(z)))
    return np.vstack([z, z + moves, z - moves])


def extremes(points: Array) -> Array:
    """Of draws from a posterior: a central one, and the outermost along each coordinate."""
    central = np.abs(points - points.mean(axis=0)).sum(axis=1).argmin()
    return points[np.unique([central, *points.argmin(axis=0), *points.argmax(axis=0)])]


def _agree(few: Model, model: Model, points: Array) -> bool:
    quick, whole = few.loglik(points), model.loglik(points)
    with np.errstate(invalid="ignore"):
        # An error matters less where the likelihood has fallen far.
        allowed = _TOLERANCE * (1 + whole.max() - whole) + _ROUNDING * np.abs(whole)
        return bool(((np.abs(quick - whole) <= allowed) | (quick == whole)).all())


def solved(
    model: Model, solve: Callable[[Model], Found], probes: Callable[[Found], Array], least: int
) -> Found:
    """`probes` gives the points at which a result has to be borne out.

    With fewer terms than `least`, that costs the engine more than it saves.
    """
    for fineness in FINENESSES * (len(model.likelihood.weights) >= least):
        if (few := model.condensed(fineness)) is model:
            break
        if _agree(few, model, probes(found := solve(few))):
            return found
    return solve(model)
