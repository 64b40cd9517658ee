"""Moments, entropies, residual life and the mode, on the family's own clock."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from bayesdisc._families import evaluate
from bayesdisc._families.backend import NUMPY, Array, Parameters, quietly
from bayesdisc._families.baselines import EXPONENTIAL
from bayesdisc._families.definition import Definition
from bayesdisc._families.populations import log_never
from bayesdisc._families.summation import Guide, landmarks, total

_ROWS_AT_ONCE = 256  # keeps the rows × nodes work arrays in cache
_TERMS_AT_ONCE = 2**13


def rowwise(function: Callable[..., Array]) -> Callable[..., Array]:
    """Broadcast parameters and further arguments, and hand them over as columns, in blocks."""

    @wraps(function)
    def batched(family: Definition, params: Parameters, *extras: Array) -> Array:
        arrays = np.broadcast_arrays(*params.values(), *(np.asarray(e, float) for e in extras))
        columns = [array.reshape(-1, 1) for array in arrays]
        result = np.empty(arrays[0].size)
        with quietly():
            for first in range(0, len(result), _ROWS_AT_ONCE):
                rows = slice(first, first + _ROWS_AT_ONCE)
                block = [column[rows] for column in columns]
                guide = Guide(family, dict(zip(params, block, strict=False)))
                result[rows] = function(guide, *block[len(params) :])
        return result.reshape(arrays[0].shape)

    return batched


def log_weight(law: Guide, t: Array) -> Array:
    """The log mass or density, without the checks that only whole numbers pass."""
    formula = evaluate.log_mass if law.family.discrete else evaluate.log_density
    return formula(NUMPY, law.family, t, law.params)


def _logsf(law: Guide, t: Array) -> Array:
    return evaluate.tails(NUMPY, law.family, t, law.params).logsf


def _if_finite(law: Guide, order: Array, value: Array) -> Array:
    exists = np.ravel(law.family.tail_index(**law.params) > order)
    return np.where(exists, value, np.inf)


def _area(law: Guide, lower: Array, upper: Array, log_scale: Array = 0.0) -> Array:
    """The area under P(X > t) between two times that are whole for a discrete law."""
    step = int(law.family.discrete)

    def survival(t: Array) -> tuple[Array, Array]:
        return _logsf(law, t) - log_scale, 1.0

    return total(survival, [law], law.family.discrete, lower + step, upper + step)


@rowwise
def mean_residual_life(law: Guide, x: Array) -> Array:
    """E(X - x | X >= x) for x >= 0."""
    return _if_finite(law, 1, _area(law, x, np.inf, _logsf(law, x)))


@rowwise
def restricted_mean(law: Guide, x: Array) -> Array:
    """E min(X, x) for finite x >= 0."""
    return _area(law, 0.0, x)


@rowwise
def discounted_life(law: Guide, force: Array, x: Array) -> Array:
    """The sum or integral, from x on, of S(t)/S(x)·exp(-force·(t - x)), for force > 0."""
    reached = _logsf(law, x)

    def term(t: Array) -> tuple[Array, Array]:
        return _logsf(law, t) - reached - force * (t - x), 1.0

    return total(term, [law, Guide(EXPONENTIAL, {"rate": force})], law.family.discrete, x)


@rowwise
def incidence(law: Guide, x: Array, cause: Array) -> Array:
    """P(X <= x, and the cause of this number)."""

    def term(t: Array) -> tuple[Array, Array]:
        shares = evaluate.log_shares(NUMPY, law.family, t, law.params)
        return log_weight(law, t) + shares[int(cause.flat[0])], 1.0

    return total(term, [law], law.family.discrete, 0.0, x + law.family.discrete)


@rowwise
def moment(law: Guide, order: Array, centre: Array) -> Array:
    """E (X - centre)^order, or inf."""

    def term(t: Array) -> tuple[Array, Array]:
        sign = np.where(t < centre, (-1.0) ** order, 1.0)
        return order * np.log(np.abs(t - centre)) + log_weight(law, t), sign

    return _if_finite(law, order, total(term, [law], law.family.discrete))


@rowwise
def entropy(law: Guide) -> Array:
    def term(t: Array) -> tuple[Array, Array]:
        log_p = log_weight(law, t)
        return log_p + np.log(np.abs(log_p)), -np.sign(log_p)

    return total(term, [law], law.family.discrete)


@rowwise
def renyi_entropy(law: Guide, order: Array) -> Array:
    # Dividing by a typical weight keeps a high power from underflowing.
    marks = landmarks(law)[:, 12:-12]
    whole = np.hstack([np.zeros_like(order), np.floor(marks)])
    typical = log_weight(law, whole if law.family.discrete else marks).max(axis=1, keepdims=True)

    def term(t: Array) -> tuple[Array, Array]:
        return order * (log_weight(law, t) - typical), 1.0

    log_sum = np.log(total(term, [law], law.family.discrete)) + (order * typical)[:, 0]
    index = np.ravel(order * (law.family.tail_index(**law.params) + 1))
    return np.where(index > 1, log_sum, np.inf) / (1 - order[:, 0])


@rowwise
def mode(law: Guide) -> Array:
    """The best of the law's landmarks, refined by zooming in between its neighbours."""
    marks = np.sort(
        np.hstack([landmarks(Guide(leaf, leaf.own(law.params))) for leaf in law.family.leaves])
    )
    points = np.hstack([np.zeros((len(marks), 1)), marks])
    rows = np.arange(len(points))
    for _ in range(40):
        if law.family.discrete:
            points = np.floor(points)
        weight = np.nan_to_num(evaluate.logp(NUMPY, law.family, points, law.params), nan=-np.inf)
        # Of values that differ by rounding alone, take the first.
        best = points[rows, np.argmax(weight >= weight.max(axis=1, keepdims=True) - 1e-13, axis=1)]
        below = np.where(points < best[:, None], points, 0).max(axis=1)
        above = np.where(points > best[:, None], points, np.inf).min(axis=1)
        grid = np.linspace(below, np.where(np.isinf(above), best, above), 17, axis=1)
        points = np.sort(np.column_stack([grid, best]))
    return best


