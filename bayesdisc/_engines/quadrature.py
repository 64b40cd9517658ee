"""The posterior of up to three parameters, by a lattice rule that estimates its own error."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bayesdisc._engines import lattice, modes
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.domains import POSITIVE
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.space import Space
from bayesdisc._newton import Peaks, covariance_root
from bayesdisc._summary.draws import Nodes

MAX_PARAMETERS = 3

# By dimension. The spacing, in standard deviations, is set by interval ends: means need far less.
SPACING = {1: 0.01, 2: 0.16, 3: 0.32}
DEPTH = {1: 24.0, 2: 20.0, 3: 17.0}  # nodes this far below the peak's log weight are left out
_DEEPER = 40  # for a moment that does not exist, the search must still end
GOAL, _TOLERABLE = 3e-4, 5e-3
_MAX_NODES, _MAX_CELLS = 3_000_000, 3e8


class Unresolved(FitError):
    """The posterior exists, and another engine may do better."""


@dataclass(frozen=True)
class Integral:
    log_posterior: LogPosterior
    density: Callable[[Array], Array]  # as it was integrated
    chart: lattice.Chart
    index: Array
    log_weight: Array
    nodes: Nodes
    log_evidence: float
    error: float

    def draw(self, shape: tuple[int, int], seed: int) -> Array:
        """Independent draws: a cell by its weight, a point in it, then a Metropolis correction."""
        rng, size = np.random.default_rng(seed), shape[0] * shape[1]
        z, ratio = np.zeros((size, self.index.shape[1])), np.full(size, -np.inf)
        for _ in range(4):
            cell = rng.choice(len(self.index), size, p=self.nodes.weights)
            point, log_volume = self.chart.place(self.index[cell] + rng.uniform(-0.5, 0.5, z.shape))
            new = self.density(point) + log_volume - self.log_weight[cell]
            accept = new >= ratio + np.log(rng.random(size))
            z[accept], ratio[accept] = point[accept], new[accept]
        return self.log_posterior.ordered(z.reshape(*shape, -1))


def chart_of(log_posterior: LogPosterior, peaks: Peaks) -> lattice.Chart:
    """Whitened at the peak, and narrowed where the density falls off sooner than it curves."""
    centre, root = peaks.z[0], covariance_root(peaks.hessian[0], widest=200)
    shares = 2.0 ** np.arange(-9, 0.5, 0.5)
    moves = 2 * shares[:, None, None] * root.T
    fall = peaks.value[0] - log_posterior(centre + np.stack([moves, -moves]))
    # A curved ridge drops fast on both sides of a straight line, and is still long.
    gentle = np.cumprod((fall.max(axis=0) < 6) | (fall.min(axis=0) > 6), axis=0).sum(axis=0)
    scale = shares[np.maximum(gentle - 1, 0)]
    return lattice.Chart(centre, root * np.maximum(scale, 0.25), SPACING[len(centre)])


class Relevance:
    """How far nodes are above the cut-off, for the mass or for a parameter's second moment."""

    def __init__(self, space: Space, centre: Array) -> None:
        self.space, self.centre, self.depth = space, centre, DEPTH[len(centre)]
        self.tilted = np.flatnonzero([domain is POSITIVE for domain in space.domains])
        self.top, self.tops = -np.inf, np.full(len(self.tilted), -np.inf)

    def __call__(self, z: Array, log_weight: Array) -> Array:
        log_weight = self.space.within_reach(z, log_weight)
        self.top = max(self.top, log_weight.max())
        margin = log_weight - self.top + self.depth
        floor = margin + _DEEPER
        for slot, axis in enumerate(self.tilted):
            moment = log_weight + 2 * (z[:, axis] - self.centre[axis])
            self.tops[slot] = max(self.tops[slot], moment.max(where=floor > 0, initial=-np.inf))
            margin = np.maximum(margin, moment - self.tops[slot] + 0.7 * self.depth)
        return np.minimum(margin, floor)


