"""What a sample may know beside its times: causes of failure, and limits of truncation."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc._checks import plain
from bayesdisc._data import columns
from bayesdisc._data.columns import Numbers, reject
from bayesdisc._data.sample import Sample
from bayesdisc._errors import DataError, EntryError, printable

MAX_CAUSES = 1000


def label_text(label: object) -> str:
    return plain(label) if isinstance(label, float) else printable(str(label).strip())


def with_causes(data: Sample, cause: Any) -> Sample:
    """A label that only running units have, such as 0 or "censored", is no cause."""
    rows = data.rows
    if isinstance(cause, str) or np.ndim(cause) != 1 or len(cause) != len(rows.lower):
        raise DataError(f"cause needs a label, or None, for each of the {len(rows.lower):,} rows")
    codes, values = pd.factorize(pd.Series(cause, dtype=object))
    texts, failed = [*map(label_text, values), ""], np.isfinite(rows.upper)
    labels = sorted({texts[code] for code in np.unique(codes[failed])} - {""})
    if len(labels) > MAX_CAUSES:
        raise DataError(f"there are {len(labels):,} causes, and the limit is {MAX_CAUSES:,}")
    numbers = pd.Index(labels).get_indexer(texts)[codes].astype(float)
    if (running := ~failed & (numbers >= 0)).any():
        problem = f"is {texts[codes[running.argmax()]]!r}, but that unit has not failed; use None"
        raise EntryError("cause", int(running.argmax()), problem)
    return (
        replace(data, rows=replace(rows, cause=numbers), causes=tuple(labels)) if labels else data
    )


def with_limits(data: Sample, limit: Numbers) -> Sample:
    """A unit that is censored, and has a limit, failed between the two."""
    rows = data.rows
    if rows.removed is not None:
        raise DataError("a Type-II or progressive sample cannot be right-truncated")
    limits = columns.numeric("limit", limit, len(rows.lower))
    limits[np.isnan(limits)] = np.inf
    early = np.where(
        rows.lower == rows.upper, limits < rows.upper, limits <= np.maximum(rows.lower, -1)
    )
    problem = "a unit is in the sample only if it fails by its limit; use None for no limit"
    reject("limit", limits, early | (limits < 0), problem)
    if np.isinf(limits).all():
        return data
    return replace(data, rows=replace(rows, upper=np.minimum(rows.upper, limits), limit=limits))
