"""Split a model's data by one covariate, for plots."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesdisc._data.sample import Sample
from bayesdisc._families.backend import Array
from bayesdisc._families.member import LawOf
from bayesdisc._formulas.covariates import categories, label_of
from bayesdisc._model.model import Model
from bayesdisc._model.predictor import Effect

_MOST = 7  # the largest are kept


class Stratum(NamedTuple):
    label: str
    data: Sample
    law_of: LawOf


def _stratum(model: Model, label: str, chosen: Array) -> Stratum:
    design, data = model.predictor.design, model.data.part(np.flatnonzero(chosen))
    units = data.rows.count if data.rows.removed is None else data.rows.count + data.rows.removed
    share = units / units.sum()

    def group_shift(effect: Effect, effects: Array) -> Array:
        mix = np.bincount(effect.grouping.codes[chosen], share, len(effect.grouping.levels))
        return effect.of_levels(effects) @ mix

    return Stratum(label, data, model.law_at(share @ design.x[chosen], group_shift))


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
    design, count = model.predictor.design, model.data.rows.count
    frame = design.frame
    few = [name for name in frame if design.is_categorical(name) or frame[name].nunique() <= 4]
    if by is None:
        fixed = design.formula.fixed_columns
        by = next(iter([*(name for name in few if name in fixed), *frame]), None)
    if by is None:
        return [Stratum(model.family.key, model.data, model.law)]
    if by not in frame:
        raise ValueError(f"by must be a column of the formula ({', '.join(frame)}), not {by!r}")
    if by in few:
        levels, sign = categories(frame[by]), "="
    else:
        levels, sign = _thirds(frame[by]), " from "
    sizes = np.bincount(levels.codes, count)
    kept = np.sort(np.argsort(-sizes, kind="stable")[: min(_MOST, np.count_nonzero(sizes))])
    return [_stratum(model, f"{by}{sign}{levels.categories[k]}", levels.codes == k) for k in kept]
