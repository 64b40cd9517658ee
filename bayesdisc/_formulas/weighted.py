"""Statistics of a column whose rows each stand for a number of units."""

import numpy as np

from bayesdisc._families.backend import Array


def quantile(x: Array, units: Array, levels: Array) -> Array:
    """What `np.quantile` would give if each row were repeated for each of its units."""
    order = np.argsort(x)
    ends = np.cumsum(units[order])
    position = (ends[-1] - 1) * np.asarray(levels)
    below, above = (
        x[order][np.searchsorted(ends, rank, side="right")]
        for rank in (np.floor(position), np.ceil(position))
    )
    return below + (position % 1) * (above - below)
