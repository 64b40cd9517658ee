"""Whether a Bayes estimate exists, where no draw or node goes far enough to show that it does not.

LINEX and general-entropy estimates average a function that can grow faster than the posterior
falls, as exp(0.1/rate) does when a rate goes to 0. So their product is followed out along rays from
the posterior's centre. If it climbs back above its level there, the average is infinite or out of
reach.
"""

import warnings
from collections.abc import Callable
from functools import cached_property

import numpy as np

from bayesdisc._families.backend import Array, quietly
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._summary.draws import Draws
from bayesdisc._summary.losses import Balanced, GeneralEntropy, Linex, Loss
from bayesdisc._summary.rows import Row

_DISTANCES = np.array([2, 4, 8, 16, 32, 64.0])  # on the link scale
_MOST_AXES = 4  # along which rays run: those of the family's parameters
_FAR = 25.0  # below the centre's log density, where neither draws nor nodes reach
_MOST_RECORDS = 50_000
DOUBT = "the posterior's farthest tail dominates it"


def _log_term(loss: Loss) -> Callable[[Array], Array] | None:
    """ln of the function of the quantity whose average gives the estimate."""
    if isinstance(loss, Balanced):
        return _log_term(loss.loss)
    if isinstance(loss, Linex):
        return lambda values: -loss.v * values
    if isinstance(loss, GeneralEntropy) and loss.q != -1:
        return lambda values: -loss.q * np.log(values)
    return None


class FarTail:
    def __init__(self, target: LogPosterior, draws: Draws) -> None:
        self._target, self._draws = target, draws

    @cached_property
    def _points(self) -> Array:
        """The centre, and then points along each axis, both alone and with the others following."""
        z, weights = self._draws.flat, self._draws.weights
        centre = weights @ z
        axes = min(len(self._target.space.free), _MOST_AXES)
        covariance = ((z - centre)[:, :axes].T * weights) @ (z - centre)
        following = covariance / np.abs(covariance).max(axis=1, keepdims=True)
        rays = np.vstack([np.eye(axes, len(centre)), following])
        moves = np.append(_DISTANCES, -_DISTANCES)[:, None, None] * rays
        points = centre + moves.reshape(-1, len(centre))
        return np.vstack([centre, points[~self._target.space.at_edge(points).any(axis=1)]])

    @cached_property
    def _falls(self) -> Array:
        heights = self._target(self._points)
        return heights[0] - heights[1:]

    def dominates(self, row: Row, losses: list[Loss]) -> list[bool]:
        """For each loss, whether this quantity's estimate rests on the far tail."""
        terms = [_log_term(loss) for loss in losses]
        is_affordable = len(self._target.model.likelihood.weights) <= _MOST_RECORDS
        if not (any(terms) and is_affordable and self._target.prior.known):
            return [False] * len(losses)
        with quietly(), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a value out of reach is left out
            values = row.of(self._points)
            growths = [term(values[1:]) - term(values[0]) if term else None for term in terms]
        return [growth is not None and self._outgrows(growth) for growth in growths]

    def _outgrows(self, growth: Array) -> bool:
        is_large = np.isfinite(growth) & (growth > _FAR)
        return bool(
            is_large.any() and (is_large & (self._falls > _FAR) & (growth > self._falls)).any()
        )
