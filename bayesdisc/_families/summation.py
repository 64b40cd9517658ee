"""Sums and integrals over a law's whole support, heavy tails included, batched over parameters.

Integrals run in ln t over panels that end at the law's own quantiles, so they follow its scale.
A discrete sum takes the terms near its lower end and near each median one by one, and the
stretches between, where terms vary slowly, by the Euler-Maclaurin formula.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bayesdisc._families import evaluate
from bayesdisc._families import logspace as ls
from bayesdisc._families.backend import NUMPY, Array, Parameters
from bayesdisc._families.definition import Definition
from bayesdisc._families.scaling import LOG_SCALE

# A term is sign · exp(log size), so that x^4 · p(x) cannot overflow on the way.
Term = Callable[[Array], tuple[Array, Array]]

_STEPS = np.array([1.2, 2.5, 4, 6, 9, 13, 18, 25, 35, 50, 70, 100, 150, 220, 320, 480, 700])
_LOGITS = np.concatenate([-_STEPS[::-1], [0], _STEPS])
_DECADES = 10.0 ** np.array([-12, -6, -3, -1, 0, 1, 2, 3, 4, 6, 9, 12, 16, 22, 30, 40, 55, 75])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_SMALLEST, _LARGEST = 1e-100, 1e100
_FURTHER = np.linspace(1, 3, 41)  # powers of those
_WINDOW = 128


class Guide(NamedTuple):
    """A law whose shape the terms follow. Parameters are columns, a row for each problem."""

    family: Definition
    params: Parameters


def landmarks(guide: Guide, beyond: Array = 0.0) -> Array:
    """Quantiles from the far left to the far right of the law, given X >= `beyond`."""
    reached = evaluate.tails(NUMPY, guide.family, np.asarray(beyond), guide.params)
    given = ls.from_logit(NUMPY, _LOGITS)
    logcdf = np.logaddexp(reached.logcdf, reached.logsf + given.logcdf)
    target = ls.from_smaller(NUMPY, ls.Tails(logcdf, reached.logsf + given.logsf))
    times = evaluate.inverse(NUMPY, guide.family, target, guide.params)
    return np.clip(np.nan_to_num(times, nan=_LARGEST), _SMALLEST, _LARGEST)


def _values(term: Term, t: Array, log_weight: Array = 0.0) -> Array:
    log_size, sign = term(t)
    return np.where(log_size > -np.inf, sign * np.exp(log_size + log_weight), 0.0)


def _panels(term: Term, marks: Array, lower: Array, upper: Array) -> Array:
    decades = np.broadcast_to(_DECADES, (len(marks), len(_DECADES)))
    return _over(term, np.hstack([marks, decades]), lower, upper)


def _over(term: Term, marks: Array, lower: Array, upper: Array) -> Array:
    edges = np.sort(np.clip(np.hstack([lower, marks, upper]), lower, upper))
    used = (np.diff(edges) > 0).any(axis=0)
    left, right = edges[:, :-1][:, used, None], edges[:, 1:][:, used, None]
    # log1p of the relative width keeps narrow panels at large times accurate.
    half = np.log1p((right - left) / left) / 2
    t = left * np.exp(half * (1 + _NODES))
    log_weight = np.log(t * half * _WEIGHTS)
    return _values(term, t.reshape(len(t), -1), log_weight.reshape(len(t), -1)).sum(axis=1)


def _remainder(term: Term, end: float, inward: float, body: Array) -> Array:
    """The integral past the last panel, where terms follow a power of t; NaN if they do not."""
    t = end * np.exp(inward * np.array([[0.0, 10, 20]]))
    log_size, sign = term(t)
    log_size = np.broadcast_to(log_size + np.log(t), (len(body), 3))
    near, far = (np.diff(log_size) / 10).T
    edge = np.broadcast_to(sign, log_size.shape)[:, 0] * np.exp(log_size[:, 0])
    rest = np.where(near > 0, edge / near, np.inf * np.sign(edge))
    bend = np.abs((far - near) / near)
    unsteady = np.where(near > 0, np.abs(rest) * bend > 1e-7 * np.abs(body + rest), bend > 1e-3)
    return np.where((np.abs(edge) > 0) & np.isfinite(body), np.where(unsteady, np.nan, rest), 0.0)


def _beyond(term: Term, end: float, inward: float, body: Array) -> Array:
    """`_remainder`; where terms still bend, after panels out to the end of floating point."""
    rest = _remainder(term, end, inward, body)
    if not np.isnan(rest).any():
        return rest
    edges = np.broadcast_to(np.sort(end**_FURTHER), (len(body), len(_FURTHER)))
    further = _over(term, edges, edges[:, :1], edges[:, -1:])
    further = further + _remainder(term, end ** _FURTHER[-1], inward, body + further)
    return np.where(np.isnan(rest), further, rest)


def _integral(term: Term, marks: Array, lower: Array, upper: Array) -> Array:
    low = np.clip(lower, _SMALLEST, _LARGEST)
    body = _panels(term, marks, low, np.clip(upper, low, _LARGEST))
    for open_end, end, inward in ((lower <= 0, _SMALLEST, 1), (upper == np.inf, _LARGEST, -1)):
        if (open_end := (open_end & (lower < upper))[:, 0]).any():
            body = body + np.where(open_end, _beyond(term, end, inward, body), 0.0)
    return body


def _end_correction(term: Term, k: Array) -> Array:
    """What the sum from k on adds to the integral from k - 1/2 on."""
    finite = np.isfinite(k)
    near = _values(term, np.where(finite, k, 2.0) + np.arange(-2, 2))
    correction = (near[:, 2] - near[:, 1]) / 24 - 17 / 5760 * np.diff(near, 3)[:, 0]
    return np.where(finite[:, 0], correction, 0.0)


def _smooth_sum(term: Term, marks: Array, first: Array, stop: Array) -> Array:
    some = (stop > first)[:, 0]
    if not some.any():
        return 0.0
    ends = _end_correction(term, first) - _end_correction(term, stop)
    return np.where(some, _integral(term, marks, first - 0.5, stop - 0.5) + ends, 0.0)


def total(
    term: Term, guides: Sequence[Guide], discrete: bool, lower: Array = 0.0, upper: Array = np.inf
) -> Array:
    """The sum of `term` over lower <= k < upper, or its integral, for each row."""
    rows = max(len(value) for guide in guides for value in guide.params.values())
    lower, upper = (np.broadcast_to(end, (rows, 1)) for end in (lower, upper))
    # A composed law changes where its parts do, and their quantiles are cheaper than its own.
    parts = [Guide(leaf, leaf.own(params)) for family, params in guides for leaf in family.leaves]
    ladders = [landmarks(part, lower) for part in parts]
    cuts = [
        np.broadcast_to(cut * np.exp(params.get(LOG_SCALE, 0.0)), (rows, 1))
        for family, params in guides
        for cut in family.cuts
    ]
    marks = np.hstack([*ladders, *cuts])
    if not discrete:
        return _integral(term, marks, lower, upper)
    medians = np.sort(np.column_stack([ladder[:, len(_STEPS)] for ladder in ladders]))
    # Whole numbers run out near 1e15, and any law is smooth on the scale of one period by then.
    windows = np.hstack([lower, np.floor(np.minimum(medians, 1e15)) - _WINDOW // 2])
    result, done = np.zeros(rows), lower
    for window in windows.T:
        first = np.clip(window[:, None], done, np.maximum(upper, done))
        result += _smooth_sum(term, marks, done, first)
        k = first + np.arange(_WINDOW)
        values = np.zeros(k.shape)  # all of it, so that a row rounds alike in any batch
        if used := (k < upper).sum(axis=1).max():
            values[:, :used] = _values(term, k[:, :used])
        result += np.where(k < upper, values, 0.0).sum(axis=1)
        done = first + _WINDOW
    return result + _smooth_sum(term, marks, done, upper)
