"""Quantiles and credible intervals of draws, or of the weighted nodes of a lattice rule."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Literal, TypeAlias, get_args

import numpy as np
from scipy import ndimage, special

from bayesdisc._families.backend import Array, quietly

Credible: TypeAlias = Literal["hpd", "equal_tailed"]
KINDS = get_args(Credible)

_SCORES = np.linspace(-5.4, 5.4, 541)
_LEVELS = special.ndtr(_SCORES)
# Where an HPD interval may start: densest for the usual case of a few percent on each side.
_SHARES_BELOW = special.expit(1.2 * np.sinh(np.linspace(-3, 3, 401)))
_VALLEY_SHARES, _VALLEY_DEPTH = 40, 5.0  # a valley has under a fifth of the density of either mode
_SMOOTHING = 40  # scores on each side: four widths of a Gaussian that is 0.2 of an sd wide


@cache
def _smoother() -> Array:
    """A local cubic fit at its centre. Gaussian weights leave no side lobes for ripple to pass."""
    offsets = np.arange(-_SMOOTHING, _SMOOTHING + 1)
    root = np.exp(-((2 * offsets / _SMOOTHING) ** 2))
    kernel = np.linalg.pinv(root[:, None] * np.vander(offsets, 4, increasing=True))[0] * root
    return (kernel + kernel[::-1]) / 2  # SciPy halves the work if it is symmetric to the last digit


class Quantiles:
    """The quantiles of values in rising order, for each set of weights along the leading axes."""

    def __init__(self, ordered: Array, weights: Array) -> None:
        self.ordered, self.weights = ordered, weights

    def _each(self, function: Callable[[Array], Array]) -> Array:
        """One set of weights at a time, so that work arrays stay in cache."""
        results = np.array([function(row) for row in self.weights.reshape(-1, len(self.ordered))])
        return results.reshape(self.weights.shape[:-1] + results.shape[1:])

    def _at(self, cumulative: Array, p: Array) -> Array:
        index = np.searchsorted(cumulative, (p - 1e-12) * cumulative[-1])
        return self.ordered[np.minimum(index, len(self.ordered) - 1)]

    def __call__(self, p: Array) -> Array:
        return self._each(lambda weights: self._at(weights.cumsum(), p))

    def _shortest(self, prob: float) -> Array:
        def of(weights: Array) -> Array:
            cumulative = weights.cumsum()
            below = np.append(0.0, cumulative[:-1]) / cumulative[-1]
            below = below[below <= 1 - prob + 1e-12]
            return _narrowest(self.ordered[: len(below)], self._at(cumulative, below + prob))

        return self._each(of)

    def interval(self, prob: float, kind: str) -> tuple[Array, Array]:
        ends = self._shortest(prob) if kind == "hpd" else self(np.array([1 - prob, 1 + prob]) / 2)
        return ends[..., 0], ends[..., 1]

    def valley(self, prob: float) -> float | None:
        """A value between two modes within the central share `prob`, for one set of weights.

        Equal shares of the posterior are far apart there, and close together on both sides.
        """
        values = self(np.linspace(1 - prob, 1 + prob, _VALLEY_SHARES + 1) / 2)
        if not np.isfinite(values).all() or (values == np.floor(values)).all():
            return None
        widths = np.diff(values)
        pairs = (widths[1:] + widths[:-1]) / 2  # against the noise of single shares
        before = np.minimum.accumulate(pairs)[:-3]
        after = np.minimum.accumulate(pairs[::-1])[::-1][3:]
        with quietly():
            depths = np.nan_to_num(widths[2:-2] / np.maximum(before, after), posinf=0)
        deepest = int(depths.argmax())
        return float(values[deepest + 2 :][:2].mean()) if depths[deepest] > _VALLEY_DEPTH else None


class SmoothQuantiles(Quantiles):
    """Quantiles with a lattice's ripple filtered out, as the flat minimum of an HPD needs."""

    def __init__(self, ordered: Array, weights: Array) -> None:
        super().__init__(ordered, weights)
        self.curve = smooth(self._each(lambda w: np.interp(_LEVELS, w.cumsum() - 0.5 * w, ordered)))

    def __call__(self, p: Array) -> Array:
        return self._read(*_place(p))

    def _read(self, index: Array, share: Array) -> Array:
        low, high = self.curve[..., index], self.curve[..., index + 1]
        with quietly():
            return np.where(low < high, low + share * (high - low), low)

    def _shortest(self, prob: float) -> Array:
        ends = self._read(*_candidate_ends(float(prob)))
        return _narrowest(ends[..., 0, :], ends[..., 1, :])


def _place(p: Array) -> tuple[Array, Array]:
    """The score below each probability, and the share of the way to the next one."""
    position = np.interp(special.ndtri(p), _SCORES, np.arange(len(_SCORES)))
    index = np.minimum(position.astype(np.intp), len(_SCORES) - 2)
    return index, position - index


@lru_cache(maxsize=16)
def _candidate_ends(prob: float) -> tuple[Array, Array]:
    below = (1 - prob) * _SHARES_BELOW
    return _place(np.array([below, below + prob]))


def _narrowest(lower: Array, upper: Array) -> Array:
    with quietly():
        best = np.argmin(np.where(upper < np.inf, upper - lower, np.inf), axis=-1, keepdims=True)
    return np.concatenate([np.take_along_axis(end, best, -1) for end in (lower, upper)], axis=-1)


def of_lattice(ordered: Array, weights: Array) -> Quantiles:
    """Whole numbers, such as a discrete median, are not smoothed."""
    whole = ordered[0] < 1e15 and np.array_equal(ordered, np.floor(ordered))
    return (Quantiles if whole else SmoothQuantiles)(ordered, weights)


def quantiles_of(values: Array, weights: Array, lattice: bool) -> Quantiles:
    order = np.argsort(values)
    return (of_lattice if lattice else Quantiles)(values[order], weights[order])


def smooth(curve: Array) -> Array:
    """Filter quantiles along the last axis; ends, infinities and sharp bends are left as found."""
    inner = slice(_SMOOTHING, -_SMOOTHING)
    with quietly():
        positive = curve[..., :1] > 0
        fitted = ndimage.correlate1d(np.where(positive, np.log(curve), curve), _smoother())[
            ..., inner
        ]
        fitted = np.where(positive, np.exp(fitted), fitted)
    # Ripple shifts a quantile by a few scores at most; a larger move is a real feature.
    size = curve.shape[-1]
    low, high = (curve[..., _SMOOTHING + by : size - _SMOOTHING + by] for by in (-12, 12))
    result = curve.copy()
    result[..., inner] = np.where(
        np.isfinite(fitted), np.clip(fitted, low, high), curve[..., inner]
    )
    return result
