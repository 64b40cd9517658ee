"""Observed and expected failures in each step of age, which is what the check of fit compares.

For a unit with cumulative hazard Λ, the failures observed in a step less the growth of Λ while it
is at risk have mean 0, however the unit is censored. That difference is the score for a factor on
the step's hazard (Andersen, Borgan, Gill and Keiding 1993, Statistical Models Based on Counting
Processes, section VI.3). For whole periods it is scaled to failures less at risk × hazard.

A failure that is known only within an interval is shared among the steps as the model expects.
"""

from typing import NamedTuple

import numpy as np

from bayesdisc._data.records import distinct
from bayesdisc._families.backend import Array, quietly
from bayesdisc._model.layout import cause_numbers
from bayesdisc._model.model import Model
from bayesdisc._summary.residuals import last_seen

_MOST_PERIODS = 100  # each of which is a step of its own
_MOST_STEPS = 40  # otherwise
_FAILURES_A_STEP = 4
_INSPECTED_GROUPS = 10
_MOST_RECORDS, _LEAST_RECORDS = 20_000, 2000
_ENOUGH_FAILURES = 300  # for a sample of the units, which grows up to fivefold to hold them
_WORK = 4 * 10**6  # records × steps × coordinates, beyond which a sample of the units is taken
_CONTINUOUS = 1e9  # looks in a step, where time is watched without a break
_SHIFT = 1e-5  # on the link scale, for derivatives


class Watched(NamedTuple):
    """The records that are checked. Each failed within (lower, upper], or was censored there."""

    row: Array  # of the data, for its covariates
    count: Array
    entry: Array
    limit: Array
    lower: Array
    upper: Array
    failed: Array
    cause: Array  # its place among the family's causes, or -1

    def take(self, index: Array) -> "Watched":
        return Watched(*(column[index] for column in self))


class Steps(NamedTuple):
    edges: Array  # step k is (edges[k], edges[k + 1]]
    looks: Array  # how often in each step a failure can be seen: 1 for one period or inspection
    are_blurred: bool = False  # whether intervals overlap, so that failures are shared among steps


class Exposure(NamedTuple):
    """Records × steps, each for all the units of its record."""

    at_risk: Array  # as the step begins, or on entering in it
    observed: Array
    expected: Array
    variance: Array  # of observed less expected
    hazard: Array  # the cumulative hazard of the whole step; one row if all records share it


