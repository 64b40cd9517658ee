"""The gradient and Hessian of a likelihood with covariates.

Each record depends on a few link-scale values, so differences are taken in those and carried to the
coefficients by the chain rule. The cost then hardly grows with the number of coefficients.
"""

import numpy as np

from bayesdisc._families.backend import Array, quietly
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.space import Space
from bayesdisc._newton import WIDEST_STEP, Quadratic, stencil

_CELLS_AT_ONCE = 2**16  # problems × points × records


def expand(likelihood: Likelihood, space: Space, z: Array, axes: Array, steps: Array) -> Quadratic:
    """At each row of z, for a model with no group effects; see `Objective.expand`."""
    points = len(stencil(len(space.free) + len(likelihood.predictor.on))[0])
    step = max(_CELLS_AT_ONCE // (points * len(likelihood.x)), 1)
    parts = [slice(first, first + step) for first in range(0, len(z), step)]
    with quietly():
        blocks = [_expand(likelihood, space, z[part], axes[part], steps[part]) for part in parts]
    value, gradient, hessian = map(np.concatenate, zip(*blocks, strict=True))
    return space.within_reach(z, value), gradient, hessian


def _expand(likelihood: Likelihood, space: Space, z: Array, axes: Array, steps: Array) -> Quadratic:
    d, predictor = len(space.free), likelihood.predictor
    x, slopes = likelihood.x[:, : len(predictor.design.labels)], predictor.slopes
    (count, size), inner = z.shape, d + len(slopes)
    offsets, first, second = stencil(inner)

    # Steps in the family's parameters and in each shift that are as sharp as those asked for.
    sharpness = (axes / steps[:, None] ** 2) @ axes.mT
    own, own_axes = np.linalg.eigh(sharpness[:, :d, :d])
    own_steps = np.maximum(own, WIDEST_STEP**-2)[:, None] ** -0.5
    diagonal = np.diagonal(sharpness, axis1=1, axis2=2)[:, d:]
    shift_steps = [diagonal[:, at].mean(axis=1, keepdims=True) ** -0.5 for at in slopes.values()]

    moved = z[:, None, :d] + offsets[:, :d] @ (own_axes * own_steps).mT
    shifts = {
        target: shift[:, None] + (offsets[:, d + i] * shift_steps[i])[..., None]
        for i, (target, shift) in enumerate(likelihood.shifts(z[:, d:]).items())
    }
    values = np.empty((count, len(offsets), len(x)))
    step = max(_CELLS_AT_ONCE // (count * len(x)), 1)
    for at in (slice(first, first + step) for first in range(0, len(offsets), step)):
        own_shifts = {target: shift[:, at] for target, shift in shifts.items()}
        terms = likelihood.terms(likelihood.summed, space.params(moved[:, at, None]), own_shifts)
        values[:, at] = likelihood.layout.by_record(terms)
    values *= likelihood.records.count
    change = values - values[:, :1]
    slope, bend = first.T @ change, (second.T @ change).reshape(count, inner, inner, -1)

    # What each inner value is multiplied by in each record, and its places in the vector.
    carriers = [np.ones((len(x), 1))] * d + [x] * len(slopes)
    places = [slice(i, i + 1) for i in range(d)]
    places += [slice(d + at.start, d + at.stop) for at in slopes.values()]
    gradient, hessian = np.empty((count, size)), np.empty((count, size, size))
    for i, (carrier, place) in enumerate(zip(carriers, places, strict=True)):
        gradient[:, place] = slope[:, i] @ carrier
        for j in range(i + 1):
            block = (carrier.T * bend[:, i, j, None]) @ carriers[j]
            hessian[:, place, places[j]], hessian[:, places[j], place] = block, block.mT

    # So far the unit of each coordinate is its step.
    back = np.zeros((count, size, size))
    back[:, :d, :d] = own_axes / own_steps
    coefficients = np.arange(d, size)
    back[:, coefficients, coefficients] = 1 / np.repeat(np.hstack(shift_steps), x.shape[1], axis=1)
    return values[:, 0].sum(axis=1), (back @ gradient[..., None])[..., 0], back @ hessian @ back.mT
