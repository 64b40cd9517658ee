"""Maximum likelihood, and the reason when there is no proper maximum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdisc._engines import modes, profiles
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._families.domains import REAL
from bayesdisc._model import batch, mixtures
from bayesdisc._model.model import Model
from bayesdisc._model.space import Space
from bayesdisc._newton import Objective, Peaks, covariance_root, maximize, spread_around
from bayesdisc._summary.verdict import Check

_STEPS = 120
_FARTHEST = 64
_INSIGNIFICANT = 1.92  # half the 95% point of chi-square on one degree of freedom
_APART = 4.0  # standard errors, between two peaks that are not one
_LEVEL = 1e-4  # a profile that falls by less is not falling
_NO_END, _AT_EDGE = "the likelihood has no finite maximum", "the likelihood is still rising"


class Maximum(NamedTuple):
    z: Array
    loglik: float
    root: Array  # of the covariance of z; NaN where there is a problem
    problem: str = ""
    caveat: str = ""  # of a peak that is only a local one, or has a rival

    @property
    def doubts(self) -> list[str]:
        if self.caveat:
            return [
                f"Report these estimates with care: {self.caveat}. The data cannot choose between "
                "the two."
            ]
        if self.problem:
            return [
                f"There is no proper estimate: {self.problem}. The values shown are the best point "
                "found, and have no standard errors. Fix a parameter, use a simpler family, or use "
                "a prior."
            ]
        return []

    @property
    def runs_away(self) -> bool:
        """Whether the likelihood rises for ever, and does not only lie flat."""
        return self.problem.startswith((_NO_END, _AT_EDGE))

    @property
    def check(self) -> Check:
        finding = self.problem or self.caveat or "a proper maximum"
        return Check("maximum", finding, "".join(self.doubts))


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


def find(model: Model) -> Maximum:
    objective, space = model.objective, model.space
    peaks = modes.climb(lambda searched: searched.objective, model, _STEPS, tolerance=1e-12)
    peaks = mixtures.ordered_peaks(model, peaks, {})
    peak, nearest, problem = _best(peaks), peaks.take([0]), ""
    for _ in range(4):
        regular = is_regular(peak, space)[0]
        if regular and widest(peak)[0] < modes.SUSPICIOUS_WIDTH:
            problem = ""
            break
        along = profiles.worth_walking(space, peak.hessian)
        walks = list(profiles.walk(objective, space, peak.z, along, farthest=_FARTHEST, give_up=3))
        problem = _explain(walks, peak, space, regular)
        highest = max(walks, key=lambda path: path.value.max())
        if highest.value.max() < peak.value[0] + _LEVEL:
            break
        higher = maximize(objective, highest.z[[highest.value.argmax()]], iterations=200)
        if not higher.value[0] > peak.value[0]:
            break
        peak = mixtures.ordered_peaks(model, higher, {})
    if problem:
        _refuse_degenerate(model, problem)
        # The peak nearest a consistent guess is the usual estimate when the top is on a boundary.
        gain = float(peak.value[0] - nearest.value[0])
        if _LEVEL < gain < _INSIGNIFICANT and _are_proper(objective, nearest, space)[0]:
            caveat = (
                f"this peak is a local one, {gain:.2g} below the best log-likelihood; {problem}"
            )
            root = covariance_root(nearest.hessian[0])
            return Maximum(nearest.z[0], float(nearest.value[0]), root, caveat=caveat)
    root = covariance_root(peak.hessian[0]) * (np.nan if problem else 1)
    caveat = "" if problem else _rival_peak(model, peaks, peak)
    return Maximum(peak.z[0], float(peak.value[0]), root, problem, caveat)


def _rival_peak(model: Model, peaks: Peaks, best: Peaks) -> str:
    """Words on another proper peak that is nearly as high, and beyond the best one's intervals."""
    drops = best.value[0] - peaks.value
    whitening = np.linalg.inv(covariance_root(best.hessian[0], widest=modes.SUSPICIOUS_WIDTH))
    distances = np.linalg.norm((peaks.z - best.z) @ whitening.T, axis=1)
    rivals = np.flatnonzero(
        (drops < _INSIGNIFICANT) & (distances > _APART) & is_regular(peaks, model.space)
    )
    rivals = rivals[widest(peaks.take(rivals)) < modes.SUSPICIOUS_WIDTH]
    if not len(rivals):
        return ""
    rival = rivals[drops[rivals].argmin()]
    values = model.law(peaks.z[rival]).readable()
    where = ", ".join(f"{name} = {float(value):.3g}" for name, value in values.items())
    return (
        f"the likelihood has two modes, and an interval either leaves one out or spans both. The "
        f"other, at {where}, is only {max(drops[rival], 0):.2g} lower in log-likelihood"
    )


def _is_level(path: profiles.Walk) -> bool:
    return bool(path.value.min() > path.value[0] - _LEVEL - 1e-12 * abs(path.value[0]))


