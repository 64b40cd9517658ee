"""A trust-region Newton maximiser that solves many small problems at once.

NumPy's cost is per call, not per value, so all problems and all finite-difference points go
through the objective together. That is what SciPy's optimisers cannot do.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayesdisc._families.backend import Array, quietly

Quadratic = tuple[Array, Array, Array]  # value, gradient and Hessian, for each problem

_DENSE_UP_TO = 16  # coordinates; a stencil's weights grow as their fourth power
FIRST_STEP, WIDEST_STEP = 1e-5, 1e-3  # of a difference


@dataclass(frozen=True)
class Objective:
    """Functions to be maximized, one for each problem."""

    # (points [problem, point, coordinate], the problems' indices) -> values [problem, point]
    values: Callable[[Array, Array], Array]
    # A quicker way to `expand` than differences in every pair of coordinates.
    expansion: Callable[[Array, Array, Array, Array], Quadratic] | None = None

    def __call__(self, z: Array, rows: Array) -> Array:
        return self.values(z, rows)

    def expand(self, z: Array, rows: Array, axes: Array, steps: Array) -> Quadratic:
        """At one point for each problem; `steps` suit the orthonormal columns of `axes`."""
        if self.expansion is None:
            value, gradient, hessian = _differences(self, z, rows, axes, steps)
        else:
            value, gradient, hessian = self.expansion(z, rows, axes, steps)
        usable = np.isfinite(value) & np.isfinite(hessian).all(axis=(1, 2))
        hessian[~usable] = gradient[~usable] = 0
        return np.where(usable, value, -np.inf), gradient, hessian

    def among(self, owners: Array) -> Objective:
        """The objective whose problem i is this one's problem `owners[i]`."""

        def expansion(z: Array, rows: Array, axes: Array, steps: Array) -> Quadratic:
            return self.expand(z, owners[rows], axes, steps)

        return Objective(lambda z, rows: self(z, owners[rows]), self.expansion and expansion)

    def plus(self, other: Objective) -> Objective:
        def values(z: Array, rows: Array) -> Array:
            return np.fmax(self(z, rows) + other(z, rows), -np.inf)  # NaN becomes -inf

        def expansion(*where: Array) -> Quadratic:
            first, second = self.expand(*where), other.expand(*where)
            return first[0] + second[0], first[1] + second[1], first[2] + second[2]

        return Objective(values, self.expansion and expansion)

    def holding(self, held: Array, at: Array) -> Objective:
        """In one coordinate fewer: problem i has its coordinate `held[i]` kept at `at[i]`."""

        def values(free: Array, rows: Array) -> Array:
            return self(inserted(free, held[rows], at[rows]), rows)

        def expansion(free: Array, rows: Array, axes: Array, steps: Array) -> Quadratic:
            count, d = free.shape
            each, others = np.arange(count)[:, None], all_but(held[rows], d + 1)
            all_axes = np.zeros((count, d + 1, d + 1))
            all_axes[each, others, :d] = axes
            all_axes[each[:, 0], held[rows], d] = 1
            z = inserted(free[:, None], held[rows], at[rows])[:, 0]
            all_steps = np.column_stack([steps, steps.min(axis=1, initial=FIRST_STEP)])
            value, gradient, hessian = self.expand(z, rows, all_axes, all_steps)
            block = hessian[each[..., None], others[..., None], others[:, None]]
            return value, gradient[each, others], block

        return Objective(values, self.expansion and expansion)


def all_but(held: Array, d: int) -> Array:
    """For each held coordinate, the other d - 1."""
    return np.arange(d - 1) + (np.arange(d - 1) >= held[:, None])


def inserted(free: Array, held: Array, at: Array) -> Array:
    """Points [problem, point, coordinate] with each problem's held coordinate put back."""
    count, points, d = free.shape
    z = np.empty((count, points, d + 1))
    each = np.arange(count)
    z[each[:, None], :, all_but(held, d + 1)] = free.mT
    z[each, :, held] = at[:, None]
    return z


class Peaks(NamedTuple):
    z: Array
    value: Array
    hessian: Array
    converged: Array

    def take(self, index: Array) -> Peaks:
        return Peaks(*(field[index] for field in self))


@cache
def stencil(d: int) -> tuple[Array, Array, Array]:
    """Offsets, and the weights that turn values there into a gradient and a Hessian."""
    axes, (later, earlier) = np.eye(d), np.tril_indices(d, -1)
    forward = np.vstack([axes, axes[later] + axes[earlier]])
    offsets = np.vstack([np.zeros(d), forward, -forward])
    unit = sparse.eye_array(len(offsets), format="csr")
    plus, minus = unit[1 : len(forward) + 1], unit[len(forward) + 1 :]
    bend = plus + minus - 2 * unit[np.zeros(len(forward), np.intp)]
    mixed = (bend[d:] - bend[later] - bend[earlier]) / 2
    place = np.diag(np.arange(d))
    place[later, earlier] = place[earlier, later] = d + np.arange(len(later))
    first = ((plus - minus)[:d] / 2).T
    second = sparse.vstack([bend[:d], mixed], format="csr")[place.ravel()].T
    if d <= _DENSE_UP_TO:
        return offsets, first.toarray(), second.toarray()
    return offsets, first, second


