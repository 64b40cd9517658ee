"""How many of the units still running will fail, each from its own age."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.member import Member
from bayesdisc._model.model import Model
from bayesdisc._progress import working
from bayesdisc._summary import extrapolation
from bayesdisc._summary.draws import evenly_spaced
from bayesdisc._summary.quantities import as_times
from bayesdisc._summary.running import Running

MAX_HORIZONS = 1000
_SIMULATIONS, _LEAST_DRAWS = 20_000, 1000
_WORK = 4 * 10**6  # simulations × groups, beyond which fewer are made
_FEW = 6  # horizons, likewise
_CELLS_AT_ONCE = 2**17
_STEPS, _LEAST_STEPS = 48, 6  # over which the causes' shares are followed: in all; for a horizon
_TAIL_MARKS = 1 - np.array([1e-3, 1e-5, 1e-8])


class Failures(NamedTuple):
    """Cumulative counts: horizons × (all, then each cause), and for `simulated` × simulations."""

    expected: Array
    simulated: Array
    extrapolated: Array  # of the expected, by horizon: those at ages past the last time seen


def _chance(before: Array, after: Array) -> Array:
    """Of failing between two values of ln S."""
    return np.nan_to_num(-np.expm1(np.minimum(after - before, 0)), nan=1.0)


def _ages_between(typical: Member, first: Array, last: Array, steps: int) -> list[Array]:
    """From `first` to `last`, in steps of like probability under the typical law.

    So the steps stay where the failures are, however far off `last` is.
    """
    span = np.max(last - first)
    if typical.family.discrete and span <= steps:
        return [np.minimum(first + step, last) for step in range(max(int(span), 1) + 1)]
    # Hazards change fastest at the young end, and other draws have longer tails than this law.
    marks = np.append((1 - np.cos(np.linspace(0, np.pi, steps + 1)[1:-1])) / 2, _TAIL_MARKS)
    outset = typical.at_bound(first).logsf
    failing = _chance(outset, typical.at_bound(last).logsf)
    ages = typical.bound_at(outset + np.log1p(-np.sort(marks)[:, None] * failing))
    ages = np.ceil(ages) if typical.family.discrete else ages
    return [first, *np.fmax(np.fmin(ages, last), first), last]


def _shares(law: Member, ages: Sequence[Array]) -> Array:
    """Along a last axis, each cause's share of the failures between the first age and the last.

    It is ∫ h_j(t)·S(t) dt, with each step's failures split by the causes' cumulative hazards in it.
    """
    parts = [law.part(cause) for cause in law.family.causes.values()]
    own = (np.stack([part.at_bound(age).logsf for part in parts], axis=-1) for age in ages)
    total: Array = 1e-300
    outset = law.at_bound(ages[0]).logsf
    reached = (np.exp(law.at_bound(age).logsf - outset) for age in ages)
    for (before, after), (more, fewer) in zip(pairwise(own), pairwise(reached), strict=True):
        added = np.maximum(before - after, 0)
        total = total + np.nan_to_num((more - fewer)[..., None] * added / added.sum(-1)[..., None])
    return total / total.sum(axis=-1, keepdims=True)


def failures(
    model: Model,
    z: Array,
    ages_from: Callable[[Array], Sequence[Array]],
    seed: int,
    by_cause: bool = False,
) -> Failures:
    """By the rising ages that `ages_from` gives for the present ones, over the draws `z`."""
    running, rng = Running.of(model), np.random.default_rng(seed)
    horizons, causes = len(ages_from(running.age[:1])), by_cause * len(model.family.causes)
    size = min(_WORK // len(running.age), _SIMULATIONS)
    z = z[evenly_spaced(len(z), max(size // (1 + causes), _LEAST_DRAWS))]
    repeats = max(round(size / len(z) / max(horizons / _FEW, 1)), 1)
    expected = np.zeros((horizons, 1 + causes))
    extrapolated, last_seen = np.zeros(horizons), model.records.last_time
    simulated = np.zeros((horizons, 1 + causes, repeats, len(z)), np.int64)
    for block in running.blocks(max(_CELLS_AT_ONCE // (repeats * len(z)), 1)):
        with quietly():
            law, passed = model.laws_of_rows(z, block.row), block.outlived(model, z, rng)
            left = np.tile(block.count.astype(np.int64), (repeats, len(z), 1))
            mean_left = block.count
            typical = model.laws_of_rows(np.median(z, axis=0)[None], block.row)
            unseen = np.minimum(law.at_bound(np.maximum(block.age, last_seen)).logsf, passed)
            outset = passed
            for step, ages in enumerate(pairwise([block.age, *ages_from(block.age)])):
                reached = np.minimum(law.at_bound(ages[1]).logsf, passed)
                chance = _chance(passed, reached)
                failed, mean = rng.binomial(left, chance), mean_left * chance
                simulated[step, 0] += failed.sum(axis=-1)
                expected[step, 0] += mean.sum(axis=-1).mean()
                past_the_data = np.maximum(_chance(outset, reached) - _chance(outset, unseen), 0)
                extrapolated[step] += (block.count * past_the_data).sum(axis=-1).mean()
                if causes:
                    steps = max(_STEPS // horizons, _LEAST_STEPS)
                    shares = _shares(law, _ages_between(typical, *ages, steps))
                    simulated[step, 1:] += np.moveaxis(rng.multinomial(failed, shares).sum(2), 2, 0)
                    expected[step, 1:] += (mean[..., None] * shares).sum(axis=1).mean(axis=0)
                left, mean_left, passed = left - failed, mean_left - mean, reached
    added_up = simulated.cumsum(axis=0).reshape(*expected.shape, -1)
    return Failures(expected.cumsum(axis=0), added_up, extrapolated)


def horizons_of(ahead: ArrayLike, model: Model) -> list[float]:
    times = sorted(as_times(ahead, model.family, 0, "ahead"))
    if not 0 < len(times) <= MAX_HORIZONS:
        raise ValueError(f"ahead takes from 1 to {MAX_HORIZONS:,} lengths of time, such as [1, 6]")
    return times


@working("Forecasting")
def table(model: Model, z: Array, ahead: ArrayLike, prob: float, seed: int) -> pd.DataFrame:
    prob, times = _checks.probability("prob", prob), horizons_of(ahead, model)
    found = failures(model, z, lambda age: [age + time for time in times], seed, by_cause=True)
    levels = [(1 - prob) / 2, (1 + prob) / 2]
    lower, upper = np.quantile(found.simulated, levels, axis=-1, method="inverted_cdf")
    columns = {
        f"{name}{cause}": values[:, slot]
        for slot, cause in enumerate(["", *(f"[{label}]" for label in model.family.causes)])
        for name, values in (("expected", found.expected), ("lower", lower), ("upper", upper))
    }
    whole = all(time.is_integer() and time < 1e15 for time in times)
    result = pd.DataFrame(columns, pd.Index(times, int if whole else float, name="ahead"))
    running = int(Running.of(model).count.sum())
    result.attrs = {"prob": prob, "interval": "prediction", "running": running}
    share = found.extrapolated[-1] / max(found.expected[-1, 0], 1e-300)
    clause = (
        f"{share:.0%} of the failures expected within {times[-1]:g} would come "
        f"at ages after the last time seen, {model.records.last_time:g}"
    )
    return extrapolation.with_note(result, [clause] if share >= extrapolation.LEAST_SHARE else [])