def _are_proper(objective: Objective, peaks: Peaks, space: Space) -> Array:
    """Whether each is a real peak, and no shoulder of a plateau."""
    proper = is_regular(peaks, space)
    if len(wide := np.flatnonzero(proper & (widest(peaks) >= modes.SUSPICIOUS_WIDTH))):
        along = profiles.worth_walking(space, peaks.hessian[wide])
        walks = profiles.walk(
            objective.among(wide), space, peaks.z[wide], along, _FARTHEST, 2 * _LEVEL
        )
        proper[wide] = ~np.reshape(list(map(_is_level, walks)), (len(wide), -1)).any(axis=1)
    return proper


def _explain(walks: list[profiles.Walk], peak: Peaks, space: Space, regular: bool) -> str:
    level = [path for path in walks if _is_level(path)]
    names = [space.names[path.axis] for path in level]
    if regular and not level:
        return ""
    # Far enough out, a rise is too slight to see from either side.
    far = np.abs(peak.z[0]) > _FARTHEST * np.where([d is REAL for d in space.domains], 1, np.inf)
    leaving = [
        path
        for path in level
        if names.count(space.names[path.axis]) == 1
        or (far[path.axis] and path.rising == (peak.z[0, path.axis] > 0))
    ]
    if leaving:
        effects = [space.names[path.axis] for path in leaving if path.axis >= len(space.free)]
        ridge = f" along a ridge in {' and '.join(effects)}," if effects else ""
        ends = " and ".join(path.destination(space) for path in leaving)
        return f"{_NO_END}: it keeps rising{ridge} as {ends}"
    if not level and (edge := space.at_edge(peak.z[0])).any():
        name = space.names[edge.argmax()]
        return f"{_AT_EDGE} where {name} leaves the range of floating point"
    flattest = np.abs(np.linalg.eigh(-peak.hessian[0])[1][:, 0])
    along = names or [name for name, part in zip(space.names, flattest, strict=True) if part > 0.1]
    return (
        f"the likelihood is flat along a ridge in {' and '.join(dict.fromkeys(along))}: "
        "other values fit as well"
    )


def _refuse_degenerate(model: Model, problem: str) -> None:
    if model.records.failure_times <= 1 and not model.has_covariates:
        cause = model.records.describe_failure_times()
        raise FitError(
            f"{model.family.key} has no maximum-likelihood estimate, since {cause}, and "
            f"{problem}. Fix a parameter, or use bd.fit with an informative prior"
            + ". bd.zero_failure_bound gives a lower bound on life"
            * (not model.data.n_failures)
        )


class Maxima(NamedTuple):
    """What `find` would say of each of many data sets."""

    peaks: Peaks
    proper: Array  # it has no `problem`
    local: Array  # it has a `caveat`


def find_many(models: Sequence[Model], start: Array) -> Maxima:
    """For models that differ in their data alone, from a start that suits them all."""
    found = _find_many(models, start)
    return found._replace(peaks=mixtures.ordered_peaks(models[0], found.peaks, {}))


def _find_many(models: Sequence[Model], start: Array) -> Maxima:
    objective, space, d = batch.likelihoods(models), models[0].space, len(models[0].space.free)
    peaks = maximize(objective, np.tile(start, (len(models), 1)), _STEPS)
    proper, local = _are_proper(objective, peaks, space), np.zeros(len(models), bool)
    # With three parameters or more, even a narrow peak may be only a local one.
    again = np.flatnonzero(~proper | (d >= 3) | ~(widest(peaks) < modes.SUSPICIOUS_WIDTH))
    if not (d and len(again)):
        return Maxima(peaks, proper, local)
    points = spread_around(start, d)[-2 * d :]
    scouting = objective.among(np.repeat(again, len(points)))
    scouts = maximize(scouting, np.tile(points, (len(again), 1)), 30, 1e-7)
    best = scouts.value.reshape(len(again), -1).argmax(axis=1)
    scouts = scouts.take(np.arange(len(again)) * len(points) + best)
    better = scouts.value > peaks.value[again] + 1e-8
    if models[0].other_guesses:  # a spike is no better
        for k, row in enumerate(again.tolist()):
            both = Peaks(*(np.array([a[row], b[k]]) for a, b in zip(peaks, scouts, strict=True)))
            better[k] &= mixtures.without_spikes(models[row], both).value[-1] == scouts.value[k]
    if len(rows := again[better]):
        higher = maximize(objective.among(rows), scouts.z[better], _STEPS)
        also_proper = _are_proper(objective.among(rows), higher, space)
        gain = higher.value - peaks.value[rows]
        moves_on = also_proper | ~proper[rows] | (gain >= _INSIGNIFICANT)
        local[rows] = ~moves_on & (gain > _LEVEL)
        for field, new in zip((*peaks, proper), (*higher, also_proper), strict=True):
            field[rows[moves_on]] = new[moves_on]
    return Maxima(peaks, proper, local)
