"""Goodness of fit, by parametric bootstrap."""

from typing import NamedTuple

import numpy as np

from bayesdisc._engines import bootstrap
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._model.model import Model
from bayesdisc._progress import working
from bayesdisc._summary.distance import Staircase, distances
from bayesdisc._summary.residuals import one_sample
from bayesdisc._summary.verdict import Check

REPLICATIONS = 999
NAMES = ("Kolmogorov–Smirnov", "Anderson–Darling")
_MIN_P = 0.025  # for each of two statistics
_MOST_UNASKED = 5000  # a regression's units × coefficients, for the test to run in a verdict


class FitTest(NamedTuple):
    statistics: list[float]  # in the order of NAMES
    pvalues: list[float]


@working("Testing the fit")
def bootstrap_test(model: Model, z: Array, seed: int, replications: int = REPLICATIONS) -> FitTest:
    rng = np.random.default_rng([seed, 1])  # for residuals; the bootstrap has its own

    def measured(fitted: Model, at: Array) -> Array:
        data, law = one_sample(fitted, at, rng)
        return np.array(distances(Staircase.of(data, law.family.discrete), law))

    observed, farther = measured(model, z), np.ones(len(NAMES))
    for block in bootstrap.refits(model, z, replications, seed):
        for refitted, at in zip(block.models, block.z, strict=True):
            # Equal samples must tie, whatever the last digits of their fits.
            farther += measured(refitted, at) >= observed * (1 - 1e-5) - 1e-7
    return FitTest(observed.tolist(), (farther / (replications + 1)).tolist())


def checks(model: Model, z: Array, seed: int) -> list[Check]:
    try:
        if model.data.n * len(model.predictor.labels) > _MOST_UNASKED:
            raise FitError("it would take long on a regression this large; run bd.goodness_of_fit")
        found = bootstrap_test(model, z, seed, REPLICATIONS)
    except FitError as error:
        return [Check("goodness of fit", str(error), done=False)]
    results = []
    for name, statistic, p in zip(NAMES, *found, strict=True):
        problem = (
            f"The fitted {model.family.key} model does not describe these data ({name} "
            f"p = {p:.3f}). Try other families with bd.compare."
        )
        results.append(Check(name, f"{statistic:.3g}, p = {p:.3f}", problem if p < _MIN_P else ""))
    return results
