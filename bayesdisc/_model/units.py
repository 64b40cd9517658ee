"""Every unit's record again, for many values of the vector at once: predictive draws."""

from collections.abc import Callable

import numpy as np

from bayesdisc._data.records import Records, flatten
from bayesdisc._data.sample import Indices, Sample
from bayesdisc._families.backend import Array
from bayesdisc._families.member import Member
from bayesdisc._model import life_tests, simulation
from bayesdisc._model.clock import Clock, Generator

# From laws whose last axis is the units: the ends of what is seen of each, as in `Rows`.
Repeat = Callable[[Member, tuple[int, ...], Generator], tuple[Array, Array]]


def censored_at_random(
    records: Records, like: Indices, clock: Clock, whole_units: Records | None = None
) -> Repeat:
    """A censored unit keeps its limit, and a failed one draws a limit from those that it beat.

    Where the records are spells, the limits are those of the `whole_units`.
    """
    lower, upper, entry = records.lower[like], records.upper[like], records.entry[like]
    times, log_uncensored = simulation.censoring(whole_units or records, clock)
    limits, record = np.append(times, np.inf), simulation.grouping(records, clock)
    passed = np.append(0.0, log_uncensored)[
        np.searchsorted(times, clock.watched_until(records)[like])
    ]

    def repeat(laws: Member, shape: tuple[int, ...], rng: Generator) -> tuple[Array, Array]:
        x = clock.entered(laws, np.broadcast_to(entry, shape), records.limit[like], rng)
        level = passed - rng.standard_exponential(shape)
        limit = np.where(np.isinf(upper), lower, limits[np.searchsorted(-log_uncensored, -level)])
        limit = simulation.watched_for(laws, records, limit, records.limit[like])
        low, high = record(x)
        low, high = np.where(x > limit, limit, low), np.where(x > limit, np.inf, high)
        return np.maximum(low, entry), high

    return repeat


def _inspected_once(records: Records, like: Indices) -> Repeat:
    seen_at = records.time[like]

    def repeat(laws: Member, shape: tuple[int, ...], rng: Generator) -> tuple[Array, Array]:
        running = -rng.standard_exponential(shape) < laws.at_bound(seen_at).logsf
        return np.where(running, seen_at, -np.inf), np.where(running, np.inf, seen_at)

    return repeat


def _life_tests(data: Sample, clock: Clock) -> Repeat:
    rows = data.rows
    assert rows.removed is not None
    of_failure = np.repeat(np.arange(len(rows.count)), rows.count.astype(np.intp))
    is_last = np.append(np.diff(of_failure) > 0, True)
    removed = rows.removed[of_failure] * is_last
    failure = np.repeat(np.arange(len(removed)), 1 + removed.astype(np.intp))
    withdrawn = np.diff(failure, prepend=-1) == 0

    def repeat(laws: Member, shape: tuple[int, ...], rng: Generator) -> tuple[Array, Array]:
        logsf = rng.standard_exponential((*shape[:-1], len(removed)))
        for test in data.tests:
            own = np.isin(of_failure, test)
            logsf[..., own] = simulation.progressive_logsf(removed[own], logsf[..., own])
        x = clock.moment(laws, logsf[..., failure])
        return x, np.where(withdrawn, np.inf, x)

    return repeat


def _to_a_plan(data: Sample, clock: Clock) -> Repeat:
    def repeat(laws: Member, shape: tuple[int, ...], rng: Generator) -> tuple[Array, Array]:
        assert data.plan is not None
        tests = life_tests.draw(data.plan, laws, clock, rng, shape[0])
        each = (flatten(simulation.planned(data, drawn, clock).rows) for drawn in tests)
        ends = [np.repeat([r.lower, r.upper], r.count.astype(np.intp), axis=1) for r in each]
        lower, upper = np.stack(ends, axis=1)
        return lower, upper

    return repeat


def repeater(data: Sample, records: Records, discrete: bool) -> Repeat:
    """For the units in the order of `Records.of_unit`; FitError if the design is not known."""
    clock = Clock.of(data, discrete)
    if data.plan:
        return _to_a_plan(data, clock)
    if data.rows.removed is not None and not (discrete and data.ties == "beyond"):
        return _life_tests(data, clock)
    if simulation.is_current_status(records):
        return _inspected_once(records, records.of_unit())
    return censored_at_random(records, records.of_unit(), clock)
