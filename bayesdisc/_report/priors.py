"""The prior against the posterior, on each parameter's link scale."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from bayesdisc._families.backend import Array
from bayesdisc._report.style import COLOURS, finish


def against_posterior(
    ax: Axes, label: str, draws: Array, prior: Callable[[Array], Array | None]
) -> None:
    """`prior` gives the density, or None if it is improper."""
    low, high = np.quantile(draws, [0.001, 0.999])
    margin = (high - low) / 2 or 1
    x: Array = np.linspace(low - margin, high + margin, 300)
    ax.hist(draws, x[::4], density=True, color=COLOURS[0], alpha=0.55, label="posterior")
    if (density := prior(x)) is None:
        ax.axhline(ax.get_ylim()[1] / 20, color=COLOURS[1], label="prior (flat, any height)")
    else:
        ax.plot(x, density, color=COLOURS[1], label="prior")
    finish(ax, label, "density")
