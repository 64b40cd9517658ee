"""Find a curved ridge in a first run's draws, so that a second can take it straight.

Where a family has no scale, the log of one parameter follows another times the log of a typical
time, as ln(-ln q) follows beta in the discrete Weibull. NUTS takes ln beta, so that is a curve.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from bayesdisc._families.backend import Array
from bayesdisc._families.domains import POSITIVE
from bayesdisc._model.model import Model
from bayesdisc._pymc.kernel.bend import Bend

_MOST_LEFT = 0.8  # of the ridge's width
_WIDEST = 0.5  # of a log; its exponential would have too long a tail
_MOST_PARAMETERS, _DRAWS_USED = 8, 4000


class Ridge(NamedTuple):
    bend: Bend | None = None
    size: float = 0.0


STRAIGHT = Ridge()


def worth_trying(model: Model, draws: Array) -> list[Ridge]:
    """A bend allows long steps, which can land beyond a prior's steep end where short ones turn."""
    found = _narrowest(model, draws)
    return [STRAIGHT] if found is STRAIGHT else [found, STRAIGHT]


def _narrowest(model: Model, draws: Array) -> Ridge:
    """With the bend that narrows it most, if any does by much."""
    if (free := len(model.space.free)) > _MOST_PARAMETERS:
        return STRAIGHT
    if any(piece.kind == "mixture" for piece in model.family.pieces):
        return STRAIGHT  # its draws are relabelled, and its chains are not
    z = draws.reshape(-1, model.size)
    z = z[:: 1 + (len(z) - 1) // _DRAWS_USED, : free + len(model.predictor.labels)]
    best, least = STRAIGHT, _MOST_LEFT
    for moved, by in permutations(range(free), 2):
        if model.space.domains[by] is not POSITIVE or not 0 < z[:, by].std() < _WIDEST:
            continue
        centre = z[:, by].mean()
        others = np.delete(z - z.mean(axis=0), moved, axis=1)
        pair = np.column_stack([z[:, moved], np.exp(z[:, by] - centre)])
        pair -= pair.mean(axis=0)
        across, curve = (pair - others @ np.linalg.lstsq(others, pair)[0]).T
        (size,) = np.linalg.lstsq(curve[:, None], across)[0]
        if (left := np.std(across - size * curve)) < least * across.std():
            best, least = Ridge(Bend(moved, by), size * np.exp(-centre)), left / across.std()
    return best
