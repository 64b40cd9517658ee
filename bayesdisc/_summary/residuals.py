"""Cox-Snell residuals, randomized within a period or interval: exponential if the model holds."""

import numpy as np

from bayesdisc._data.sample import Rows, Sample
from bayesdisc._families import catalogue
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.member import Member
from bayesdisc._model.model import Model

STANDARD = Member(catalogue.lookup("exponential"), {"rate": 1.0})
_MOST_UNITS = 20_000
_TINY, _HUGE = 1e-300, 1e300


def last_seen(model: Model) -> tuple[Array, Array, Array]:
    """For each record: it was last seen within (lower, upper], and whether it failed there."""
    records, data, step = model.records, model.data, int(model.family.discrete)
    failed = np.isfinite(records.upper)
    lower = records.lower - step * (records.lower == records.upper)
    upper = np.where(failed, records.upper, lower)
    if not step:  # a time that was rounded stands for all that round to it
        rounded = (records.lower == records.upper) | ~failed
        half = data.resolution / 2 * rounded
        earliest = np.where(lower > data.start + 2.5 * half, lower - half, data.start)
        lower, upper = np.where(failed, earliest, lower + half), upper + half
    lower = np.maximum(lower, records.entry)
    if not step and data.rows.limit is not None:  # a failure at its very limit has no residual
        lower = np.minimum(lower, records.limit * (1 - 1e-9))
    if step and data.rows.removed is not None and data.ties != "beyond":
        # Units leave part-way through a period, and a test's last period is not watched to its end.
        period = records.lower + (~failed & (data.ties == "at_least"))
        stop = np.full(len(data.rows.lower), np.inf)
        for test in data.tests:
            stop[test] = data.rows.lower[test[-1]] if data.rows.removed[test[-1]] else np.inf
        partial = period == stop[records.example]
        return period - 1, period - partial, failed & ~partial
    return lower, upper, failed


def residuals(model: Model, z: Array, rng: np.random.Generator) -> Sample:
    count: Array = model.records.count
    if count.sum() > _MOST_UNITS:
        count = rng.multinomial(_MOST_UNITS, count / count.sum())
    unit = np.repeat(np.arange(len(count)), count.astype(np.intp))
    law, (lower, upper, failed) = model.law_by_record(z), last_seen(model)
    with quietly():
        window = model.records.entry, model.records.limit
        low, high = (-law.between(end, *window)[unit] for end in (lower, upper))
        inside = -np.log1p(rng.random(len(unit)) * np.expm1(low - high))
        time = np.clip(np.nan_to_num(low + inside, nan=_HUGE), _TINY, _HUGE)
    return Sample(Rows(time, np.where(failed[unit], time, np.inf), np.ones(len(time))))


def one_sample(model: Model, z: Array, rng: np.random.Generator) -> tuple[Sample, Member]:
    """The data as a sample from one law: themselves, or with covariates their residuals."""
    if model.has_covariates:
        return residuals(model, z, rng), STANDARD
    return model.data, model.law(z)
