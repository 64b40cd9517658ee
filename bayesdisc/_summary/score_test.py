"""A score test of fit, which needs no refits and holds under any censoring.

Each test adds terms to the model's log odds of failing, and asks whether the data want them. The
part of their score that the model's own parameters explain is taken out, as in Neyman's (1959) C(α)
test. So any point near the maximum serves, and every engine gets the same answer.

- Trend: polynomials in the rank of age, weighted as in the Anderson–Darling statistic (Durbin and
  Knott 1972).
- Spike: the one step whose count is least likely, with Šidák's correction for the choice.
- All ages: Pearson's chi-square, for a misfit that is spread over many steps.
- Causes: each cause's share of the failures, level or changing with age.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial import legendre
from scipy import special

from bayesdisc._checks import plain
from bayesdisc._families.backend import Array, quietly
from bayesdisc._model.model import Model
from bayesdisc._model.simulation import is_current_status
from bayesdisc._summary import exposure
from bayesdisc._summary.exposure import Causes, Exposure, Steps

_DEGREES, _CAUSE_DEGREES = 8, 4
_EXPLAINED = 1e-3  # of a term's variance; what is left below that is error of approximation
_WELL_SEEN_SHARE, _WELL_SEEN = 0.1, 1000  # of the units, or so many: a step whose gap counts
_LEAST_EXPECTED, _MOST_ROWS = 5, 36  # of the table


class ScoreTest(NamedTuple):
    """A p-value is None where the model leaves nothing to test."""

    trend_p: float | None
    spike_p: float
    spike_label: str
    pooled_p: float
    causes_p: float | None
    parameters_p: float  # that the parameters are those of these data
    gap: float  # the widest between the fitted survival curve and the data's
    gap_is_least: bool  # overlapping intervals hide a part of it
    cause_gap: float  # likewise, for any cause's cumulative incidence
    share_failing: float  # by the last step that counts for the gap
    failures: float
    table: pd.DataFrame


class _Scores(NamedTuple):
    """Of some terms: their scores, and the covariance of those."""

    value: Array
    covariance: Array

    def beyond(self, fitted: int) -> "_Scores":
        """Of the later terms, less what the first `fitted` explain."""
        scales = np.sqrt(np.diag(self.covariance)[:fitted]) + 1e-300
        correlations = self.covariance[:fitted, :fitted] / np.outer(scales, scales)
        cross = self.covariance[fitted:, :fitted] / scales
        explained = cross @ np.linalg.pinv(correlations, rcond=1e-9, hermitian=True)
        return _Scores(
            self.value[fitted:] - explained @ (self.value[:fitted] / scales),
            self.covariance[fitted:, fitted:] - explained @ cross.T,
        )

    def take(self, terms: slice) -> "_Scores":
        return _Scores(self.value[terms], self.covariance[terms, terms])

    def p_value(self, least_variance: float) -> float | None:
        """Of their sum of squares, by a chi-square with its three moments (Pearson 1959)."""
        variances, axes = np.linalg.eigh(self.covariance)
        kept = variances > least_variance
        if not kept.any():
            return None
        statistic = ((self.value @ axes[:, kept]) ** 2).sum()
        first, second, third = (np.sum(variances[kept] ** power) for power in (1, 2, 3))
        freedom = second**3 / third**2
        return float(
            special.chdtrc(freedom, max((statistic - first) * second / third + freedom, 0))
        )


def _polynomials(weights: Array, degrees: int) -> Array:
    """Steps × degrees: Legendre's polynomials in the steps' ranks, each weighing less."""
    rank = (np.cumsum(weights) - weights / 2) / weights.sum()
    degree = np.arange(degrees)
    scales = np.sqrt((2 * degree + 1) / ((degree + 1) * (degree + 2)) / weights.sum())
    return legendre.legvander(2 * rank - 1, degrees - 1) * scales


def _scores_by_age(found: Exposure, slopes: Array, terms: Array) -> _Scores:
    """Of the parameters, whose `slopes` may differ by record, and then of `terms` in age."""
    residual, variance = found.observed - found.expected, found.variance
    if len(slopes) == 1:
        residual, variance = residual.sum(axis=0)[None], variance.sum(axis=0)[None]
    flat = slopes.reshape(residual.size, -1)
    weighted = variance[..., None] * slopes
    information = weighted.reshape(flat.shape).T @ flat
    cross = terms.T @ weighted.sum(axis=0)
    others = terms.T @ (variance.sum(axis=0)[:, None] * terms)
    value = np.append(residual.ravel() @ flat, residual.sum(axis=0) @ terms)
    return _Scores(value, np.block([[information, cross.T], [cross, others]]))


def _with_causes(by_age: _Scores, found: Causes, steps: int) -> _Scores:
    """With the multinomial scores added to the parameters', and terms for each cause at the end."""
    records, causes, fitted = found.slopes.shape
    failures = found.expected.sum(axis=1)
    in_age = _polynomials(np.bincount(found.step, failures, steps), _CAUSE_DEGREES)[found.step]
    shares = found.expected / failures[:, None]
    overall = found.expected.sum(axis=0) / failures.sum()
    # A rare cause counts as much as a common one.
    indicators = (np.eye(causes) - shares[:, None, :]) / np.sqrt(np.maximum(overall, 0.02))
    added = (indicators[..., None] * in_age[:, None, None, :]).reshape(records, causes, -1)
    unmoved = np.zeros((records, causes, len(by_age.value) - fitted))
    design = np.concatenate([found.slopes, unmoved, added], axis=-1).reshape(records * causes, -1)
    value = (found.observed - found.expected).ravel() @ design
    covariance = design.T @ (found.expected.reshape(-1, 1) * design)
    size = len(by_age.value)
    value[:size] += by_age.value
    covariance[:size, :size] += by_age.covariance
    return _Scores(value, covariance)


