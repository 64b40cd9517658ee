"""The maximum of a regression's likelihood, or of its posterior without group effects.

Each row depends on a few link-scale values, so derivatives are taken in those and carried to the
coefficients by the chain rule. The cost then hardly grows with the number of coefficients.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import linalg, optimize

from bayesdisc._engines.maximum import Maximum
from bayesdisc._errors import FitError
from bayesdisc._families.backend import NUMPY, Array, quietly
from bayesdisc._newton import covariance_root, stencil
from bayesdisc._regression.model import Model, shifted

_STEP = 1e-4
_TOO_WIDE = 30.0  # a standard error on the link scale that only a ridge gives
Quadratic = tuple[float, Array, Array]


def expand(model: Model, theta: Array) -> Quadratic:
    """The log-likelihood, and its gradient and Hessian in the fixed part of the vector."""
    d, x = len(model.space.names), model.rows.x
    moved = model.on if x.shape[1] else ()
    offsets, first, second = stencil(d + len(moved))
    steps = _STEP * offsets
    base = {
        k: np.asarray(v)[..., None] for k, v in model.baseline(theta[:d] + steps[:, :d]).items()
    }
    shifts = model.shifts(theta)
    shifts |= {target: shifts[target] + steps[:, d + i, None] for i, target in enumerate(moved)}
    with quietly():
        values = (
            model.unit_loglik(shifted(NUMPY, model.family, base, shifts)) * model.rows.count
        ).T
        if not np.isfinite(model.space.within_reach(theta[:d], values.sum())):
            return -np.inf, np.zeros(model.fixed_size), -np.eye(model.fixed_size)
    change, inner = values - values[:, :1], d + len(moved)
    slope, bend = change @ first / _STEP, (change @ second / _STEP**2).reshape(-1, inner, inner)
    parts = [np.ones((len(x), 1))] * d + [x] * len(moved)
    gradient = np.concatenate([part.T @ slope[:, i] for i, part in enumerate(parts)])
    hessian = np.block(
        [
            [a.T @ (bend[:, i, j, None] * b) for j, b in enumerate(parts)]
            for i, a in enumerate(parts)
        ]
    )
    return float(values[:, 0].sum()), gradient, hessian


def climb(function: Callable[[Array], Quadratic], start: Array) -> tuple[Array, Quadratic]:
    @lru_cache(maxsize=4)
    def at(point: bytes) -> Quadratic:
        return function(np.frombuffer(point))

    def negated(part: int) -> Callable[[Array], Array]:
        return lambda theta: -at(theta.tobytes())[part]

    def stop_at_the_top(theta: Array) -> None:
        value, gradient, hessian = at(theta.tobytes())
        if _gain(gradient, hessian) < 1e-13 * max(abs(value), 1e3):
            raise StopIteration

    if not np.isfinite(at(start.tobytes())[0]):
        raise FitError("the family gives these data no probability at its starting values")
    with quietly():
        found = optimize.minimize(
            negated(0),
            start,
            method="trust-exact",
            jac=negated(1),
            hess=negated(2),
            callback=stop_at_the_top,
            options={"gtol": 1e-9, "maxiter": 500},
        ).x
    return found, at(found.tobytes())


def _gain(gradient: Array, hessian: Array) -> float:
    """What a Newton step promises; inf away from a peak."""
    try:
        return float(gradient @ linalg.cho_solve(linalg.cho_factor(-hessian), gradient)) / 2
    except linalg.LinAlgError:
        return np.inf


def find(model: Model, baselines: list[Array]) -> Maximum:
    """The best maximum from each start of the baseline parameters, with no covariate effect."""
    starts = [np.append(z, np.zeros(len(model.labels))) for z in baselines]
    starts = [start for start in starts if np.isfinite(model.loglik(start))] or starts
    peaks = [climb(lambda theta: expand(model, theta), start) for start in starts]
    theta, (value, gradient, hessian) = max(peaks, key=lambda peak: peak[1][0])
    root = covariance_root(hessian)
    curvature, axes = np.linalg.eigh(-hessian)
    settled = _gain(gradient, hessian) < 1e-6 and curvature[0] > _TOO_WIDE**-2
    if settled and not model.space.at_edge(theta[: len(model.space.names)]).any():
        return Maximum(theta, value, root)
    names = zip([*model.space.names, *model.labels], axes[:, 0], strict=True)
    along = " and ".join(name for name, part in names if abs(part) > 0.3 * np.abs(axes[:, 0]).max())
    problem = f"the likelihood is flat, or still rising, along a ridge in {along}"
    return Maximum(theta, value, root * np.nan, problem)