def watched(model: Model, coordinates: int, rng: np.random.Generator) -> Watched:
    """All records, or those of a random sample of the units where there are too many."""
    records = model.records
    lower, upper, failed = last_seen(model)
    data = model.data
    if model.family.discrete and data.rows.removed is not None and data.ties != "beyond":
        # A withdrawal follows a failure, and so comes half-way through its period on average.
        is_withdrawn = np.isinf(records.upper) & (upper > lower) & (upper < data.rows.lower.max())
        upper = upper - 0.5 * is_withdrawn
    lower = np.where(failed, lower, upper)
    cause = cause_numbers(data, model.family)[records.cause.astype(np.intp)]
    entry = np.maximum(records.entry, data.start - model.family.discrete)
    lower = np.maximum(lower, entry)
    units = Watched(
        records.example, records.count, entry, records.limit, lower, upper, failed, cause
    )
    units = units.take(units.count > 0)
    if model.has_covariates or np.isfinite(records.limit).any():
        most = np.clip(_WORK // (_MOST_STEPS * (coordinates + 1)), _LEAST_RECORDS, _MOST_RECORDS)
        for_enough_failures = _ENOUGH_FAILURES / data.n_failures
        share = most / len(units.row)
        return _sampled(units, np.clip(for_enough_failures, share, 5 * share), rng)
    return _with_censored_merged(_sampled(units, _MOST_RECORDS / units.failed.sum(), rng))


def _sampled(units: Watched, share: float, rng: np.random.Generator) -> Watched:
    if share >= 1:
        return units
    count = rng.binomial(units.count.astype(np.int64), share).astype(float)
    return units._replace(count=count).take(count > 0)


def _with_censored_merged(units: Watched) -> Watched:
    """Close neighbours at their mean times, which changes exposure in the second order only."""
    censored = units.take(~units.failed)
    if len(censored.row) <= _MOST_RECORDS:
        return units
    ends = [censored.upper, censored.entry] if np.ptp(censored.entry) else [censored.upper]
    levels = np.linspace(0, 1, int((_MOST_RECORDS / 4) ** (1 / len(ends))))
    bins, examples = distinct(*(np.searchsorted(np.quantile(end, levels), end) for end in ends))
    count = np.bincount(bins, censored.count)
    entry, time = (
        np.bincount(bins, censored.count * end) / count for end in (censored.entry, censored.upper)
    )
    merged = censored.take(examples)._replace(count=count, entry=entry, lower=time, upper=time)
    return Watched(*map(np.append, units.take(units.failed), merged))


def steps_of(units: Watched, discrete: bool) -> Steps:
    """Every period or inspection where there are few, and otherwise equal numbers of failures."""
    first = np.floor(units.entry.min()) if discrete else units.entry.min()
    last = np.ceil(units.upper.max()) if discrete else units.upper.max()
    lower, upper = units.lower[units.failed], units.upper[units.failed]
    if discrete:
        lower, upper = np.floor(lower), np.ceil(upper)
    is_window = lower < upper
    if discrete and last - first <= _MOST_PERIODS:
        inner = np.arange(first + 1, last)
    elif is_window.all() and len(ends := np.union1d(lower, upper)) <= _MOST_PERIODS:
        inner = ends
    else:
        weights = units.count[units.failed]
        steps = int(np.clip(weights.sum() // _FAILURES_A_STEP, 2, _MOST_STEPS))
        levels = np.arange(1, steps + 1) / steps
        inner = np.quantile(upper, levels, weights=weights, method="inverted_cdf")
        if len(np.unique(inner)) <= 2:  # the failures are at one time or two, and none between
            even = np.linspace(first, last, 5)
            inner = np.append(inner, np.floor(even) if discrete else even)
    windows = np.unique([lower[is_window], upper[is_window]], axis=1)
    are_apart = bool((windows[0, 1:] >= windows[1, :-1]).all())
    if are_apart and windows.size:  # the data say nothing of the times inside a window
        inside = np.searchsorted(windows[0], inner) > np.searchsorted(windows[1], inner, "right")
        inner = inner[~inside]
    edges = np.unique([first, *inner[(first < inner) & (inner < last)], last])
    looks = np.diff(edges) if discrete else np.full(len(edges) - 1, _CONTINUOUS)
    if are_apart and windows.size:
        at = np.minimum(np.searchsorted(windows[0], edges[:-1]), windows.shape[1] - 1)
        looks[np.isclose(windows[0, at], edges[:-1]) & np.isclose(windows[1, at], edges[1:])] = 1
    return Steps(edges, looks, not are_apart)


def _cumulative_hazard(model: Model, z: Array, units: Watched, times: Array) -> Array:
    """At times × records, given that each unit fails by its limit if it has one."""
    law = model.laws_of_rows(z[None], units.row)
    if not np.isfinite(units.limit).any():
        return -law.at_bound(times).logsf
    return -law.between(np.minimum(times, units.limit), np.array(-np.inf), units.limit)


def step_hazards(model: Model, z: Array, units: Watched, steps: Steps) -> Array:
    """Records × steps, or one row for all: the growth of the cumulative hazard over each step."""
    with quietly():
        return np.diff(_cumulative_hazard(model, z, units, steps.edges[:, None]), axis=0).T


def exposure(model: Model, z: Array, units: Watched, steps: Steps) -> Exposure:
    def cumulative(times: Array) -> Array:
        # A finite value can be subtracted from itself, and nothing outlives this one.
        values = _cumulative_hazard(model, z, units, times)
        return np.minimum(np.nan_to_num(values, nan=np.inf), 1e300).T

    opens, closes = steps.edges[:-1], steps.edges[1:]
    with quietly():
        at_edges = cumulative(steps.edges[:, None])
        before, after = at_edges[:, :-1], at_edges[:, 1:]
        entered, lower, upper = (
            cumulative(end[None]) for end in (units.entry, units.lower, units.upper)
        )
        outlived = np.clip(lower, before, after) - np.clip(entered, before, after)
        # Given a failure in its window: the chance that it fell in each step, and its score there.
        opened, closed = np.clip(before, lower, upper), np.clip(after, lower, upper)
        in_window = -np.expm1(lower - upper)
        observed = (np.exp(lower - opened) - np.exp(lower - closed)) / in_window
        score = np.exp(lower - upper) * (closed - opened) / in_window
        holds_its_time = (opens < units.upper[:, None]) & (units.upper[:, None] <= closes)
        is_exact = ~(in_window > 1e-9)
        failed = units.failed[:, None]
        observed = np.where(is_exact, holds_its_time, observed) * failed
        score = np.where(is_exact, holds_its_time, score) * failed - outlived
        hazard = after - before
        chance = -np.expm1(-hazard / steps.looks)  # of failing between two looks
        scale = np.where(hazard > 0, chance * steps.looks / hazard, 1.0)
        expected = np.maximum(observed - scale * score, 0)
    # A failure counts as at risk until the step in which it falls.
    not_yet_failed = np.cumsum(observed[:, ::-1], axis=1)[:, ::-1]
    at_risk = np.where(failed, not_yet_failed, units.upper[:, None] > opens)
    at_risk = at_risk * (units.entry[:, None] < closes)
    count = units.count[:, None]
    variance = count * expected * (1 - chance)
    return Exposure(count * at_risk, count * observed, count * expected, variance, hazard)


def _shifted(z: Array, coordinates: int) -> Array:
    return z + _SHIFT * np.eye(len(z))[:coordinates]


def _log_slopes(values: Array, moved: list[Array]) -> Array:
    """Along a last axis, the derivatives of ln `values`; 0 where they cannot be had."""
    with quietly():
        slopes = [np.log(other / values) / _SHIFT for other in moved]
    stacked = np.stack(slopes, axis=-1) if slopes else np.zeros((*values.shape, 0))
    return np.where(np.isfinite(stacked), stacked, 0.0)


def hazard_slopes(model: Model, z: Array, units: Watched, steps: Steps, coordinates: int) -> Array:
    """Records × steps × coordinates: the derivatives of the log odds of failing at a look."""

    def odds(point: Array) -> Array:
        with quietly():
            return np.expm1(step_hazards(model, point, units, steps) / steps.looks)

    return _log_slopes(odds(z), [odds(point) for point in _shifted(z, coordinates)])


def at_inspections(
    model: Model, z: Array, units: Watched, coordinates: int
) -> tuple[Steps, Exposure, Array]:
    """For units that were each seen once, failed or not: a step holds those seen at its ages.

    Each is one trial, whose chance is F at its inspection. The last part is as `hazard_slopes`.
    """
    levels = np.linspace(0, 1, _INSPECTED_GROUPS + 1)[1:]
    ends = np.quantile(units.upper, levels, weights=units.count, method="inverted_cdf")
    edges = np.unique([units.entry.min(), *ends])
    steps = Steps(edges, np.ones(len(edges) - 1))

    def hazard(point: Array) -> Array:
        entered, seen = (
            _cumulative_hazard(model, point, units, end[None]) for end in (units.entry, units.upper)
        )
        return (seen - entered).T

    with quietly():
        fitted = hazard(z)
        moved = [np.expm1(hazard(point)) for point in _shifted(z, coordinates)]
        slopes = _log_slopes(np.expm1(fitted), moved)
    chance = -np.expm1(-fitted)
    is_inspected = (edges[:-1] < units.upper[:, None]) & (units.upper[:, None] <= edges[1:])
    seen = units.count[:, None] * is_inspected
    found = Exposure(
        seen, seen * units.failed[:, None], seen * chance, seen * chance * (1 - chance), fitted
    )
    return steps, found, np.broadcast_to(slopes, (*seen.shape, coordinates))


class Causes(NamedTuple):
    """Failures of known cause × causes."""

    step: Array  # in which each fell
    observed: Array
    expected: Array
    slopes: Array  # × coordinates: the derivatives of ln of each cause's share


def causes(model: Model, z: Array, units: Watched, steps: Steps, coordinates: int) -> Causes | None:
    """None unless the model has causes and the data know some."""
    known = units.take(units.failed & (units.cause >= 0))
    if not len(known.row):
        return None
    times = np.ceil(known.upper) if model.family.discrete else (known.lower + known.upper) / 2

    def shares(point: Array) -> Array:
        return model.laws_of_rows(point[None], known.row).cause_shares(times[None])[0]

    fitted = shares(z)
    count = known.count[:, None]
    return Causes(
        np.clip(np.searchsorted(steps.edges, times) - 1, 0, len(steps.looks) - 1),
        count * np.eye(fitted.shape[1])[known.cause],
        count * fitted,
        _log_slopes(fitted, [shares(point) for point in _shifted(z, coordinates)]),
    )