def _spike(observed: Array, expected: Array, variance: Array) -> tuple[float, int]:
    """The p-value and the step, from the binomial law that has each step's mean and variance."""
    used = np.flatnonzero(expected > 0)
    if not len(used):
        return 1.0, 0
    seen, mean = observed[used], expected[used]
    chance = np.clip(1 - variance[used] / mean, 1e-9, 1 - 1e-9)
    trials = np.maximum(mean / chance, seen)
    chance = mean / trials
    with quietly():
        as_many = np.where(seen > 0, special.betainc(seen, trials - seen + 1, chance), 1)
        as_few = np.where(seen < trials, special.betaincc(seen + 1, trials - seen, chance), 1)
    least = np.minimum(2 * np.fmin(as_many, as_few), 1)
    return float(-np.expm1(len(used) * special.log1p(-least.min()))), int(used[least.argmin()])


def _pooled(observed: Array, expected: Array, variance: Array) -> float:
    """Pearson's chi-square over the steps. Fitted parameters make it cautious."""
    used = variance >= _LEAST_EXPECTED
    statistic = ((observed - expected)[used] ** 2 / variance[used]).sum()
    return float(special.chdtrc(used.sum(), statistic)) if used.any() else 1.0


def _curves(found: Exposure, steps: Steps) -> tuple[Array, Array]:
    """The fitted survival at each edge and the data's, for the units at risk in each step."""
    at_risk, observed, expected = (part.sum(axis=0) for part in found[:3])
    with quietly():
        by_record = found.at_risk * -np.expm1(-found.hazard / steps.looks)
        fitted = np.nan_to_num(by_record.sum(axis=0) / at_risk)
        seen = np.where(expected > 0, np.minimum(fitted * observed / expected, 1), observed > 0)
        first, second = (np.exp(np.cumsum(steps.looks * np.log1p(-h))) for h in (fitted, seen))
    return np.append(1, first), np.append(1, second)


def _by_step(found: Causes, steps: int) -> tuple[Array, Array]:
    """Steps × causes: the observed and the expected."""
    members = np.eye(steps)[found.step].T
    return members @ found.observed, members @ found.expected


def _cause_gap(found: Causes, fitted: Array) -> float:
    observed, expected = _by_step(found, len(fitted) - 1)
    excess = (observed - expected) / np.maximum(observed.sum(axis=1, keepdims=True), 1)
    return float(np.abs(np.cumsum(-np.diff(fitted)[:, None] * excess, axis=0)).max())


def _label(opens: float, closes: float, discrete: bool) -> str:
    if not discrete:
        return f"{opens:.4g}–{closes:.4g}"
    return plain(closes) if closes == opens + 1 else f"{plain(opens + 1)}–{plain(closes)}"


