"""Split a regression's data by one covariate, for plots."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdisc._data.lifetimes import Lifetimes, Rows
from bayesdisc._engines.confidence import LawOf
from bayesdisc._families.backend import Array
from bayesdisc._regression import effects
from bayesdisc._regression.covariates import categories, label_of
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


def _thirds(column: pd.Series) -> pd.Categorical:
    """Named by their least and greatest values, to as many digits as tell those apart."""
    groups = column.groupby(pd.qcut(column, 3, labels=False, duplicates="drop"))
    ends = groups.agg(["min", "max"]).to_numpy(float)
    for digits in range(4, 16):
        names = {end: label_of(float(f"{end:.{digits}g}")) for end in ends.ravel()}
        if len(set(names.values())) == len(names):
            break
    labels = [f"{names[low]} to {names[high]}" for low, high in ends]
    return pd.Categorical.from_codes(groups.ngroup(), labels)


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
        levels, sign = _thirds(frame[by]), " from "
    sizes = np.bincount(levels.codes, count)
    kept = np.sort(np.argsort(-sizes, kind="stable")[: min(_MOST, np.count_nonzero(sizes))])
    return [_stratum(model, f"{by}{sign}{levels.categories[k]}", levels.codes == k) for k in kept]
