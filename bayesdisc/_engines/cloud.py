"""Points that show the uncertainty of a maximum, for predictions to average over."""

import numpy as np
from scipy import special

from bayesdisc._engines.maximum import Maximum
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._model.model import Model
from bayesdisc._newton import Objective, maximize

_POINTS, _PROBES = 1024, 64
_WIDER, _MOST_WEIGHTED = 1.3, 8  # in more coordinates than this, a few weights would dominate
# The mean log-likelihood that the points may lose beyond what a normal distribution says.
_TOLERATED, _MOST_COUNTED = 0.5, 10.0


def around(model: Model, best: Maximum) -> Array:
    """Evenly spread points of the estimates' normal distribution, the same each time.

    Where they would fall off a curved ridge of the likelihood, they are bent to follow it, and
    drawn again in proportion to the likelihood.
    """
    from scipy.stats import qmc

    if best.problem:
        raise FitError(f"there is nothing to predict from: {best.problem}")
    if not model.size:
        return np.zeros((_POINTS, 0))
    white = qmc.MultivariateNormalQMC(np.zeros(model.size), seed=0).random(_POINTS)
    points = best.z + white @ best.root.T
    lost = best.loglik - model.loglik(points[:_PROBES]) - (white[:_PROBES] ** 2).sum(axis=1) / 2
    if model.size < 2 or np.minimum(lost, _MOST_COUNTED).mean() <= _TOLERATED:
        return points
    if model.size <= _MOST_WEIGHTED:
        white = _WIDER * white
        points = best.z + white @ best.root.T
    narrowest = np.linalg.norm(best.root, axis=0).argmin()
    across = best.root[:, narrowest]
    along = points - white[:, [narrowest]] * across
    crossing = Objective(lambda moves, rows: model.loglik(along[rows, None] + moves * across))
    points = points + maximize(crossing, np.zeros((_POINTS, 1)), 40, 1e-6).z * across
    if model.size > _MOST_WEIGHTED:
        return points
    # Bending shears the points, and so keeps their density.
    weights = special.softmax(model.loglik(points) + (white**2).sum(axis=1) / (2 * _WIDER**2))
    shares = np.cumsum(np.minimum(weights, _POINTS**-0.5))
    chosen = np.searchsorted(shares, (np.arange(_POINTS) + 0.5) / _POINTS * shares[-1])
    return points[np.random.default_rng(0).permutation(chosen)]
