"""The parametric bootstrap: repeat the experiment under the fitted model, and refit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bayesdisc import _checks
from bayesdisc._engines import maximum
from bayesdisc._families.backend import Array
from bayesdisc._model.model import Model
from bayesdisc._model.repetition import repeater
from bayesdisc._progress import working

MAX_REPLICATIONS = 100_000
_ROWS_AT_ONCE = 500_000


class Refits(NamedTuple):
    models: list[Model]
    z: Array
    proper: Array


def refits(model: Model, z: Array, replications: int, seed: int) -> Iterator[Refits]:
    """Blocks of simulated samples, each with its best fit even where that is no proper maximum."""
    if replications > MAX_REPLICATIONS:
        raise ValueError(f"replications is above the limit of {MAX_REPLICATIONS:,}")
    repeat, rng = repeater(model), np.random.default_rng(seed)
    width = 1 + len(model.predictor.design.labels)
    step = max(_ROWS_AT_ONCE // (model.data.n * width), 10)
    for first in range(0, replications, step):
        models = [repeat(z, rng) for _ in range(min(step, replications - first))]
        found = maximum.find_many(models, z)
        yield Refits(models, found.peaks.z, found.proper)


@working("Bootstrapping")
def estimates(model: Model, z: Array, replications: int, seed: int) -> tuple[Array, list[str]]:
    """The refitted vectors, and any doubt about them."""
    count = _checks.whole("replications", replications, 20)
    blocks = [(block.z, block.proper) for block in refits(model, z, count, seed)]
    refitted, proper = map(np.concatenate, zip(*blocks, strict=True))
    doubt = (
        f"{(~proper).sum():,} of {count:,} bootstrap samples have no proper maximum. They "
        "count at the best point found, so the parameters' standard errors, and perhaps one "
        "end of their intervals, mean little. Use interval='profile'."
    )
    return refitted, [] if proper.all() else [doubt]
