"""NUTS on a posterior with several peaks, between which chains seldom cross.

Chains that all start on one peak agree with each other, and miss the rest. So each peak gets a run
of its own. The mass round each is found by bridge sampling (Meng and Wong 1996), and the runs'
draws are mixed in those proportions.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdisc._engines import evidence
from bayesdisc._families.backend import Array
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._newton import Peaks, covariance_root

_LEAST_SHARE = 0.002  # of the posterior, by Laplace's approximation, for a peak to be visited
_MOST_PEAKS = 4
_WIDEST = 5.0  # on the link scale; the curvature of a flatter peak says nothing of its mass
_LEAST_CROSSINGS = 0.02  # of a run's draws, for it to weigh the peaks by itself
_LEAST_HELD = 0.1  # of the draws of a run, for a peak to be more than a shoulder of another
_LEAST_DRAWS = 100


class SamplerRun(NamedTuple):
    z: Array  # chains × draws × the vector
    stats: Mapping[str, Array]


class Basins:
    """The peaks that matter, each with the points that are nearer to it than to another."""

    def __init__(self, peaks: Peaks) -> None:
        roots = covariance_root(peaks.hessian, widest=_WIDEST)
        shares = special.softmax(peaks.value + np.linalg.slogdet(roots)[1])
        kept = np.flatnonzero((shares > _LEAST_SHARE) | (shares == shares[0]))[:_MOST_PEAKS]
        self.peaks = peaks.take(kept)
        self._whitening = np.linalg.inv(roots[kept])

    def __len__(self) -> int:
        return len(self.peaks.z)

    def of(self, z: Array) -> Array:
        """The peak of each point. Group effects play no part."""
        offsets = z[..., None, : self.peaks.z.shape[1]] - self.peaks.z
        white = np.einsum("kij,...kj->...ki", self._whitening, offsets)
        return np.argmin((white**2).sum(axis=-1), axis=-1)

    def are_crossed_freely(self, run: SamplerRun) -> bool:
        basin = self.of(run.z)
        arrivals = basin[:, 1:][np.diff(basin, axis=1) != 0]
        return bool(
            np.bincount(arrivals, minlength=len(self)).min()
            > _LEAST_CROSSINGS * basin.size / len(self)
        )


def _log_mass(target: LogPosterior, basins: Basins, basin: int, z: Array, seed: int) -> float:
    def density(points: Array) -> Array:
        is_inside = basins.of(points) == basin
        is_in_order = (target.ordered(points) == points).all(axis=-1)
        return np.where(is_inside & is_in_order, target(points), -np.inf)

    # Every other draw, so that both halves of the bridge see all of the chains.
    return evidence.bridge_between(lambda centre, root: density, z[::2], z[1::2], seed)[0]


def mixed(
    target: LogPosterior, basins: Basins, runs: Sequence[SamplerRun], seed: int
) -> SamplerRun:
    """One run's worth of draws, in which each peak has its share. Each chain keeps to its own."""
    chains, draws, size = runs[0].z.shape
    z = np.concatenate([run.z for run in runs], axis=1)
    basin_of = basins.of(z)
    least = max(_LEAST_HELD * chains * draws, _LEAST_DRAWS, 10 * size)
    held = [basin for basin in range(len(basins)) if (basin_of == basin).sum() >= least]
    held = [basin for basin in held if (basin_of == basin).any(axis=1).all()]
    if len(held) < 2:
        return runs[held[0] if held else 0]
    masses = [_log_mass(target, basins, basin, z[basin_of == basin], seed) for basin in held]
    rng = np.random.default_rng([seed, 3])
    # The shares are met exactly, and only the order of the peaks is left to chance.
    in_turn = np.searchsorted(
        np.cumsum(special.softmax(masses))[:-1], (np.arange(draws) + 0.5) / draws
    )
    chosen = np.empty((chains, draws), np.intp)
    for chain in range(chains):
        visits = rng.permutation(in_turn)
        for place, basin in enumerate(held):
            available = np.flatnonzero(basin_of[chain] == basin)
            chosen[chain, visits == place] = np.resize(available, (visits == place).sum())
    stats = {
        name: np.take_along_axis(np.hstack([run.stats[name] for run in runs]), chosen, axis=1)
        for name in runs[0].stats
    }
    return SamplerRun(np.take_along_axis(z, chosen[..., None], axis=1), stats)
