"""The units that are still running, which are the ones that a forecast is about."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdisc._data.sample import Indices, Sample
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._families.member import Member
from bayesdisc._model.model import Model

_MOST_AGES = 1000


def _stopped_at_a_failure(data: Sample) -> bool:
    return data.rows.removed is not None and bool(np.isfinite(data.rows.upper[-1]))


class Running(NamedTuple):
    """Groups of units that are alike."""

    age: Array
    count: Array
    row: Indices  # of the data, for their covariates

    @classmethod
    def of(cls, model: Model) -> "Running":
        rows, records = model.data.rows, model.records
        # Units that were withdrawn before a test's end are no longer watched.
        if rows.removed is not None and _stopped_at_a_failure(model.data):
            last = np.array([test[-1] for test in model.data.tests])
            found = cls(rows.lower[last], rows.removed[last], last)
        elif (in_service := model.data.in_service) is not None:
            last = np.argmax(np.where(np.isinf(rows.upper), rows.lower, -np.inf), keepdims=True)
            found = cls(rows.lower[last], np.array([float(in_service)]), last)
        else:
            count = np.bincount(model.cases.last, model.cases.count, len(records.count))
            found = cls(records.lower, count * np.isinf(records.upper), records.example)
            if plan := model.data.plan:
                last = np.flatnonzero(np.isinf(rows.upper) & (rows.lower >= plan.stop))
                found = cls(rows.lower[last], rows.count[last], last)
        if not found.count.any():
            raise ValueError("no unit is still running: all have failed or been withdrawn")
        found = found.take(np.flatnonzero(found.count))
        return found if model.has_covariates or rows.removed is not None else found._thinned()

    def take(self, index: Indices) -> "Running":
        return Running(self.age[index], self.count[index], self.row[index])

    def _thinned(self) -> "Running":
        """Close neighbours at their mean age, which changes a forecast in the second order only."""
        if len(self.age) <= _MOST_AGES:
            return self
        age, count, row = self.take(np.argsort(self.age))
        by_rank = np.arange(len(age)) / len(age)
        place = np.floor((by_rank + (age - age[0]) / np.ptp(age)) * _MOST_AGES / 2)
        first = np.flatnonzero(np.diff(place, prepend=-1))
        units = np.add.reduceat(count, first)
        return Running(np.add.reduceat(age * count, first) / units, units, row[first])

    def blocks(self, size: int) -> Iterator["Running"]:
        for first in range(0, len(self.age), size):
            yield self.take(np.arange(first, min(first + size, len(self.age))))

    def outlived(self, model: Model, z: Array, rng: np.random.Generator) -> Array:
        """Draws × groups: the ln S that they have passed."""
        data = model.data
        if not _stopped_at_a_failure(data):
            return model.laws_of_rows(z, self.row).at_bound(self.age).logsf
        tests = {test[-1]: data.part(test) for test in data.tests}
        laws = (model.laws_of_rows(z, row[None]).take(np.s_[:, 0]) for row in self.row)
        pairs = zip(laws, self.row, strict=True)
        return np.column_stack([outlived_at_stop(law, tests[row], rng) for law, row in pairs])


def outlived_at_stop(law: Member, data: Sample, rng: np.random.Generator) -> Array:
    """ln S that the survivors of a Type-II test have passed, for each draw.

    A discrete test stops part-way through a period. How far in is unobserved, so it is drawn.
    """
    rows = data.rows
    assert rows.removed is not None
    last = rows.lower[-1]
    if not law.family.discrete or data.ties == "beyond":
        return law.logsf(last)
    count, removed = rows.count[rows.lower == last], rows.removed[rows.lower == last]
    at_risk, hazard = np.cumsum((count + removed)[::-1])[::-1], law.hazard(last)
    if not removed[:-1].any():
        a, b = count.sum(), removed[-1] + 1
        chance = special.betainc(a, b, hazard) * rng.random(hazard.shape)
        share = np.where(chance > 0, special.betaincinv(a, b, chance), hazard)
        return law.logsf(last - 1) + np.log1p(-share)
    passed = np.full(hazard.shape, np.nan)
    for _ in range(5000):
        todo = np.flatnonzero(np.isnan(passed))
        if not len(todo):
            return law.logsf(last - 1) + passed
        trial = np.log(rng.beta(at_risk - count + 1, count, (len(todo), len(count)))).sum(axis=1)
        passed[todo] = np.where(-np.expm1(trial) <= hazard[todo], trial, np.nan)
    raise FitError("the fit makes the last period's failures too unlikely to predict from")