def _differences(
    objective: Objective, z: Array, rows: Array, axes: Array, steps: Array
) -> Quadratic:
    d = z.shape[1]
    offsets, first, second = stencil(d)
    values = objective(z[:, None] + (offsets * steps[:, None]) @ axes.mT, rows)
    change = values - values[:, :1]
    back = axes / steps[:, None]
    gradient = (back @ (change @ first)[..., None])[..., 0]
    return values[:, 0], gradient, back @ (change @ second).reshape(-1, d, d) @ back.mT


def maximize(
    objective: Objective, starts: Array, iterations: int = 400, tolerance: float = 1e-12
) -> Peaks:
    """Climb from each start, until the gain in sight is below `tolerance` times the value."""
    z = np.array(starts, dtype=float)
    count, d = z.shape
    rows = np.arange(count)
    if d == 0:
        value = objective(z[:, None], rows)[:, 0]
        return Peaks(z, value, np.zeros((count, 0, 0)), np.isfinite(value))
    converged, radius = np.zeros(count, dtype=bool), np.ones(count)
    with quietly():
        axes = np.broadcast_to(np.eye(d), (count, d, d))
        value, gradient, hessian = objective.expand(z, rows, axes, np.full((count, d), FIRST_STEP))
        rows = rows[np.isfinite(value)]
        for _ in range(iterations):
            if not len(rows):
                break
            size = np.maximum(np.abs(value[rows]), 1.0)
            curvature, axes = np.linalg.eigh(-hessian[rows])
            # Climb out of saddles, and take curvature at the level of rounding noise for flat.
            curvature = np.maximum(np.abs(curvature), 1e-9 * size[:, None])
            slope = (gradient[rows, None] @ axes)[:, 0]
            newton, limit = slope / curvature, radius[rows, None]
            step = np.minimum(np.maximum(newton, -limit), limit)
            gain = (newton * slope).sum(axis=1) / 2
            proposal = z[rows] + (axes @ step[..., None])[..., 0]
            # Each difference moves the value by a fixed share, however sharp the peak is.
            steps = np.minimum(1e-4 * np.sqrt(size[:, None] / curvature), WIDEST_STEP)
            new_value, new_gradient, new_hessian = objective.expand(proposal, rows, axes, steps)
            done = gain < tolerance * size
            better = new_value > value[rows] - 1e-14 * size * done
            moved = rows[better]
            z[moved], value[moved] = proposal[better], new_value[better]
            gradient[moved], hessian[moved] = new_gradient[better], new_hessian[better]
            length = np.abs(step).max(axis=1)
            radius[rows] = np.where(better, np.maximum(limit[:, 0], 2 * length), length / 3)
            # No step helps any more: at a peak if the gain in sight is of the size of noise.
            stuck = ~better & ((step * slope).sum(axis=1) < 1e-15 * size)
            converged[rows] = done | (stuck & (gain < 1e-8 * size))
            rows = rows[~(done | stuck)]
    return Peaks(z, value, hessian, converged)


def covariance_root(hessian: Array, widest: float = np.inf) -> Array:
    """L with L·Lᵀ = -hessian⁻¹, each principal standard deviation capped at `widest`."""
    curvature, axes = np.linalg.eigh(-hessian)
    with quietly():
        return axes / np.sqrt(np.maximum(curvature, widest**-2))[..., None, :]


def spread_around(centre: Array, d: int) -> Array:
    """Starts: the centre, and moves along its first d axes that grow with their number."""
    lengths = [2.0] if d < 3 else [2.0, 6.0]
    moves = [sign * length * np.eye(d, len(centre)) for length in lengths for sign in (1, -1)]
    return centre + np.vstack([np.zeros_like(centre), *moves])


def derivatives(
    function: Callable[[Array], Array], z: Array, root: Array, step: Array
) -> tuple[Array, Array, Array]:
    """Value, gradient and Hessian at each row of z, in the coordinates w of z + root·w."""
    d = z.shape[-1]
    offsets, first, second = stencil(d)
    step = np.reshape(step, (-1, 1))
    with quietly():
        values = function(z[:, None] + (offsets * step[..., None]) @ root.mT)
        change = values - values[:, :1]
        return values[:, 0], change @ first / step, (change @ second / step**2).reshape(-1, d, d)
