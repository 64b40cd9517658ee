"""Runs: the failures and withdrawals of a progressive test that share one period.

Of a run's M units, s fall in its period with binomial probability. The run completes for certain
once s reaches M less the last withdrawal, which is an incomplete beta function; a smaller s
completes it with a chance w_s that depends on the data alone.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from bayesdisc._data.columns import Floats
from bayesdisc._data.sample import Sample
from bayesdisc._errors import DataError

MAX_INNER_WITHDRAWALS = 20_000
_MOST_REMEMBERED = 500  # failures or withdrawals in a run
_Chances = tuple[float, float, Floats, Floats]  # the fields of a Run, after its time


@dataclass(frozen=True)
class Run:
    test: int
    time: float
    units: float
    certain: float  # from this many falling in the period, the run always completes
    fallen: Floats  # the smaller numbers s that can complete it
    log_weight: Floats  # ln C(M, s) + ln w_s


def split(data: Sample) -> list[Run]:
    """The runs that have withdrawals; the others are plain failures."""
    runs = []
    for number, test in enumerate(data.tests):
        test = test[np.isfinite(data.rows.upper[test])]
        rows = data.rows if len(test) == len(data.rows.lower) else data.rows.take(test)
        assert rows.removed is not None
        edges = np.append(np.flatnonzero(np.diff(rows.lower, prepend=-1)), len(test))
        withdrawn = np.add.reduceat(rows.removed, edges[:-1]) > 0
        runs += [
            _run(number, rows.lower[first], rows.count[first:stop], rows.removed[first:stop])
            for first, stop in zip(edges[:-1][withdrawn], edges[1:][withdrawn], strict=True)
        ]
    return runs


def _run(test: int, time: float, failures: Floats, removed: Floats) -> Run:
    if len(failures) > _MOST_REMEMBERED or removed[:-1].sum() > _MOST_REMEMBERED:
        return Run(test, float(time), *_chances(time, failures, removed))
    return Run(test, float(time), *_remembered(tuple(failures.tolist()), tuple(removed.tolist())))


@lru_cache(maxsize=4096)  # the samples of one design have the same few runs
def _remembered(failures: tuple[float, ...], removed: tuple[float, ...]) -> _Chances:
    return _chances(np.nan, np.array(failures), np.array(removed))


def _chances(time: float, failures: Floats, removed: Floats) -> _Chances:
    units, inner = failures.sum() + removed.sum(), int(removed[:-1].sum())
    if inner > MAX_INNER_WITHDRAWALS:
        raise DataError(
            f"{inner:,} units are withdrawn between failures that tie at {time:g}; ties='exact' "
            f"handles up to {MAX_INNER_WITHDRAWALS:,}. Count time in a finer unit"
        )
    # Work back from the last failure. log_chance[d] is the chance to complete when the units
    # due to fall exceed the failures still needed by d; a failure leaves that surplus unchanged.
    log_chance = np.zeros(inner)
    surplus = np.arange(inner, dtype=float)
    needed_after = failures.sum() - np.cumsum(failures)
    passed = 0
    for row in np.flatnonzero(removed[:-1])[::-1]:
        for _ in range(int(removed[row])):
            passed += 1
            present = needed_after[row] + removed[-1] + passed
            due = (needed_after[row] + surplus[:passed]) / present
            one_fewer = np.append(-np.inf, log_chance[: passed - 1])
            log_chance[:passed] = np.logaddexp(
                np.log(due) + one_fewer, np.log1p(-due) + log_chance[:passed]
            )
    fallen = failures.sum() + surplus
    log_choose = -special.betaln(fallen + 1, units - fallen + 1) - np.log1p(units)
    return units, units - removed[-1], fallen, log_choose + log_chance
