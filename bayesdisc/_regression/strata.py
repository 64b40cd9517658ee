"""Split a regression's data by one covariate, for plots."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdisc._data.lifetimes import Lifetimes, Rows
from bayesdisc._engines.confidence import LawOf
from bayesdisc._families.backend import Array
from bayesdisc._regression import effects
from bayesdisc._regression.covariates import categories
from bayesdisc._regression.model import Model

_MOST = 7  # the largest are kept


class Stratum(NamedTuple):
    label: str
    data: Lifetimes
    law_of: LawOf


def _stratum(model: Model, label: str, chosen: Array) -> Stratum:
    design, data = model.design, model.data
    rows = Rows(*(None if v is None else v[chosen] for v in vars(data._rows).values()))  # type: ignore[arg-type]
    share = rows.count / rows.count.sum()

    def group_shift(theta: Array, index: int) -> Array:
        effect = model.effects[index]
        mix = np.bincount(
            design.codes[effect.factor][chosen], share, len(design.levels[effect.factor])
        )
        return model.group_effects(theta, effect) @ mix

    law_of = effects.law_at(model, share @ design.x[chosen], group_shift)
    return Stratum(label, Lifetimes._of(rows, data.start, None, data._origin), law_of)


def split(model: Model, by: str | None) -> list[Stratum]:
    design, count = model.design, model.data._rows.count
    frame = design.frame
    few = [name for name in frame if design.is_categorical(name) or frame[name].nunique() <= 4]
    if by is None:
        fixed = design.formula.fixed_columns
        by = next(iter([*(name for name in few if name in fixed), *frame]), None)
    if by is None:
        return [_stratum(model, model.family.key, count > 0)]
    if by not in frame:
        raise ValueError(f"by must be a column of the formula ({', '.join(frame)}), not {by!r}")
    if by in few:
        levels, sign = categories(frame[by]), "="
    else:
        levels, sign = pd.qcut(frame[by].to_numpy(), 3, duplicates="drop"), " in "
    sizes = np.bincount(levels.codes, count)
    kept = np.sort(np.argsort(-sizes, kind="stable")[: min(_MOST, np.count_nonzero(sizes))])
    return [_stratum(model, f"{by}{sign}{levels.categories[k]}", levels.codes == k) for k in kept]
