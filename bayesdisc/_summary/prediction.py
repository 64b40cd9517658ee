"""Predictive medians and intervals, averaged over the posterior."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from bayesdisc import _checks
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.member import Member
from bayesdisc._families.methods import MAX_DRAWN
from bayesdisc._model.model import Model
from bayesdisc._progress import working
from bayesdisc._summary import extrapolation, forecasts
from bayesdisc._summary.quantities import MAX_TIMES, as_times
from bayesdisc._summary.running import Running, outlived_at_stop

Prediction = tuple[float, float, float, float]
COLUMNS = ["median", "lower", "upper", "probability"]

MAX_DRAWS = 4000


def _levels(prob: float) -> Array:
    return np.array([0.5, (1 - prob) / 2, (1 + prob) / 2])


def _invert(
    cdf: Callable[[Array], Array], origin: float, discrete: bool, prob: float
) -> Prediction:
    """The median and equal-tailed interval of a variable above `origin`, from its cdf."""

    def time_at(log_gap: Array) -> Array:
        return origin + (np.floor(np.exp(log_gap)) if discrete else np.exp(log_gap))

    low, high = np.full(3, -1.0 if discrete else -700.0), np.full(3, 700.0)
    with quietly():
        for _ in range(62):
            middle = (low + high) / 2
            reached = cdf(time_at(middle)) >= _levels(prob) - 1e-12
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
            if discrete and (time_at(high) - time_at(low) <= 1).all() and (low > -1).all():
                break
        median, lower, upper = np.where(high < 700, time_at(high), np.inf)
        below, through = cdf(np.array([lower - discrete, upper]))
    return median, lower, upper, through - below


def _failure_chance(law: Member, outlived: Array, x: Array) -> Array:
    """P(X <= x | ln S has already fallen to `outlived`), as times × draws."""
    return -np.expm1(np.minimum(law.logsf(x[:, None]) - outlived, 0))


def lifetime(law: Member, prob: float) -> Prediction:
    return _invert(
        lambda x: _failure_chance(law, 0.0, x).mean(axis=1), law.start, law.family.discrete, prob
    )


def new_lifetimes(law: Member, size: int, seed: int) -> Array:
    """Each from a draw of its own."""
    rng, size = np.random.default_rng(seed), _checks.at_most("size", size, MAX_DRAWN)
    return law.take(rng.integers(law.shape[0], size=size)).rvs(random_state=rng)


def remaining(law: Member, survived: float, prob: float) -> Prediction:
    outlived = law.logsf(survived)
    if np.isinf(outlived).any():
        raise FitError(f"the fit gives survival to {survived:g} no probability")
    return _invert(
        lambda gap: _failure_chance(law, outlived, survived + gap).mean(axis=1),
        0,
        law.family.discrete,
        prob,
    )


def _failures(model: Model, z: Array, by: float, prob: float, seed: int) -> Prediction:
    total = forecasts.failures(model, z, lambda age: [np.maximum(by, age)], seed).simulated[0, 0]
    median, lower, upper = np.quantile(total, _levels(prob), method="inverted_cdf")
    return median, lower, upper, float(np.mean((total >= lower) & (total <= upper)))


def _order_statistic(model: Model, z: Array, rank: int, prob: float, seed: int) -> Prediction:
    law, data = model.law(z), model.data
    if data.rows.removed is None or data.rows.test is not None or np.isinf(data.rows.upper[-1]):
        raise ValueError("order needs a Type-II test; for other data, use failures_by")
    survivors, seen = int(Running.of(model).count.sum()), data.n_failures
    further = _checks.whole("order", rank, seen + 1) - seen
    if further > survivors:
        raise ValueError(f"order is {rank}, but the test can have only {seen + survivors} failures")
    outlived = outlived_at_stop(law, data, np.random.default_rng(seed))

    def cdf(x: Array) -> Array:
        chance = _failure_chance(law, outlived, x)
        return special.betainc(further, survivors - further + 1, chance).mean(axis=1)

    return _invert(cdf, data.rows.lower[-1], law.family.discrete, prob)


@working("Predicting")
def predict(
    model: Model,
    z: Array,
    law: Member,
    survived: ArrayLike | None,
    failures_by: ArrayLike | None,
    order: ArrayLike | None,
    prob: float,
    seed: int,
) -> pd.DataFrame:
    """`law` is a new unit's, at the equally weighted draws `z`."""
    prob, rows = _checks.probability("prob", prob), {}
    with quietly():
        if survived is None and failures_by is None and order is None:
            rows["lifetime"] = lifetime(law, prob)
        for time in as_times(survived, law.family, law.start, "survived"):
            rows[f"remaining({_checks.plain(time)})"] = remaining(law, time, prob)
        for time in as_times(failures_by, law.family, law.start, "failures_by"):
            rows[f"failures({_checks.plain(time)})"] = _failures(model, z, time, prob, seed)
        _checks.at_most("the number of ranks in order", np.size(np.asarray(order)), MAX_TIMES)
        for rank in [] if order is None else np.ravel(order).tolist():
            rows[f"X({rank})"] = _order_statistic(model, z, rank, prob, seed)
    table = pd.DataFrame(list(rows.values()), index=list(rows), columns=COLUMNS, dtype=float)
    if law.family.log_never is not None:
        ages = as_times(survived, law.family, law.start, "survived")
        reached = {"lifetime": 1.0} | {
            f"remaining({_checks.plain(age)})": law.sf(age) for age in ages
        }
        table["never"] = pd.Series({k: np.mean(law.never() / sf) for k, sf in reached.items()})
    return table


def marked(table: pd.DataFrame, model: Model, survived: ArrayLike | None) -> pd.DataFrame:
    """With a note, if the interval of a lifetime reaches past the last time seen."""
    last = model.records.last_time
    oldest = max(as_times(survived, model.family, model.data.start, "survived"), default=None)
    if oldest is None:
        ends = table["upper"][table.index.str.startswith("lifetime")]
    else:
        ends = oldest + table["upper"][table.index.str.startswith("remaining")]
    clauses = (
        [f"the interval reaches past the last time seen, {last:g}"] if (ends > last).any() else []
    )
    entry = model.records.entry.min()
    if oldest is None and len(ends) and entry > model.data.start:
        clauses.append(f"No unit was seen before the first entry, {entry:g}")
    return extrapolation.with_note(table, clauses)
