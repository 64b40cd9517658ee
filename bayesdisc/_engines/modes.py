"""The peaks of a posterior, from which the samplers and the lattice set out."""

from collections.abc import Callable

import numpy as np

from bayesdisc._engines import profiles
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._families.scaling import has_scale, stretches
from bayesdisc._model import mixtures
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.model import Model
from bayesdisc._newton import Objective, Peaks, covariance_root, maximize, spread_around

# A peak this wide on the link scale may be a shoulder.
SUSPICIOUS_WIDTH = 2.0
_RELEVANT_DROP = 12.0
_QUICK_STEPS = 15  # for each coordinate beyond the first, up to three
_SCOUTED_ROWS = 2000  # with covariates; a larger search would take minutes
_MOST_POLISHED = 3
_ANGLES = np.arange(16) * np.pi / 8
_RAYS = {1: np.array([[1.0], [-1.0]]), 2: np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])}
_RADII = np.geomspace(1.5, 100, 10)  # standard deviations
_DEPTH_SCANNED = 50  # below it, a ray that rises has only met the tail of the peak's own ridge


def _advice(model: Model) -> str:
    """For data that take a family beyond floating point."""
    if stretches(model.family) and has_scale(model.family, ()):
        return "Check the most extreme times, fix a parameter, or give a prior that bounds it"
    return "Count time in a larger unit, or choose a family with a scale, such as the lognormal"


def _stands_alone(objective: Objective, peak: Peaks, d: int) -> bool:
    """Whether a peak is narrow, and the ground falls all the way along rays from it.

    The rays turn in the d parameters of the family, and coefficients follow as the peak leans.
    """
    root = covariance_root(peak.hessian[0])
    if not np.abs(root).max() < SUSPICIOUS_WIDTH:
        return False
    if d < len(root):
        root = root @ np.linalg.svd(root[:d], full_matrices=False)[2].T
    rays = _RAYS[d] @ root.T
    points = (peak.z + rays[:, None] * _RADII[:, None]).reshape(1, -1, len(root))
    values = objective(points, np.zeros(1, np.intp))
    heights = np.maximum(values.reshape(len(rays), -1) - peak.value, -_DEPTH_SCANNED)
    return bool((np.diff(heights, prepend=0) <= 0).all())


def _distinct_best(peaks: Peaks) -> Array:
    """Where the first climb ended, and the highest few others that ended elsewhere."""
    kept = [0]
    for index in np.argsort(-peaks.value):
        apart = np.abs(peaks.z[index] - peaks.z[kept]).max(axis=1).min() > 0.05
        if apart and peaks.value[index] > peaks.value[0] - _RELEVANT_DROP:
            kept.append(int(index))
    return peaks.z[kept[:_MOST_POLISHED]]


def climb(
    objective_on: Callable[[Model], Objective], model: Model, iterations: int, tolerance: float
) -> Peaks:
    """Climb from the family's own guess, and from round it unless that peak is plainly alone."""
    scouted = model.thinned(_SCOUTED_ROWS) if model.has_covariates else model
    peaks = _scout(objective_on(scouted), model, iterations, tolerance)
    if scouted is model:
        return peaks
    starts = _distinct_best(peaks)
    polished = maximize(objective_on(model), starts, iterations, tolerance)
    if np.isfinite(polished.value).any():
        return polished
    return _scout(objective_on(model), model, iterations, tolerance)


def _hopeful(objective: Objective, starts: Array, iterations: int) -> Array:
    """The first, and those that can climb to its level. On a wall, a step gains a factor e."""
    values = objective(starts[None], np.zeros(1, np.intp))[0]
    depths = np.log1p(np.abs(values))
    return starts[~(depths > depths[0] + iterations)]


def _scout(objective: Objective, model: Model, iterations: int, tolerance: float) -> Peaks:
    guess, d = model.guess, len(model.space.free)
    others = model.other_guesses
    if d in _RAYS and not others:
        steps = _QUICK_STEPS * int(np.clip(model.size - 1, 1, 3))
        peak = maximize(objective, guess[None], steps, tolerance)
        if peak.converged[0] and _stands_alone(objective, peak, d):
            return peak
    for centre in (guess, np.zeros_like(guess)):
        starts = np.vstack([centre, *others]) if others else spread_around(centre, d)
        starts = _hopeful(objective, starts, iterations)
        peaks = maximize(objective, starts, iterations, tolerance)
        if np.isfinite(peaks.value).any():
            return mixtures.without_spikes(model, peaks)
    raise FitError(
        f"{model.family.key} gives these data no probability that floating point can hold. "
        + _advice(model)
    )


def find(log_posterior: LogPosterior) -> Peaks:
    """The distinct peaks that are high enough to matter, highest first."""
    peaks = climb(log_posterior.objective_on, log_posterior.model, iterations=200, tolerance=1e-10)
    peaks = mixtures.ordered_peaks(log_posterior.model, peaks, log_posterior.prior.terms)
    best, *others = np.argsort(-peaks.value, kind="stable")
    if not log_posterior.prior.proper:
        _require_proper(log_posterior, peaks.z[best])
    if (edge := log_posterior.space.at_edge(peaks.z[best])).any():
        raise beyond_reach(log_posterior, log_posterior.space.names[edge.argmax()])
    kept = [best]
    for index in others:
        if not peaks.converged[index] or peaks.value[index] < peaks.value[best] - _RELEVANT_DROP:
            continue
        gaps = (peaks.z[index] - peaks.z[kept])[..., None]
        if np.abs(gaps).max(axis=(1, 2)).min() < 1e-3:
            continue
        distances = np.linalg.solve(covariance_root(peaks.hessian[kept], widest=2), gaps)
        if (np.linalg.norm(distances, axis=(1, 2)) > 1).all():
            kept.append(index)
    return peaks.take(kept)


def beyond_reach(log_posterior: LogPosterior, name: str) -> FitError:
    return FitError(
        f"on these data, {log_posterior.model.family.key} needs values of {name} beyond the "
        "range of floating point, so its posterior cannot be computed. "
        + _advice(log_posterior.model)
    )


def _require_proper(log_posterior: LogPosterior, peak: np.ndarray) -> None:
    """Refuse a posterior that does not die away in every direction."""
    objective, space = log_posterior.objective_on(log_posterior.model), log_posterior.space
    along = range(len(space.free))
    for path in profiles.walk(objective, space, peak[None], along, farthest=1024, give_up=1e4):
        index = path.axis
        distance = np.abs(path.z[:, index] - peak[index])
        halfway = np.searchsorted(distance, distance[-1] / 2, side="right") - 1
        # Stop where another parameter has hit the end of floating point, which fakes a fall.
        usable = ~space.at_edge(path.z)[:, np.arange(len(peak)) != index].any(axis=1)
        last = len(distance) - 1 if usable.all() else max(int(usable.argmin()) - 1, 0)
        halfway = max(min(halfway, last - 1), 0)
        # A profile that falls as 1/distance or slower has no finite integral.
        stalls = last > 3 and path.value[last] > path.value[halfway] - 0.9
        level = path.value[last] > path.value[0] - 0.01 and (last > 0 or not usable[0])
        if stalls or level or path.value[-1] > path.value[0] - 8:
            raise FitError(
                "the posterior is improper under this prior: the likelihood does not die away as "
                f"{path.destination(space)}. Use a proper prior, such as the default"
            )
