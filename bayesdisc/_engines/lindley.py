"""Lindley's approximation, for many data sets at once.

The expansion does not depend on the parameterization, so it is taken on the link scale, whitened
by the observed information. There its sums reduce to traces and dot products.
"""

from collections.abc import Callable, Sequence

import numpy as np

from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.domains import Domain
from bayesdisc._newton import derivatives
from bayesdisc._summary.estimators import Expansion, estimator_of
from bayesdisc._summary.losses import Loss

Function = Callable[[Array], Array]  # of points [data set, point, coordinate]


class Expander:
    """The parts of the expansion that all quantities share."""

    def __init__(
        self, loglik: Function, log_prior: Function, z: Array, root: Array, top: Array
    ) -> None:
        self.z, self.root = z, root
        # The step that balances rounding against truncation in a third difference.
        self.step = 4 * (1e-16 * np.maximum(np.abs(top), 1)) ** 0.2
        slices = []
        for axis in range(self.z.shape[1]):
            move = self.root[:, :, axis] * self.step[:, None]
            ahead, behind = (
                derivatives(loglik, self.z + sign * move, self.root, self.step)[2]
                for sign in (1, -1)
            )
            slices.append((ahead - behind) / (2 * self.step[:, None, None]))
        self.third = np.stack(slices, axis=-1)
        prior_slope = derivatives(log_prior, self.z, self.root, self.step)[1]
        self.drift = prior_slope + np.einsum("biik->bk", self.third) / 2

    def __call__(self, quantity: Function) -> Expansion:
        value, slope, bend = derivatives(quantity, self.z, self.root, self.step)
        with quietly():
            shift = np.einsum("bii->b", bend) / 2 + (slope * self.drift).sum(axis=1)
            skew = np.einsum("bijk,bi,bj,bk->b", self.third, slope, slope, slope)
            skew += 3 * np.einsum("bij,bi,bj->b", bend, slope, slope)
            variance = (slope**2).sum(axis=1)
            # A step function, such as a discrete median, has no expansion.
            far = quantity(self.z[:, None] + 3 * np.concatenate([self.root.mT, -self.root.mT], 1))
            whole = (value == np.round(value)) & (far == np.round(far)).all(axis=1)
            stepped = ((variance == 0) | whole) & (far != value[:, None]).any(axis=1)
            return Expansion(
                value, *(np.where(stepped, np.nan, v) for v in (shift, variance, skew))
            )


def estimates(expansion: Expansion, losses: Sequence[Loss], domain: Domain) -> tuple[Array, Array]:
    """Losses × data sets: the estimates, NaN outside `domain`, and which are strained.

    A correction is of order 1/n, so it should lie well inside one standard error.
    """
    with quietly():
        values = np.array([estimator_of(loss).approximate(expansion) for loss in losses])
        values = np.where(domain.contains(values), values, np.nan)
        values = np.where(expansion.variance == 0, expansion.value, values)
        return values, np.abs(values - expansion.value) > np.sqrt(expansion.variance) / 2
