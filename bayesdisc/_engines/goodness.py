"""Goodness of fit, by parametric bootstrap."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdisc._engines import bootstrap
from bayesdisc._families.backend import Array
from bayesdisc._model.model import Model
from bayesdisc._progress import working
from bayesdisc._summary.distance import Staircase, distances
from bayesdisc._summary.residuals import one_sample

REPLICATIONS = 999
NAMES = ("Kolmogorov–Smirnov", "Anderson–Darling")
LEVEL = 0.025  # in a verdict, for each of the two statistics
_ROUNDS = (39, 160, 300)  # replications of a sequential test
_PLAIN = 0.02  # the chance of so many or so few samples farther off, if the p-value were LEVEL


class FitTest(NamedTuple):
    statistics: list[float]  # in the order of NAMES
    pvalues: list[float]


def _distances(model: Model, z: Array, rng: np.random.Generator) -> Array:
    data, law = one_sample(model, z, rng)
    return np.array(distances(Staircase.of(data, law.family.discrete), law))


def _count_farther(
    model: Model, z: Array, observed: Array, replications: int, seed: int, rng: np.random.Generator
) -> Array:
    """For each statistic, how many simulated samples lie as far from their fits as the data."""
    farther = np.zeros(len(NAMES))
    for block in bootstrap.refits(model, z, replications, seed):
        for refitted, at in zip(block.models, block.z, strict=True):
            # Equal samples must tie, whatever the last digits of their fits.
            farther += _distances(refitted, at, rng) >= observed * (1 - 1e-5) - 1e-7
    return farther


@working("Testing the fit")
def bootstrap_test(model: Model, z: Array, seed: int, replications: int = REPLICATIONS) -> FitTest:
    rng = np.random.default_rng([seed, 1])  # for residuals; the bootstrap has its own
    observed = _distances(model, z, rng)
    farther = _count_farther(model, z, observed, replications, seed, rng)
    return FitTest(observed.tolist(), ((farther + 1) / (replications + 1)).tolist())


def sequential_test(model: Model, z: Array) -> FitTest:
    """The bootstrap test at `LEVEL`, stopped once its outcome is plain (Besag and Clifford 1991).

    Its seeds are fixed, so that the same data have the same verdict under every engine.
    """
    rng = np.random.default_rng([0, 1])
    observed = _distances(model, z, rng)
    farther, done = np.zeros(len(NAMES)), 0
    for seed, replications in enumerate(_ROUNDS):
        farther += _count_farther(model, z, observed, replications, seed, rng)
        done += replications
        as_few = special.bdtr(farther.min(), done, LEVEL)
        as_many = special.bdtrc(farther.min() - 1, done, LEVEL)
        if min(as_few, as_many) < _PLAIN:
            break
    return FitTest(observed.tolist(), ((farther + 1) / (done + 1)).tolist())
