"""Which answers lie beyond what was seen, and so rest on the family's formula."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bayesdisc._data.records import Records
from bayesdisc._families.backend import Array, quietly
from bayesdisc._formulas.scenarios import NewData, as_frame
from bayesdisc._model.model import Model
from bayesdisc._summary.rows import Row

ATTRIBUTE = "extrapolations"  # of a table, under which it holds its notes
LEAST_SHARE = 0.005  # that is worth a word
_MOST_NAMED = 6  # rows, in one note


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


def _listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_NAMED
    *others, last = [*items[:_MOST_NAMED], f"{more:,} more"] if more > 0 else items
    return f"{', '.join(others)} and {last}" if others else last


def _share_after(row: Row, z: Array, age: float) -> float:
    assert row.share_after is not None
    with quietly(), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # the row itself has given it
        return float(row.share_after(z, age))


def _before_entry(model: Model, rows: Sequence[Row], z: Array) -> list[str]:
    """Where every unit entered late, the part of an average of life that was lived unseen."""
    entry = model.records.entry.min()
    if entry <= model.data.start:
        return []
    shares = [(row, 1 - _share_after(row, z, entry)) for row in rows if row.share_after]
    parts = [f"{share:.0%} of {row.label}" for row, share in shares if share >= LEAST_SHARE]
    return _from_there(parts, f"before the first entry, {entry:g}")


def _from_there(parts: Sequence[str], place: str) -> list[str]:
    verb = "come" if len(parts) > 1 else "comes"
    return [f"{_listed(parts)} {verb} from {place}"] if parts else []


def _share_beyond(row: Row, estimate: float, z: Array, last: float) -> float:
    """Of an average of life or of a percentile, the part that lies after the last time seen."""
    if row.is_percentile:
        return 1 - last / estimate if last < estimate < np.inf else 0.0
    return _share_after(row, z, last) if row.share_after else 0.0


def beyond(
    model: Model, rows: Sequence[Row], estimates: Mapping[str, float], z: Array
) -> list[str]:
    """A clause for each side of the data on which some rows lie, wholly or in part.

    The parts are those of the law at the typical point z.
    """
    last = model.records.last_time
    found: dict[str, list[str]] = {}
    parts = []
    for row in rows:
        share = _share_beyond(row, estimates[row.label], z, last)
        if share >= LEAST_SHARE:
            parts.append(f"{share:.0%} of {row.label}")
        if place := _place(row, estimates[row.label], model.records, model.family.discrete):
            label = row.label if row.time is None else f"time {row.time:g}"
            found[place] = list(dict.fromkeys([*found.get(place, []), label]))
    clauses = [
        f"{_listed(labels)} {'lie' if len(labels) > 1 else 'lies'} {place}"
        for place, labels in found.items()
    ]
    clauses += _from_there(parts, f"after the last time seen, {last:g}")
    clauses += _before_entry(model, rows, z)
    return clauses


def with_note(table: pd.DataFrame, clauses: Sequence[str]) -> pd.DataFrame:
    if clauses:
        text = f"Extrapolation: {'. '.join(clauses)}. There the family decides the answer."
        table.attrs[ATTRIBUTE] = [text]
    return table


def marked(table: pd.DataFrame, model: Model, rows: Sequence[Row], z: Array) -> pd.DataFrame:
    """The table of these rows, with a note in its `attrs` if any of them is extrapolated."""
    estimates = {
        row.label: float(row.of(z[None])[0]) if row.is_percentile else np.nan for row in rows
    }
    return with_note(table, beyond(model, rows, estimates, z))


def of_covariates(model: Model, newdata: NewData) -> list[str]:
    design, new, found = model.predictor.design, as_frame(newdata), []
    for name in design.formula.fixed_columns:
        if not design.is_categorical(name):
            low, high = design.frame[name].agg(["min", "max"]).astype(float)
            values = pd.to_numeric(new[name]).astype(float)
            if len(outside := values[~values.between(low, high)]):
                found.append(f"{name} = {outside.iloc[0]:g} is outside {low:g} to {high:g}")
    return found
