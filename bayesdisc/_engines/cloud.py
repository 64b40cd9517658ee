"""Points that show the uncertainty of a maximum, for predictions to average over."""

import numpy as np
from scipy import special

from bayesdisc._engines.maximum import Maximum
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._model.model import Model
from bayesdisc._newton import Objective, maximize

_POINTS, _PROBES = 2048, 64
_WIDER, _MOST_WEIGHTED = 1.5, 8  # in more coordinates than this, a few weights would dominate
# The mean log-likelihood that the points may lose beyond what a normal distribution says.
_UNNOTICED, _TOLERATED, _MOST_COUNTED = 0.05, 0.5, 10.0


def _bent(model: Model, best: Maximum, white: Array) -> Array:
    """Moved across the ridge onto its crest. That is a shear, which keeps their density."""
    points, narrowest = best.z + white @ best.root.T, np.linalg.norm(best.root, axis=0).argmin()
    across = best.root[:, narrowest]
    along = points - white[:, [narrowest]] * across
    crossing = Objective(lambda moves, rows: model.loglik(along[rows, None] + moves * across))
    return points + maximize(crossing, np.zeros((_POINTS, 1)), 40, 1e-6).z * across


def around(model: Model, best: Maximum) -> Array:
    """Evenly spread points of the estimates' normal distribution, the same each time.

    Where the likelihood is not normal they are drawn again in proportion to it, after being bent
    to follow any curved ridge.
    """
    from scipy.stats import qmc

    if best.problem:
        raise FitError(f"there is nothing to predict from: {best.problem}")
    if not model.size:
        return np.zeros((_POINTS, 0))
    white = qmc.MultivariateNormalQMC(np.zeros(model.size), seed=0).random(_POINTS)
    probes = white[:_PROBES]
    lost = best.loglik - model.loglik(best.z + probes @ best.root.T) - (probes**2).sum(axis=1) / 2
    lost = np.minimum(lost, _MOST_COUNTED)
    weighted = model.size <= _MOST_WEIGHTED and np.abs(lost).mean() > _UNNOTICED
    wide = _WIDER * white if weighted else white
    curved = model.size > 1 and lost.mean() > _TOLERATED
    points = _bent(model, best, wide) if curved else best.z + wide @ best.root.T
    if not weighted:
        return points
    weights = special.softmax(model.loglik(points) + (white**2).sum(axis=1) / 2)
    shares = np.cumsum(np.minimum(weights, _POINTS**-0.5))
    chosen = np.searchsorted(shares, (np.arange(_POINTS) + 0.5) / _POINTS * shares[-1])
    return points[np.random.default_rng(0).permutation(chosen)]
