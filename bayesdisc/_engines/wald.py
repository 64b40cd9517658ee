"""Delta-method standard errors and the intervals built on them, for many data sets at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.domains import POSITIVE, REAL, UNIT, Domain
from bayesdisc._summary.quantities import UNSTATED
from bayesdisc._summary.rows import Row

_STEP, _OTHER_STEP, _FAR, _FARTHER = 1e-4, 7.3e-4, 3.0, 8.0  # standard errors
_ROUGHEST = 0.05  # the share by which the slopes from the two small steps may differ
_MOST_WHOLE = 1e12  # above it, a smooth function can be whole by rounding alone


class Wald(NamedTuple):
    estimate: Array
    std_error: Array

    def interval(self, prob: float, domain: Domain = REAL) -> tuple[Array, Array]:
        """Symmetric on the log scale for a positive quantity, the logit for a probability."""
        value, slope = self.estimate, 1.0
        with quietly():
            if domain.upper == 1:
                domain, slope = UNIT, 1 / (value * (1 - value))
            elif domain is POSITIVE:
                slope = 1 / value
            half = special.ndtri((1 + prob) / 2) * self.std_error * slope
            lower, upper = (domain.unlink(domain.link(value) + sign * half) for sign in (-1, 1))
        constant = self.std_error == 0
        return np.where(constant, value, lower), np.where(constant, value, upper)


def delta(quantity: Callable[[Array], Array], z: Array, root: Array) -> Wald:
    """`quantity` takes points [data set, point, coordinate]; root·rootᵀ is the covariance of z."""
    d, known = z.shape[-1], np.isfinite(root).all(axis=(-2, -1))
    sizes = np.array([_STEP, _OTHER_STEP, _FAR])
    with quietly():
        estimate, values = _probed(quantity, z, root, sizes)
        slope, other, _ = np.moveaxis(
            (values[:, :, 0] - values[:, :, 1]) / (2 * sizes[:, None]), 1, 0
        )
        error = np.hypot.reduce(np.abs(slope), axis=1, initial=0)
        # A step function has a slope of 0, or one that depends on how it is measured.
        jumpy = np.abs(slope - other).max(axis=1, initial=0) > _ROUGHEST * error
        flat_or_whole = (error == 0) | _are_whole(values.reshape(len(estimate), 6 * d))
        stepped = (jumpy | flat_or_whole) & (values != estimate[:, None, None, None]).any(
            axis=(1, 2, 3)
        )
    return Wald(estimate, np.where(known & ~stepped, error, np.nan))


def _are_whole(values: Array) -> Array:
    return ((values == np.round(values)) & (np.abs(values) < _MOST_WHOLE)).all(axis=1)


def _probed(
    quantity: Callable[[Array], Array], z: Array, root: Array, sizes: Array
) -> tuple[Array, Array]:
    """The value at z, and those at data sets × sizes × (ahead, behind) × axes."""
    axes = np.where(np.isfinite(root), root, 0).mT
    moves = [0 * z[:, None], *(sign * size * axes for size in sizes for sign in (1, -1))]
    values = quantity(z[:, None] + np.concatenate(moves, axis=1))
    return values[:, 0], values[:, 1:].reshape(len(values), len(sizes), 2, z.shape[-1])


def domain_of(row: Row, z: Array, root: Array) -> Domain:
    """A user's function is positive, or a probability, if it stays so far from the estimates."""
    if row.domain is not UNSTATED:
        return row.domain
    estimate, values = _probed(row.of, z, root, np.array([_FAR, _FARTHER]))
    if not (estimate > 0).all() or (values < 0).any():
        return REAL
    return UNIT if (estimate < 1).all() and not (values > 1).any() else POSITIVE


def period_of(smooth: Array, start: int) -> Array:
    return np.maximum(np.ceil(smooth) - 1, 0) + start


def of_row(
    row: Row, z: Array, root: Array, prob: float, linked: bool
) -> tuple[Array, Array, Array]:
    """For each data set: the estimate, its standard error, and the two ends along a last axis."""
    found = delta(row.smooth or row.of, z, root)
    ends = np.column_stack(found.interval(prob, domain_of(row, z, root) if linked else REAL))
    if row.smooth is None:
        return *found, ends
    return row.of(z), found.std_error, period_of(ends, row.start)