def expectation(law: Guide, function: Callable[[Any], Any]) -> float:
    """E f(X) for one parameter row. Nothing is assumed of f across the bulk of the law."""
    from scipy import integrate

    marks = landmarks(law)[0]

    def term(t: Array) -> tuple[Array, Array]:
        log_p = log_weight(law, t)
        seen = log_p > -1500  # f may overflow where nothing can reach it
        values = np.zeros(log_p.shape)
        values[seen] = _apply(function, np.broadcast_to(t, log_p.shape)[seen])
        return np.log(np.abs(values)) + log_p, np.sign(values)

    def signed(t: Array) -> Array:
        log_size, sign = term(np.reshape(t, (1, -1)))
        return sign * np.exp(log_size)

    low, high = marks[8], marks[-9]  # all but e^-35 on each side
    if law.family.discrete:
        low = max(np.floor(low) - 1, 0)
        high = low + 2**21 if high - low > 2**12 else low + 2**13
        firsts = np.arange(low, high, _TERMS_AT_ONCE)
        bulk = sum(signed(np.arange(k, min(k + _TERMS_AT_ONCE, high))).sum() for k in firsts)
    else:
        inner = np.log(marks[9:-9])
        bulk, _ = integrate.quad(
            lambda s: signed(np.exp(s)).item() * np.exp(s),
            np.log(low),
            np.log(high),
            points=inner,
            limit=1000,
            epsabs=0,
            epsrel=1e-9,
            full_output=False,
        )
    ends = [total(term, [law], law.family.discrete, *span) for span in ((0, low), (high, np.inf))]
    return float((bulk + ends[0] + ends[1])[0])


def _apply(function: Callable[[Any], Any], values: Array) -> Array:
    try:
        return np.broadcast_to(np.asarray(function(values), dtype=float), values.shape)
    except (TypeError, ValueError):  # written for one number at a time
        return np.array([function(value) for value in values], dtype=float)


def exceedance(strength: Guide, stress: Guide, shift: int) -> Array:
    """P(stress < strength + shift) for independent laws."""
    over_strength = strength.family.discrete or (not stress.family.discrete and shift >= 0)

    def term(t: Array) -> tuple[Array, Array]:
        if over_strength:
            below = evaluate.tails(NUMPY, stress.family, t + shift, stress.params).logcdf
            return log_weight(strength, t) + below, 1.0
        return log_weight(stress, t) + _logsf(strength, t - shift), 1.0

    discrete = strength.family.discrete or stress.family.discrete
    never, endless = (np.exp(np.ravel(log_never(NUMPY, *law))) for law in (strength, stress))
    return np.minimum(
        total(term, [strength, stress], discrete) + over_strength * never * (1 - endless), 1
    )
