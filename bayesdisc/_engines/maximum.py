"""Maximum likelihood, and the reason when there is no proper maximum."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from bayesdisc._engines import modes, profiles
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._likelihood.batch import Batch
from bayesdisc._likelihood.likelihood import Likelihood
from bayesdisc._likelihood.space import Space
from bayesdisc._newton import Objective, Peaks, covariance_root, maximize, spread_around
from bayesdisc._summary.verdict import Check

_FARTHEST = 64
_INSIGNIFICANT = 1.92  # half the 95% point of chi-square on one degree of freedom
_LEVEL = 1e-4  # a profile that falls by less is not falling


class Maximum(NamedTuple):
    z: Array
    loglik: float
    root: Array  # of the covariance of z; NaN where there is a problem
    problem: str = ""
    caveat: str = ""  # of a peak that is only a local one

    @property
    def doubts(self) -> list[str]:
        if self.caveat:
            return [
                f"Report these estimates with care: {self.caveat}. The gain is not significant."
            ]
        if self.problem:
            return [
                f"There is no proper estimate: {self.problem}. The values shown are the best point "
                "found, and have no standard errors. Fix a parameter, use a simpler family, or use "
                "a prior."
            ]
        return []

    @property
    def check(self) -> Check:
        finding = self.problem or self.caveat or "a proper maximum"
        return Check("maximum", finding, "".join(self.doubts))


def objective_of(likelihood: Likelihood, space: Space) -> Objective:
    return lambda z, rows: space.within_reach(z, likelihood(space.params(z)))


def is_regular(peaks: Peaks, space: Space) -> Array:
    """Whether each is an interior peak whose curvature stands clear of rounding noise."""
    least = np.linalg.eigvalsh(-peaks.hessian).min(axis=-1, initial=np.inf)
    curved = least > 2e-8 * np.maximum(np.abs(peaks.value), 1)
    return peaks.converged & curved & ~space.at_edge(peaks.z).any(axis=-1)


def widest(peaks: Peaks) -> Array:
    return np.abs(covariance_root(peaks.hessian)).max(axis=(-2, -1), initial=0)


def _best(peaks: Peaks) -> Peaks:
    # Among equals, a converged one.
    return peaks.take([np.argmax(peaks.value + 1e-9 * peaks.converged)])


def find(likelihood: Likelihood, space: Space) -> Maximum:
    objective = objective_of(likelihood, space)
    peaks = modes.climb(objective, likelihood, space, iterations=120, tolerance=1e-12)
    peak, nearest, problem = _best(peaks), peaks.take([0]), ""
    for _ in range(4):
        regular = is_regular(peak, space)[0]
        if regular and widest(peak)[0] < modes.SUSPICIOUS_WIDTH:
            problem = ""
            break
        walks = list(profiles.walk(objective, space, peak.z, farthest=_FARTHEST, give_up=3))
        problem = _explain(walks, peak, space, regular)
        highest = max(walks, key=lambda path: path.value.max())
        if highest.value.max() < peak.value[0] + _LEVEL:
            break
        higher = maximize(objective, highest.z[[highest.value.argmax()]], iterations=200)
        if not higher.value[0] > peak.value[0]:
            break
        peak = higher
    if problem:
        _refuse_degenerate(likelihood, problem)
        # The peak nearest a consistent guess is the usual estimate when the top is on a boundary.
        gain = float(peak.value[0] - nearest.value[0])
        if _LEVEL < gain < _INSIGNIFICANT and _are_proper(lambda _: objective, nearest, space)[0]:
            caveat = (
                f"this peak is a local one, {gain:.2g} below the best log-likelihood; {problem}"
            )
            root = covariance_root(nearest.hessian[0])
            return Maximum(nearest.z[0], float(nearest.value[0]), root, caveat=caveat)
    root = covariance_root(peak.hessian[0]) * (np.nan if problem else 1)
    return Maximum(peak.z[0], float(peak.value[0]), root, problem)


def _is_level(path: profiles.Walk) -> bool:
    return bool(path.value.min() > path.value[0] - _LEVEL - 1e-12 * abs(path.value[0]))


def _are_proper(objective_for: Callable[[Array], Objective], peaks: Peaks, space: Space) -> Array:
    """Whether each is a real peak, and no shoulder of a plateau."""
    proper = is_regular(peaks, space)
    if len(wide := np.flatnonzero(proper & (widest(peaks) >= modes.SUSPICIOUS_WIDTH))):
        walks = profiles.walk(objective_for(wide), space, peaks.z[wide], _FARTHEST, 2 * _LEVEL)
        proper[wide] = ~np.reshape(list(map(_is_level, walks)), (len(wide), -1)).any(axis=1)
    return proper


def _explain(walks: list[profiles.Walk], peak: Peaks, space: Space, regular: bool) -> str:
    level = [path for path in walks if _is_level(path)]
    names = [path.name for path in level]
    if regular and not level:
        return ""
    if leaving := [path.destination(space) for path in level if names.count(path.name) == 1]:
        return f"the likelihood has no finite maximum: it keeps rising as {' and '.join(leaving)}"
    if not level and (edge := space.at_edge(peak.z[0])).any():
        name = space.names[edge.argmax()]
        return f"the likelihood is still rising where {name} leaves the range of floating point"
    flattest = np.abs(np.linalg.eigh(-peak.hessian[0])[1][:, 0])
    along = names or [name for name, part in zip(space.names, flattest, strict=True) if part > 0.1]
    return (
        f"the likelihood is flat along a ridge in {' and '.join(dict.fromkeys(along))}: "
        "other values fit as well"
    )


def _refuse_degenerate(likelihood: Likelihood, problem: str) -> None:
    if (records := likelihood.layout.records).failure_times <= 1:
        cause = records.describe_failure_times()
        raise FitError(
            f"{likelihood.family.key} has no maximum-likelihood estimate, since {cause}, and "
            f"{problem}. Fix a parameter, or use bd.fit with an informative prior"
        )


def find_many(batch: Batch, space: Space, starts: Array) -> tuple[Peaks, Array]:
    """The maximum for each data set from its own start, and whether it is a proper one."""

    objective_for = partial(batch.objective, space)

    count, d = starts.shape
    peaks = maximize(objective_for(np.arange(count)), starts, iterations=120)
    proper = _are_proper(objective_for, peaks, space)
    # With three parameters or more, a clean peak may still be only a local one.
    again = np.flatnonzero(~(proper & (d < 3)))
    if d and len(again):
        moves = spread_around(np.zeros(d))[-2 * d :]
        points = (starts[again, None] + moves).reshape(-1, d)
        scouts = maximize(objective_for(np.repeat(again, len(moves))), points, 30, 1e-7)
        best = scouts.value.reshape(len(again), -1).argmax(axis=1)
        scouts = scouts.take(np.arange(len(again)) * len(moves) + best)
        better = scouts.value > peaks.value[again] + 1e-8
        if len(rows := again[better]):
            higher = maximize(objective_for(rows), scouts.z[better], iterations=120)
            also_proper = _are_proper(lambda among: objective_for(rows[among]), higher, space)
            moves_on = (
                also_proper | ~proper[rows] | (higher.value - peaks.value[rows] >= _INSIGNIFICANT)
            )
            for field, new in zip((*peaks, proper), (*higher, also_proper), strict=True):
                field[rows[moves_on]] = new[moves_on]
    return peaks, proper