def _first_steps_of_rows(expected: Array) -> list[int]:
    """Neighbours are joined until each row expects a few failures, and there are few rows."""
    least = _LEAST_EXPECTED
    if len(expected) > _MOST_ROWS:
        least = max(least, expected.sum() / _MOST_ROWS)
    firsts, gathered = [0], 0.0
    for step, value in enumerate(expected[:-1]):
        gathered += value
        if gathered >= least and expected[step + 1 :].sum() >= _LEAST_EXPECTED:
            firsts.append(step + 1)
            gathered = 0.0
    return firsts


def _table(model: Model, found: Exposure, steps: Steps, causes: Causes | None) -> pd.DataFrame:
    columns = {"observed": found.observed.sum(axis=0), "expected": found.expected.sum(axis=0)}
    if causes:
        observed, expected = _by_step(causes, len(steps.looks))
        for place, label in enumerate(model.family.causes):
            columns[f"observed[{label}]"] = observed[:, place]
            columns[f"expected[{label}]"] = expected[:, place]
    firsts = _first_steps_of_rows(columns["expected"])
    edges = steps.edges[[*firsts, -1]]
    labels = [_label(opens, closes, model.family.discrete) for opens, closes in pairwise(edges)]
    cells = {"at_risk": found.at_risk.sum(axis=0)[firsts]}
    cells |= {name: np.add.reduceat(column, firsts) for name, column in columns.items()}
    table = pd.DataFrame(cells, pd.Index(labels, name="age"))
    counts = [name for name in table if not name.startswith("expected")]
    whole = [name for name in counts if np.allclose(table[name], table[name].round(), 0, 1e-6)]
    return table.round(dict.fromkeys(whole, 0)).astype(dict.fromkeys(whole, np.int64))


def score_test(model: Model, z: Array) -> ScoreTest:
    """At a point z near the maximum. Group effects are held as they are there."""
    fitted = len(model.space.free) + len(model.predictor.labels)
    units = exposure.watched(model, fitted, np.random.default_rng(0))
    steps = exposure.steps_of(units, model.family.discrete)
    is_seen_once = is_current_status(model.records) and steps.are_blurred
    if is_seen_once:
        steps, found, slopes = exposure.at_inspections(model, z, units, fitted)
    else:
        found = exposure.exposure(model, z, units, steps)
        slopes = exposure.hazard_slopes(model, z, units, steps, fitted)
    at_risk, observed, expected, variance = (part.sum(axis=0) for part in found[:4])
    scores = _scores_by_age(found, slopes, _polynomials(variance + 1e-300, _DEGREES))
    if causes := exposure.causes(model, z, units, steps, fitted):
        scores = _with_causes(scores, causes, len(steps.looks))
    unexplained = scores.beyond(fitted)
    least = _EXPLAINED / _DEGREES**2
    of_parameters = scores.take(slice(fitted))
    distance = (
        of_parameters.value
        @ np.linalg.pinv(of_parameters.covariance, hermitian=True)
        @ of_parameters.value
    )
    spike_p, step = _spike(observed, expected, variance)
    if is_seen_once:
        curve, seen = (np.append(1, 1 - part / at_risk) for part in (expected, observed))
    else:
        curve, seen = _curves(found, steps)
    is_well_seen = at_risk >= min(_WELL_SEEN_SHARE * at_risk.max(), _WELL_SEEN)
    table = _table(model, found, steps, causes)
    if (sampled := units.count.sum()) < model.records.count.sum():
        table.attrs["sampled"] = int(sampled)
    return ScoreTest(
        unexplained.take(slice(_DEGREES)).p_value(least),
        spike_p,
        _label(steps.edges[step], steps.edges[step + 1], model.family.discrete),
        _pooled(observed, expected, variance),
        unexplained.take(slice(_DEGREES, None)).p_value(least) if causes else None,
        float(special.chdtrc(fitted, distance)) if fitted else 1.0,
        float(np.abs(curve - seen)[1:][is_well_seen].max()),
        steps.are_blurred,
        _cause_gap(causes, curve) if causes else 0.0,
        float(1 - seen[1:][is_well_seen].min()),
        float(observed.sum()),
        table,
    )
