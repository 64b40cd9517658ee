"""Cox-Snell residuals, randomized within a period or interval: exponential if the model holds."""

import numpy as np

from bayesdisc._data.lifetimes import Lifetimes, Rows
from bayesdisc._families import catalogue
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.law import Law
from bayesdisc._regression.model import Model
from bayesdisc._summary.diagnosis import check_predictive_p
from bayesdisc._summary.distance import Staircase, distances
from bayesdisc._summary.replicate import replicator
from bayesdisc._summary.verdict import Check

STANDARD = catalogue.family("exponential")(rate=1)
_MOST_UNITS, _REPLICATES = 20_000, 200


def residuals(model: Model, theta: Array, rng: np.random.Generator) -> Lifetimes:
    rows, count = model.rows.data._rows, model.rows.count
    if count.sum() > _MOST_UNITS:
        count = rng.multinomial(_MOST_UNITS, count / count.sum())
    unit = np.repeat(np.arange(len(count)), count.astype(np.intp))
    law = Law(model.family, model.row_params(theta), model.data.start)
    step = model.family.discrete * (rows.lower == rows.upper)
    entered = 0.0 if rows.entry is None else law.logsf(rows.entry)
    with quietly():
        low, high = ((entered - law.logsf(end))[unit] for end in (rows.lower - step, rows.upper))
        failed = np.isfinite(rows.upper)[unit]
        inside = -np.log1p(rng.random(len(unit)) * np.expm1(low - high))
        time = np.clip(np.nan_to_num(low + failed * inside, nan=1e300), 1e-300, 1e300)
    return Lifetimes._of(Rows(time, np.where(failed, time, np.inf), np.ones(len(time))), 0)


def check(model: Model, points: Array, seed: int) -> Check:
    """Whether the residuals at `points` lie farther from exponential than simulated ones do."""
    rng, farther = np.random.default_rng(seed), []
    for theta in points[np.linspace(0, len(points) - 1, _REPLICATES).astype(np.intp)]:
        found = residuals(model, theta, rng)
        pair = (found, replicator(found, False)(STANDARD, rng))
        own, other = (
            distances(Staircase.of(data, False), STANDARD).anderson_darling for data in pair
        )
        farther.append(other >= own)
    return check_predictive_p(float(np.mean(farther)), model.family.key, len(farther))
