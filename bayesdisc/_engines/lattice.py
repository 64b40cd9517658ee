"""A lattice that grows, tile by tile, over wherever a density is not negligible.

The lattice is regular in coordinates u. They are whitened at the peak, and stretched by sinh so
that long tails cost few nodes. It is turned, so that no parameter lines up with its rows.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from bayesdisc._families.backend import Array

_STRETCH = 4.0
_TILE = {1: 64, 2: 6, 3: 4}
_KEY_BASE = 2**20


@cache
def _turn(d: int) -> Array:
    roots = np.sqrt([2.0, 3, 5, 7, 11, 13, 17, 19, 23]) % 1
    return np.linalg.qr(roots[: d * d].reshape(d, d) - 0.5)[0]


@dataclass(frozen=True)
class Chart:
    """The map from lattice indices to link-scale coordinates."""

    centre: Array
    root: Array
    spacing: float

    def place(self, index: Array) -> tuple[Array, Array]:
        """Coordinates, and the log volume that a node there stands for."""
        d = len(self.centre)
        u = (index @ _turn(d)) * (self.spacing / _STRETCH)
        cell = d * np.log(self.spacing) + np.linalg.slogdet(self.root)[1]
        z = self.centre + np.sinh(u) @ (_STRETCH * self.root.T)
        return z, cell + np.log(np.cosh(u)) @ np.ones(d)

    def index_of(self, z: Array) -> Array:
        white = np.linalg.solve(self.root, (z - self.centre).T).T
        return np.arcsinh(white / _STRETCH) @ _turn(len(self.centre)).T * (_STRETCH / self.spacing)


class Cover(NamedTuple):
    index: Array
    z: Array
    log_weight: Array
    margin: Array  # how far above the cut-off each node is


@cache
def _tile(d: int) -> tuple[Array, Array, Array]:
    """A tile's nodes; the step to each neighbouring tile; which nodes face that neighbour."""
    size = _TILE[d]
    nodes = np.array(list(itertools.product(range(size), repeat=d)))
    steps = np.vstack([-np.eye(d, dtype=int), np.eye(d, dtype=int)])
    return nodes, steps, np.hstack([nodes == 0, nodes == size - 1]).astype(np.float32)


def _keys(tiles: Array) -> Array:
    return (tiles + _KEY_BASE // 2) @ _KEY_BASE ** np.arange(tiles.shape[1])


def ball(d: int, radius: float) -> Array:
    """Indices that touch each tile whose centre is within `radius` nodes of the origin."""
    size = _TILE[d]
    line = (np.arange(-int(radius / size) - 1, int(radius / size) + 1) + 0.5) * size
    centres = np.stack(np.meshgrid(*[line] * d), axis=-1).reshape(-1, d)
    return centres[np.linalg.norm(centres, axis=1) <= radius]


def flood(
    chart: Chart,
    log_density: Callable[[Array], Array],
    margin_of: Callable[[Array, Array], Array],
    seeds: Array,
    limit: int,
) -> Cover | None:
    """Spread from the seed indices while a tile's face matters; None past `limit` nodes."""
    d = len(chart.centre)
    nodes, steps, faces = _tile(d)
    tiles, seen = np.floor(seeds / _TILE[d]).astype(np.int64), set[int]()
    parts = []
    while True:
        position = {key: index for index, key in enumerate(_keys(tiles).tolist())}
        if not (fresh := sorted(position.keys() - seen)):
            break
        tiles = tiles[[position[key] for key in fresh]]
        seen.update(fresh)
        if len(seen) * len(nodes) > limit:
            return None
        index = (tiles[:, None] * _TILE[d] + nodes).reshape(-1, d)
        z, log_volume = chart.place(index)
        log_weight = log_density(z) + log_volume
        live = margin_of(z, log_weight) > 0
        parts.append((index, z, log_weight))
        tile, face = np.nonzero(live.reshape(len(tiles), -1) @ faces)
        tiles = tiles[tile] + steps[face]
    index, z, log_weight = map(np.concatenate, zip(*parts, strict=True))
    return Cover(index, z, log_weight, margin_of(z, log_weight))
