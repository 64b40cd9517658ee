"""Which answers lie beyond what was seen, and so rest on the family's formula."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bayesdisc._data.records import Records
from bayesdisc._formulas.scenarios import NewData, as_frame
from bayesdisc._model.model import Model
from bayesdisc._summary.rows import Row


def _place(row: Row, estimate: float, records: Records, discrete: bool) -> str:
    time = estimate if row.is_percentile else row.time
    if time is None or not np.isfinite(time):
        return ""
    # A discrete S(x + 1) is known from a unit that outlived x.
    if time > records.last_time + (discrete and not row.is_percentile):
        return f"after the last time seen, {records.last_time:g}"
    if time < (entry := records.entry.min()):
        return f"before the first entry, {entry:g}"
    if row.is_percentile and time < (first := records.upper.min()) < np.inf:
        return f"before the first failure, {first:g}"
    return ""


def beyond(model: Model, rows: Sequence[Row], estimates: Mapping[str, float]) -> list[str]:
    """A clause for each side of the data on which some rows lie."""
    found: dict[str, list[str]] = {}
    for row in rows:
        if place := _place(row, estimates[row.label], model.records, model.family.discrete):
            label = row.label if row.time is None else f"time {row.time:g}"
            found[place] = list(dict.fromkeys([*found.get(place, []), label]))
    return [
        f"{' and '.join(labels)} {'lie' if len(labels) > 1 else 'lies'} {place}"
        for place, labels in found.items()
    ]


def of_covariates(model: Model, newdata: NewData) -> list[str]:
    design, new, found = model.predictor.design, as_frame(newdata), []
    for name in design.formula.fixed_columns:
        if not design.is_categorical(name):
            low, high = design.frame[name].agg(["min", "max"]).astype(float)
            values = pd.to_numeric(new[name]).astype(float)
            if len(outside := values[~values.between(low, high)]):
                found.append(f"{name} = {outside.iloc[0]:g} is outside {low:g} to {high:g}")
    return found
