"""A model's experiment, repeated: the same covariates and censoring, and new lifetimes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayesdisc._data.records import collapse, distinct
from bayesdisc._data.sample import Indices, Rows, Sample, grouped
from bayesdisc._families.backend import Array
from bayesdisc._families.member import Member
from bayesdisc._model import simulation, units
from bayesdisc._model.clock import Clock, Generator
from bayesdisc._model.model import Model

# From a law for each record: new data, and for each of their rows the record that it is like.
_Repeat = Callable[[Member, Generator], tuple[Sample, Indices]]

_MOST_SETTINGS, _LEAST_UNITS = 50, 5  # within which each setting shows how it was censored


def _plain(model: Model) -> _Repeat:
    replicate = simulation.replicator(model.data, model.family.discrete)

    def repeat(law: Member, rng: Generator) -> tuple[Sample, Indices]:
        data = replicate(law, rng)
        return data, np.zeros(len(data.rows.lower), np.intp)

    return repeat


def _by_setting(model: Model, settings: list[Indices]) -> _Repeat:
    data, records = model.data, model.records
    setting_of_row = np.full(len(data.rows.lower), -1)
    for number, rows in enumerate(settings):
        setting_of_row[rows] = number
    like = np.unique(setting_of_row[records.example], return_index=True)[1]
    discrete = model.family.discrete
    clock = Clock.of(data, discrete)
    each = [simulation.replicator(data.part(rows), discrete, clock) for rows in settings]

    def repeat(laws: Member, rng: Generator) -> tuple[Sample, Indices]:
        parts = [own(laws.take(record), rng) for own, record in zip(each, like, strict=True)]
        return simulation.together(parts), np.repeat(like, [len(part.rows.lower) for part in parts])

    return repeat


def _inspected_once(model: Model) -> _Repeat:
    replicate = simulation.current_status(model.data, model.records)
    like = np.tile(np.arange(len(model.records.count)), 2)
    return lambda laws, rng: (replicate(laws, rng), like)


def _unit_by_unit(model: Model) -> _Repeat:
    records, data = model.records, model.data
    simulation.limited(data.n)
    like = np.repeat(np.arange(len(records.count)), records.count.astype(np.intp))
    entry = None if data.rows.entry is None else records.entry[like]
    limit = None if data.rows.limit is None else records.limit[like]
    seen = units.censored_at_random(records, like, Clock.of(data, model.family.discrete))

    def repeat(laws: Member, rng: Generator) -> tuple[Sample, Indices]:
        rows = Rows(*seen(laws.take(like), like.shape, rng), np.ones(len(like)), entry, limit=limit)
        return Sample(rows, data.start, fractional=data.fractional), like

    return repeat


def _spell_by_spell(model: Model) -> _Repeat:
    """Each unit lives through its own spells in turn, until it fails or they run out.

    A unit that failed, and now outlives that time, keeps its last covariates until it is censored
    as other units were. The end of any earlier spell is no censoring.
    """
    data, records = model.data, model.records
    cases = model.cases
    simulation.limited(data.n)
    like = cases.members
    spells_of_unit = np.diff(cases.first, append=len(like))
    unit = np.repeat(np.arange(float(len(cases.first))), spells_of_unit)
    entry = records.entry[like]
    whole_units = Rows(
        records.lower[cases.last], records.upper[cases.last], cases.count, entry[cases.first]
    )
    clock = Clock.of(data, model.family.discrete)
    seen = units.censored_at_random(records, like, clock, collapse(replace(data, rows=whole_units)))

    def repeat(laws: Member, rng: Generator) -> tuple[Sample, Indices]:
        lower, upper = seen(laws.take(like) if laws.shape else laws, like.shape, rng)
        failed = np.isfinite(upper)
        failures_before = np.cumsum(failed) - failed
        lived = failures_before == np.repeat(failures_before[cases.first], spells_of_unit)
        rows = Rows(lower, upper, np.ones(len(like)), entry, id=unit).take(np.flatnonzero(lived))
        return Sample(rows, data.start, fractional=data.fractional), like[lived]

    return repeat


def _with_covariates(model: Model) -> _Repeat:
    rows = model.data.rows
    if rows.removed is not None:
        return _by_setting(model, model.data.tests)
    if simulation.is_current_status(model.records):
        return _inspected_once(model)
    used = np.flatnonzero(rows.count)
    setting = distinct(*(column[used] for column in model.predictor.design.columns))[0]
    sizes = np.bincount(setting, rows.count[used])
    if len(sizes) <= _MOST_SETTINGS and sizes.min() >= _LEAST_UNITS:
        return _by_setting(model, [used[index] for index in grouped(setting)])
    return _unit_by_unit(model)


def _with_causes(
    model: Model, data: Sample, laws: Member, rng: Generator
) -> tuple[Sample, Indices]:
    """Each row split by cause, with as many unknown as in the real data; and the row of each."""
    rows, records = data.rows, model.records
    known = records.count[records.cause >= 0].sum() / model.data.n_failures
    last = np.ceil(rows.upper) if model.family.discrete else rows.upper
    timed = np.isfinite(last) & (last - rows.lower <= model.family.discrete)
    shares = laws.cause_shares(np.where(timed, last, data.start + 1)) * (known * timed)[:, None]
    chances = np.column_stack(
        [shares * (1 - 1e-12), np.zeros(len(shares))]
    )  # the last gets the rest
    counts = rng.multinomial(rows.count.astype(np.int64), chances)
    row, cause = np.nonzero(counts)
    split = rows.take(row)
    if split.removed is not None:
        split = replace(split, removed=split.removed * np.append(np.diff(row) > 0, True))
    number = np.where(cause < shares.shape[1], cause, -1.0)
    split = replace(split, count=counts[row, cause].astype(float), cause=number)
    return replace(data, rows=split, causes=tuple(model.family.causes)), row


def repeater(model: Model) -> Callable[[Array, Generator], Model]:
    """From a point of the vector to the model on new data; FitError if the design is not known."""
    if model.data.rows.id is not None:
        repeat = _spell_by_spell(model)
    elif model.has_covariates:
        repeat = _with_covariates(model)
    else:
        repeat = _plain(model)

    def repeated(z: Array, rng: Generator) -> Model:
        laws = model.law_by_record(z)
        data, like = repeat(laws, rng)
        if model.family.causes and model.data.causes:
            data, row = _with_causes(model, data, laws.take(like) if laws.shape else laws, rng)
            like = like[row]
        return model.on(data, model.records.example[like])

    return repeated
