"""Delta-method standard errors and the intervals built on them, for many data sets at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.domains import POSITIVE, REAL, UNIT, Domain

_STEP = 1e-4  # standard errors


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
    axes = np.where(known[:, None, None], root.mT, 0)
    moves = [0 * z[:, None], *(size * axes for size in (_STEP, -_STEP, 3, -3))]
    with quietly():
        values = quantity(z[:, None] + np.concatenate(moves, axis=1))
        slope = (values[:, 1 : d + 1] - values[:, d + 1 : 2 * d + 1]) / (2 * _STEP)
        error = np.hypot.reduce(np.abs(slope), axis=1, initial=0)
    # A step function, such as a discrete median, has no slope and is uncertain all the same.
    stepped = (error == 0) & (values[:, 2 * d + 1 :] != values[:, :1]).any(axis=1)
    return Wald(values[:, 0], np.where(known & ~stepped, error, np.nan))
