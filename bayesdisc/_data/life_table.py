"""The empirical survival curve as a table, with its pointwise band."""

import numpy as np
import pandas as pd
from scipy import linalg, sparse, special

from bayesdisc import _checks
from bayesdisc._data import empirical
from bayesdisc._data.cases import Cases
from bayesdisc._data.columns import Floats
from bayesdisc._data.empirical import Curve, total_below
from bayesdisc._data.records import Records, collapse
from bayesdisc._data.sample import Indices, Sample

MAX_BANDED = 3000  # steps of Turnbull's estimate
_LEAST_MASS = 1e-3  # of one unit; less is a zero that the iteration has not reached


def _by_product(data: Sample, records: Records, curve: Curve, time: Floats) -> dict[str, Floats]:
    """Kaplan-Meier's counts, and Greenwood's variance."""
    failed = np.zeros(len(time))
    at_risk = total_below(records.entry, records.count, time)
    at_risk -= total_below(records.lower, records.count, time)
    step = np.searchsorted(time, curve.time)
    failed[step], at_risk[step] = curve.failures, curve.at_risk
    sf = curve.sf_at(time)
    if data.resolution and empirical.last_period_is_partial(data, data.is_whole):
        sf[-1] = np.nan
    variance = sf**2 * np.cumsum(failed / (at_risk * (at_risk - failed)))
    return {"at_risk": at_risk, "failed": failed, "sf": sf, "variance": variance}


def _information(first: Indices, stop: Indices, count: Floats, above: Floats) -> Floats:
    """Minus the Hessian, in the survival values, of Σ count·ln(above[first] - above[stop])."""
    size, rows = len(above), np.tile(np.arange(len(first)), 2)
    root = np.sqrt(count) / (above[first] - above[stop])
    entries = np.append(root, -root), (rows, np.append(first, stop))
    slopes = sparse.csr_array(entries, shape=(len(first), size))
    return (slopes.T @ slopes).toarray()[1:-1, 1:-1]


def _by_likelihood(data: Sample, records: Records, curve: Curve, time: Floats) -> dict[str, Floats]:
    """Turnbull's expected counts, and the variance from the observed information."""
    mass, least = -np.diff(curve.sf, prepend=1), _LEAST_MASS / data.n
    support, sf = curve.time[mass > least], curve.sf[mass > least]
    above = np.concatenate([[1], sf[sf > least], [0]])
    exact = records.lower == records.upper
    opens = np.where(exact, np.nextafter(records.lower, -np.inf), records.lower)
    first, stop, entered, left = (
        np.where(end == np.inf, len(above) - 1, np.searchsorted(support, end, "right"))
        for end in (opens, records.upper, records.entry, np.maximum(records.limit, records.upper))
    )
    first = np.minimum(first, stop - 1)
    share = records.count * np.isfinite(records.upper) / (above[first] - above[stop])
    steps = np.bincount(first, share, len(above)) - np.bincount(stop, share, len(above))
    failed, variance = np.zeros(len(time)), np.full(len(above), np.nan)
    failed[np.searchsorted(time, support)] = (np.cumsum(steps)[:-1] * -np.diff(above))[: len(sf)]
    if len(above) <= MAX_BANDED:
        information = _information(first, stop, records.count, above)
        information -= _information(entered, left, records.count, above)
        try:
            root = linalg.cho_factor(information)
            variance[1:-1] = np.diag(linalg.cho_solve(root, np.eye(len(information))))
        except (linalg.LinAlgError, ValueError):  # the data leave the curve undetermined
            variance[:] = np.nan
    at_risk = total_below(records.entry, records.count, time) - np.cumsum(failed) + failed
    at_risk -= total_below(records.lower, records.count * np.isinf(records.upper), time)
    step = np.searchsorted(support, time, "right")
    return {"at_risk": at_risk, "failed": failed, "sf": above[step], "variance": variance[step]}


def table(data: Sample, prob: float) -> pd.DataFrame:
    score = special.ndtri((1 + _checks.probability("prob", prob)) / 2)
    records, curve = collapse(data), empirical.empirical_curve(data, discrete=False)
    cases = Cases.of(data, records)
    running = np.isinf(records.upper[cases.last])
    ends = records.lower[cases.last][running]
    product = not (empirical.has_intervals(records) or data.rows.limit is not None)
    steps = curve.time[curve.failures > _LEAST_MASS * (not product)]
    time = np.unique(np.append(steps, ends))
    with np.errstate(all="ignore"):
        found = (_by_product if product else _by_likelihood)(data, records, curve, time)
        sf = found["sf"]
        spread = np.exp(score * np.sqrt(found["variance"]) / (sf * -np.log(sf)))
        lower, upper = (np.where(sf > 0, sf**power, np.nan) for power in (spread, 1 / spread))
    censored = np.bincount(np.searchsorted(time, ends), cases.count[running], len(time))
    counts = {"at_risk": found["at_risk"], "failed": found["failed"], "censored": censored}
    if product and not data.fractional:
        counts = {name: column.astype(np.int64) for name, column in counts.items()}
    index = pd.Index(time, name="time")
    result = pd.DataFrame({**counts, "sf": sf, "lower": lower, "upper": upper}, index)
    result.attrs = {"prob": prob, "interval": "log-log"}
    return result


def doubts(found: pd.DataFrame) -> list[str]:
    sf, notes = found["sf"], []
    if found["lower"][(sf > 0) & (sf < 1)].isna().any():
        notes.append(
            f"The curve has no band: it has over {MAX_BANDED:,} steps, or the data leave some of "
            "them undetermined."
        )
    if len(gone := sf.index[sf <= 0]) and gone[0] < sf.index[-1]:
        notes.append(
            f"Every unit at risk at {gone[0]:g} failed before others entered, so the curve is 0 "
            "from there, whatever happens later. Fit a family, or start from a later age."
        )
    return notes