def core(chart: lattice.Chart) -> Array:
    """Indices that are sure to matter, from which a flood can start in one step."""
    d = len(chart.centre)
    return lattice.ball(d, 0.85 * np.sqrt(2 * DEPTH[d]) / chart.spacing)


def nodes_of(cover: lattice.Cover, weights: Array) -> Nodes:
    """The nodes that are above the cut-off."""
    keep = cover.margin > 0
    index = cover.index[keep]
    parity = ((index & 1) @ 2 ** np.arange(index.shape[1])).astype(np.uint8)
    rim = cover.margin[keep] < 1.5
    return Nodes(cover.z[keep], weights, parity, rim)


def _integral(
    log_posterior: LogPosterior,
    density: Callable[[Array], Array],
    chart: lattice.Chart,
    cover: lattice.Cover,
) -> Integral:
    keep = cover.margin > 0
    index, z, log_weight = cover.index[keep], cover.z[keep], cover.log_weight[keep]
    top = log_weight.max()
    weights = np.exp(log_weight - top)
    total = weights.sum()
    lowest, highest = log_posterior.space.reach
    outside = (cover.z < lowest) | (cover.z > highest)
    if outside.any():
        spilt = np.exp(cover.log_weight - top) @ outside / total
        if spilt.max() > GOAL:
            raise modes.beyond_reach(log_posterior, log_posterior.space.names[spilt.argmax()])
    nodes = nodes_of(cover, weights / total)
    centred = z - nodes.weights @ z
    white = centred / np.sqrt(nodes.weights @ centred**2)
    error = np.max([nodes.error_of_total(), *map(nodes.error_of_mean, white.T)])
    nodes = replace(nodes, z=log_posterior.ordered(nodes.z))
    return Integral(
        log_posterior, density, chart, index, log_weight, nodes, top + np.log(total), float(error)
    )


def check_size(log_posterior: LogPosterior) -> None:
    if (d := len(log_posterior.space.names)) > MAX_PARAMETERS:
        model = log_posterior.model
        subject = (
            f"{model.family.key} with these covariates"
            if model.has_covariates
            else model.family.key
        )
        raise ValueError(
            f"quadrature handles up to {MAX_PARAMETERS} free parameters, and "
            f"{subject} has {d}; fix one, or use method='nuts'"
        )


def integrate(log_posterior: LogPosterior, peaks: Peaks) -> Integral:
    space, d = log_posterior.space, len(log_posterior.space.names)
    affordable = _MAX_CELLS / len(log_posterior.model.likelihood.weights)
    chart, best = chart_of(log_posterior, peaks), None
    seeds = np.vstack([core(chart), chart.index_of(peaks.z)])

    density = log_posterior.folded(chart.centre, chart.root)

    def log_density(z: Array) -> Array:
        # Past floating point's reach, the value at the edge shows how much would be cut off.
        return density(np.clip(z, *space.reach))

    with quietly():
        for _ in range(12):
            limit = _MAX_NODES if best is None else int(min(_MAX_NODES, affordable))
            cover = lattice.flood(chart, log_density, Relevance(space, chart.centre), seeds, limit)
            if cover is None:
                break
            best = _integral(log_posterior, density, chart, cover)
            finer = 1.6 if d == 3 else 2.0
            # The error is that of a coarser lattice, so a tolerable one is not worth a long wait.
            allowed = affordable / 20 if best.error < _TOLERABLE else affordable
            if best.error < GOAL or len(cover.z) * finer**d > min(allowed, 1.3 * _MAX_NODES):
                break
            chart, seeds = replace(chart, spacing=chart.spacing / finer), best.index * finer
    if best is None or not best.error < _TOLERABLE:
        raise Unresolved(
            "quadrature could not resolve the posterior of "
            f"{log_posterior.model.family.key}: it runs along a ridge too long and thin for "
            "the lattice. Fix a parameter, give a more informative prior, or use method='nuts'"
        )
    return best
