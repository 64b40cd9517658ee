"""Which group effects a sampler should take as they are, and not in units of their spread.

Units of the spread suit groups that the data say little of. Where each group is well measured they
tie every effect to the spread, and the sampler needs several times as many steps.
"""

import numpy as np

from bayesdisc._families.backend import Array, quietly
from bayesdisc._model.model import Model

_LEAST_RECORDS, _LEAST_LEVELS, _LEAST_SCORE = 1000, 8, 8.0
_STEP = 1e-3


def chosen(model: Model, z: Array) -> tuple[bool, ...]:
    """For each effect: whether at z, with no group effects, the groups plainly differ."""
    likelihood, effects = model.likelihood, model.predictor.effects
    # One factor can borrow another's differences, and have none of its own.
    if len(effects) != 1 or len(model.records.count) < _LEAST_RECORDS:
        return (False,) * len(effects)
    (effect,), own = effects, model.effects(z).copy()
    own[effect.raw] = 0
    shifts = likelihood.shifts(own[None])
    shifts[effect.target] = shifts[effect.target] + np.array([[-_STEP], [0], [_STEP]])
    with quietly():
        terms = likelihood.terms(likelihood.summed, model.space.params(z[None, None]), shifts)
        by_record = likelihood.layout.by_record(terms) * model.records.count
        below, at, above = (np.bincount(likelihood.group_codes[0], row) for row in by_record)
        scores = ((above - below) / 2) ** 2 / (2 * at - above - below)
    # The median of a chi-square on one degree of freedom is 0.45.
    return (len(scores) >= _LEAST_LEVELS and bool(np.median(scores) > 0.45 * _LEAST_SCORE),)


def converted(model: Model, z: Array, centred: tuple[bool, ...], power: int) -> Array:
    """The sampler's vector from the model's, at the power 1; and back, at -1."""
    z = z.copy()
    for effect, is_centred in zip(model.predictor.effects, centred, strict=True):
        own = model.effects(z)
        own[..., effect.raw] *= np.exp(power * is_centred * own[..., effect.spread, None])
    return z
