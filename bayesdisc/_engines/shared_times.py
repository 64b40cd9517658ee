"""Continuous samples on shared times, so that their log-likelihoods are one matrix product too.

A term is smooth in ln t. Interpolated on Chebyshev nodes, its sum over a sample's times is a
weighted sum over the nodes. A second set of weights gives the size of the error.
"""

import numpy as np
from numpy.polynomial import chebyshev

from bayesdisc._families.backend import Array
from bayesdisc._model.condensing import panel_ends

_NODES, _PANELS = 10, 10


def interpolated(
    sample: Array, t: Array, weight: Array, samples: int
) -> tuple[Array, Array, Array]:
    """The nodes; and as samples × nodes, the weights, and the part due to the two top degrees."""
    x = np.log(t)
    edges = np.unique(np.sort(x)[np.minimum(panel_ends(len(x), _PANELS), len(x) - 1)])
    centres, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    panel = np.clip(np.searchsorted(edges, x) - 1, 0, len(centres) - 1)
    basis = chebyshev.chebvander((x - centres[panel]) / halves[panel], _NODES - 1) * weight[:, None]
    place, size = sample * len(centres) + panel, samples * len(centres)
    moments = np.column_stack([np.bincount(place, column, size) for column in basis.T])
    nodes = chebyshev.chebpts1(_NODES)
    to_coefficients = np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1))
    weights, top = (moments[:, k:] @ to_coefficients[k:] for k in (0, _NODES - 2))
    times = np.exp(centres[:, None] + halves[:, None] * nodes).ravel()
    return times, weights.reshape(samples, -1), top.reshape(samples, -1)


def is_worth_it(times: Array) -> bool:
    return len(np.unique(times)) > _NODES * _PANELS
