"""A model's answers for the rows of a table, as arrays, in blocks of bounded memory."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc._data.records import distinct
from bayesdisc._data.sample import Indices
from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.member import Member
from bayesdisc._families.remaining import remaining
from bayesdisc._formulas.covariates import checked
from bayesdisc._formulas.scenarios import CodedRows, coded_rows, place_in
from bayesdisc._model.model import Model
from bayesdisc._summary import extrapolation
from bayesdisc._summary.draws import evenly_spaced
from bayesdisc._summary.quantities import Asked, Quantity, evaluate, select
from bayesdisc._summary.rows import Row

_CELLS_AT_ONCE = 2**16  # points × rows, so that work arrays stay in cache
_ROWS_CODED_AT_ONCE = 2**18
_ROWS_JUDGED = 400  # for the note on extrapolation
MAX_AVERAGED_CELLS = 2 * 10**9  # points × distinct rows

# From points × the vector to a quantity's values at points × rows.
Values: TypeAlias = Callable[[Quantity, Array], Array]


class Scorer(NamedTuple):
    """How an engine turns a quantity's values into an estimate and perhaps two ends, by row."""

    points: int  # at which it takes the values
    cells: Callable[[Quantity, Values], Sequence[Array]]


class Units(NamedTuple):
    """The rows of a table, each perhaps with the age that it has outlived."""

    coded: CodedRows
    ages: Array | None

    def take(self, rows: Indices | slice) -> "Units":
        return Units(self.coded.take(rows), None if self.ages is None else self.ages[rows])

    def distinct(self) -> tuple[Indices, "Units"]:
        """Each row's place among the distinct rows, and those."""
        columns = [*self.coded.x.T, *(groups.codes for groups in self.coded.groups)]
        if self.ages is not None:
            columns.append(self.ages)
        places, examples = distinct(*(columns or [np.zeros(len(self.coded.x))]))
        return places, self.take(examples)

    def blocks(self, points: int) -> Iterator["Units"]:
        size = max(_CELLS_AT_ONCE // points, 1)
        for first in range(0, len(self.coded.x), size):
            yield self.take(slice(first, first + size))


def _ages(model: Model, frame: pd.DataFrame, name: str) -> Array:
    if name not in frame:
        raise DataError(f"survived names a column of ages, and there is no column {name!r}")
    place = place_in(frame)
    column = checked(frame, name, place)
    if column.dtype.kind not in "iuf":
        raise DataError(f"{name!r} must hold ages as numbers")
    ages = column.to_numpy(float)
    youngest = model.data.start - model.family.discrete
    problems = {f"an age cannot be below {youngest}, where life begins": ages < youngest}
    if model.family.discrete:
        problems[f"{model.family.key} counts whole periods"] = ages % 1 != 0
    for problem, wrong in problems.items():
        if wrong.any():
            row = int(wrong.argmax())
            raise DataError(f"{place(row)}: {name!r} is {ages[row]:g}, and {problem}")
    return ages


def units_of(model: Model, frame: pd.DataFrame, survived: str | None = None) -> Units:
    ages = None if survived is None else _ages(model, frame, survived)
    return Units(coded_rows(model.predictor.design, frame), ages)


def _laws(model: Model, seed: int, units: Units, z: Array) -> Member:
    laws = model.laws_at(z, units.coded, seed)
    return laws if units.ages is None else remaining(laws, units.ages)


def values_at(model: Model, seed: int, units: Units, quantity: Quantity, z: Array) -> Array:
    """Points × rows. With ages, the quantity is that of the life that remains."""
    if units.ages is not None and quantity.cause is not None:
        laws = model.laws_at(z, units.coded, seed)
        later, earlier = (
            laws.incidence(age, quantity.cause) for age in (units.ages + quantity.time, units.ages)
        )
        with quietly():
            values = (later - earlier) / laws.sf(units.ages)
    else:
        values = evaluate(quantity, _laws(model, seed, units, z))
    return np.broadcast_to(values, (len(z), len(units.coded.x)))


def quantities_of(
    model: Model, at: ArrayLike | None, asked: Asked, are_aged: bool
) -> list[Quantity]:
    start = int(model.family.discrete) if are_aged else model.data.start
    chosen = select(model.family, (), start, at, asked)
    if not chosen:
        raise ValueError("say what to report, with at=[...] or quantities=[...]")
    return chosen


def _note(model: Model, seed: int, units: Units, chosen: Sequence[Quantity], z: Array) -> list[str]:
    """Clauses on how much of each answer lies after the last time seen."""
    last = model.records.last_time
    seen_for = last - (0 if units.ages is None else units.ages)
    laws = _laws(model, seed, units, z[None])
    clauses = []
    for quantity in chosen:
        with quietly(), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # the answers themselves have given it
            if quantity.share_after:
                shares = quantity.share_after(laws, np.maximum(seen_for, 0))
                words = "on average, {} of {} comes from"
            else:
                time = evaluate(quantity, laws) if quantity.is_percentile else quantity.time
                shares = np.array(0 if time is None else time > seen_for)
                words = "in {} of the rows, {} lies"
        if (share := float(np.mean(np.nan_to_num(shares)))) >= extrapolation.LEAST_SHARE:
            start = words.format(f"{share:.0%}", quantity.label)
            clauses.append(f"{start} after the last time seen, {last:g}")
    return clauses


def table(
    model: Model,
    seed: int,
    typical: Array,
    scorer: Scorer,
    frame: pd.DataFrame,
    chosen: Sequence[Quantity],
    survived: str | None,
    suffixes: Sequence[str],
) -> pd.DataFrame:
    """A row for each of the frame's. Each quantity has a column for each of the `suffixes`."""
    labels = [quantity.label + suffix for quantity in chosen for suffix in suffixes]
    cells = np.empty((len(labels), len(frame)))
    for first in range(0, len(frame), _ROWS_CODED_AT_ONCE):
        rows = slice(first, first + _ROWS_CODED_AT_ONCE)
        places, units = units_of(model, frame.iloc[rows], survived).distinct()
        parts = []
        for block in units.blocks(scorer.points):
            values = partial(values_at, model, seed, block)
            parts.append([column for own in chosen for column in scorer.cells(own, values)])
        cells[:, rows] = np.concatenate(parts, axis=1)[:, places]
    result = pd.DataFrame(cells.T, frame.index, labels)
    if not len(frame):
        return result
    judged = units_of(model, frame.iloc[evenly_spaced(len(frame), _ROWS_JUDGED)], survived)
    clauses = _note(model, seed, judged, chosen, typical)
    return extrapolation.with_note(result, ["; ".join(clauses)] if clauses else [])


def averaged(model: Model, seed: int, frame: pd.DataFrame, chosen: Sequence[Quantity]) -> list[Row]:
    """The mean of each quantity over the rows of a table, which is taken point by point."""
    if wrong := [quantity.label for quantity in chosen if not quantity.averages]:
        raise ValueError(
            f"the mean of {wrong[0]} over some units is not that of their population. Ask for S, "
            "F, cif, mean, restricted_mean or discounted_life; or average what score gives"
        )
    places, units = units_of(model, frame).distinct()
    weights = np.bincount(places) / len(places)

    def mean_of(quantity: Quantity, z: Array) -> Array:
        points = z.reshape(-1, z.shape[-1])
        if len(points) * len(weights) > MAX_AVERAGED_CELLS:
            raise ValueError(
                f"{len(points):,} draws × {len(weights):,} distinct rows is above the limit of "
                f"{MAX_AVERAGED_CELLS:,}; average over a random sample of the rows"
            )
        total, first = np.zeros(len(points)), 0
        for block in units.blocks(len(points)):
            values = values_at(model, seed, block, quantity, points)
            total += values @ weights[first : first + values.shape[1]]
            first += values.shape[1]
        return total.reshape(z.shape[:-1])

    def share_after(quantity: Quantity, z: Array, age: float) -> Array:
        def later_part(law: Member) -> Array:
            assert quantity.share_after is not None
            return quantity.of(law) * quantity.share_after(law, age)

        return mean_of(replace(quantity, of=later_part), z) / mean_of(quantity, z)

    return [
        Row(
            quantity.label,
            partial(mean_of, quantity),
            quantity.domain,
            why_infinite=quantity.why_infinite,
            time=quantity.time,
            share_after=partial(share_after, quantity) if quantity.share_after else None,
        )
        for quantity in chosen
    ]
