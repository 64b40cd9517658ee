"""Observed against expected counts, in cells large enough for a chi-square statistic."""

import numpy as np
import pandas as pd

from bayesdisc._checks import plain
from bayesdisc._data.empirical import has_intervals
from bayesdisc._data.records import collapse
from bayesdisc._data.sample import Sample
from bayesdisc._families.member import Member

_LEAST_EXPECTED, _MOST_CELLS = 5, 50


def chi_square_table(data: Sample, law: Member) -> pd.DataFrame | None:
    """None unless every unit's cell is known. The last cell opens at the first censoring."""
    if not law.family.discrete or data.rows.entry is not None or data.rows.limit is not None:
        return None
    records = collapse(data, withdrawn_below=int(data.ties != "beyond"))
    if has_intervals(records):
        return None
    failed = np.isfinite(records.upper)
    seen_to = np.floor(records.lower[~failed].min(initial=np.inf))
    if seen_to < law.start:
        return None
    least = max(_LEAST_EXPECTED / data.n, 1 / _MOST_CELLS)
    ends, above = [], 1.0
    while above >= 2 * least:
        end = min(float(law.isf(above - least)), seen_to)
        if law.sf(end) < least or law.sf(end) >= above:
            break
        ends.append(end)
        above = float(law.sf(end))
    expected = -data.n * np.diff([1, *law.sf(ends), 0])
    observed = np.bincount(np.searchsorted(ends, records.upper), records.count, len(ends) + 1)
    firsts = [law.start, *(end + 1 for end in ends)]
    labels = [
        plain(a) if a == b else f"{plain(a)}–{plain(b)}" for a, b in zip(firsts, ends, strict=False)
    ]
    columns = {
        "observed": observed.astype(np.int64),
        "expected": expected,
        "chi_square": (observed - expected) ** 2 / expected,
    }
    return pd.DataFrame(columns, pd.Index([*labels, f"≥ {plain(firsts[-1])}"], name="time"))
