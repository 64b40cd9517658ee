"""Quantiles and draws in NumPy, exact at the steps of a discrete law."""

from collections.abc import Callable

import numpy as np

from bayesdisc._families import evaluate
from bayesdisc._families.backend import NUMPY, Array, Parameters
from bayesdisc._families.definition import Definition
from bayesdisc._families.logspace import from_probability

_TABLE = 4096
_WHOLE_NUMBERS_END = 2.0**52


def _least(reaches: Callable[[Array], Array], guess: Array) -> Array:
    """The least whole x that `reaches`, by galloping from a guess that rounding may have moved."""
    usable = guess < _WHOLE_NUMBERS_END
    high = np.where(usable, guess, 0.0)
    low = high - 1
    for step in 2.0 ** np.arange(53):
        short, over = usable & ~reaches(high), usable & (low >= 0) & reaches(low)
        if not (short | over).any():
            break
        low, high = (
            np.where(short, high, np.where(over, np.maximum(low - step, -1), low)),
            np.where(short, high + step, np.where(over, low, high)),
        )
    while (wide := high - low > 2 * np.spacing(high) + 1).any():
        middle = np.floor((low + high) / 2)
        enough = reaches(middle)
        low, high = np.where(wide & ~enough, middle, low), np.where(wide & enough, middle, high)
    return np.where(usable, high, guess)


def quantile(family: Definition, params: Parameters, u: Array, upper: bool) -> Array:
    """The least x with cdf(x) >= u, or with sf(x) <= u if `upper`; NaN outside [0, 1]."""
    valid = (u >= 0) & (u <= 1)
    u = np.where(valid, u, 0.5)
    target = from_probability(NUMPY, u)
    x = evaluate.quantile(NUMPY, family, target.flip() if upper else target, params)

    def reaches(k: Array) -> Array:
        tails = evaluate.tails_after(NUMPY, family, k, params)
        return np.exp(tails.logsf) <= u if upper else np.exp(tails.logcdf) >= u

    return np.where(valid, _least(reaches, x) if family.discrete else x, np.nan)


def from_uniform(family: Definition, params: Parameters, u: Array) -> Array:
    """Draws from uniform numbers. One discrete law serves many from a table of its cdf."""
    if not family.discrete or u.size < _TABLE or any(np.ndim(v) for v in params.values()):
        return evaluate.quantile(NUMPY, family, from_probability(NUMPY, u), params)
    cdf = np.exp(evaluate.tails_after(NUMPY, family, np.arange(float(_TABLE)), params).logcdf)
    # Most equal slices of (0, 1) lie within one step of the cdf, and need no search.
    at_edges = np.searchsorted(cdf, np.arange(_TABLE + 1) / _TABLE)
    sure = (at_edges[:-1] == at_edges[1:]) & (at_edges[1:] < _TABLE)
    x = np.where(sure, at_edges[1:], -1.0)[(u * _TABLE).astype(np.intp)]
    rest = u[x < 0]
    found = np.searchsorted(cdf, rest).astype(float)
    past = found == _TABLE
    found[past] = evaluate.quantile(NUMPY, family, from_probability(NUMPY, rest[past]), params)
    x[x < 0] = found
    return x
