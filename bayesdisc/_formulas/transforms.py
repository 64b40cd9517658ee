"""Transforms that take a state from the data, and apply it to any rows.

The state is that of the units, so it is the same whether or not like rows are collapsed to counts.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from bayesdisc._families.backend import Array
from bayesdisc._formulas import weighted

State = list[object]  # a name in APPLIED, then that function's further arguments
MAX_COLUMNS, _MOST_CELLS = 500, 10**8
_MOST_SPLINE_DEGREE = 5  # which is SciPy's


def _limited(name: str, value: object, most: int, rows: int = 1) -> None:
    most = min(most, _MOST_CELLS // rows)
    if not isinstance(value, int) or value > most:
        raise ValueError(f"its {name} must be a whole number, and the limit is {most}")


def _center(x: Array, units: Array) -> State:
    return ["affine", float(np.average(x, weights=units)), 1.0]


def _scale(x: Array, units: Array) -> State:
    mean = np.average(x, weights=units)
    return ["affine", float(mean), float(np.sqrt(np.average((x - mean) ** 2, weights=units)))]


def _poly(x: Array, units: Array, degree: int = 1, raw: bool = False) -> State:
    """Polynomials that are orthonormal over the units, by their three-term recurrence."""
    _limited("degree", degree, MAX_COLUMNS, len(x))
    if not 0 < degree < len(np.unique(x)):
        raise ValueError("its degree must be a whole number below the number of distinct values")
    if raw:
        return ["powers", degree]
    x, means, squares = np.asarray(x, float), list[float](), [float(units.sum())]
    before, last = np.zeros(len(x)), np.ones(len(x))
    for k in range(degree):
        means.append(float((units * x) @ last**2 / squares[-1]))
        before, last = last, (x - means[-1]) * last - squares[k] / squares[k - 1] * before
        squares.append(float(units @ last**2))
    return ["polynomials", means, squares]


def _powers(x: Array, degree: int) -> Array:
    _limited("degree", degree, MAX_COLUMNS, len(x))
    return x[:, None] ** np.arange(1.0, degree + 1)


def _recurrence(x: Array, means: Sequence[float], squares: Sequence[float]) -> list[Array]:
    columns = [np.ones(len(x))]
    for k, mean in enumerate(means):
        before = squares[k] / squares[k - 1] * columns[-2] if k else 0
        columns.append((x - mean) * columns[-1] - before)
    return columns


def _polynomials(x: Array, means: Sequence[float], squares: Sequence[float]) -> Array:
    return (np.column_stack(_recurrence(x, means, squares)) / np.sqrt(squares))[:, 1:]


def _bs(
    x: Array,
    units: Array,
    df: int,
    knots: None = None,  # a formula has no way to write a list
    degree: int = 3,
    intercept: bool | None = None,
    lower_bound: float | None = None,
    upper_bound: float | None = None,
    center: bool = True,
    *,
    centred: bool = True,
) -> State:
    """B-splines with knots at quantiles, less one column for the intercept that the model has.

    That column is the direction of their means if `centred`, and otherwise the first spline.
    """
    if knots is not None or not all(isinstance(n, int) for n in (df, degree)) or df < degree:
        raise ValueError(
            "it takes a whole df, no less than its degree, and places the knots itself"
        )
    _limited("df", df, MAX_COLUMNS, len(x))
    _limited("degree", degree, _MOST_SPLINE_DEGREE)
    whole = not center if intercept is None else intercept
    size = df + (not whole)
    inner = weighted.quantile(x, units, np.linspace(0, 1, size - degree + 1)[1:-1])
    lower = np.min(x) if lower_bound is None else lower_bound
    upper = np.max(x) if upper_bound is None else upper_bound
    every = np.concatenate([[lower] * (degree + 1), inner, [upper] * (degree + 1)]).tolist()
    mix = np.eye(size)
    if centred and not whole:
        means = np.average(_splines(np.asarray(x), every, degree, mix), axis=0, weights=units)
        mix = np.linalg.qr(means[:, None], mode="complete")[0]
    return ["splines", every, degree, mix[:, size - df :].tolist()]


def _splines(x: Array, knots: Sequence[float], degree: int, mix: Array) -> Array:
    from scipy.interpolate import splev

    basis = [splev(x, (np.array(knots), unit, degree)) for unit in np.eye(len(mix))]
    return np.column_stack(basis) @ mix


def _levels(values: Array, levels: Sequence[object], contrasts: Array) -> Array:
    """A row of contrasts for each value; NaN for a level that the data did not have."""
    rows = np.vstack([contrasts, np.full(len(contrasts[0]), np.nan)])
    return rows[pd.Index(levels).get_indexer(values)]


STATEFUL: dict[str, Callable[..., State]] = {
    "center": _center,
    "scale": _scale,
    "standardize": _scale,
    "poly": _poly,
    "bs": _bs,
}
APPLIED: dict[str, Callable[..., Array]] = {
    "affine": lambda x, centre, scale: (x - centre) / scale,
    "powers": _powers,
    "polynomials": _polynomials,
    "splines": _splines,
    "levels": _levels,
}
