"""The labels of a mixture's like parts, and the spikes of its likelihood."""

from collections.abc import Iterator, Mapping

import numpy as np

from bayesdisc._families.backend import Array, quietly
from bayesdisc._families.definition import Piece
from bayesdisc._families.domains import UNIT
from bayesdisc._families.member import Member
from bayesdisc._model.model import Model
from bayesdisc._model.priors.marginals import Beta, Flat, Marginal
from bayesdisc._newton import Peaks

_LEAST_TIMES, _NARROWEST = 3, 1e-3


def twins(piece: Piece) -> list[tuple[str, str]]:
    if not piece.alike:
        return []
    pairs = zip(*(part.parameters for part in piece.parts), strict=True)
    return [(first, second) for first, second in pairs if first != second]


def _is_even(term: Marginal | None) -> bool:
    return term is None or isinstance(term, Flat) or (isinstance(term, Beta) and term.a == term.b)


def swaps(model: Model, prior: Mapping[str, Marginal]) -> Iterator[tuple[Piece, Array]]:
    """Each mixture whose parts nothing tells apart, and the matrix that exchanges them."""
    space = model.space
    for piece in reversed(model.family.pieces):
        pairs, weight = twins(piece), piece.parameter
        own = {weight, *(name for pair in pairs for name in pair)}
        even = space.fixed.get(weight) == 0.5 or (
            space.free.get(weight) is UNIT and _is_even(prior.get(weight))
        )
        same = all(said.get(a) == said.get(b) for a, b in pairs for said in (space.fixed, prior))
        if pairs and even and same and own.isdisjoint(model.predictor.on):
            other = dict(pairs) | {second: first for first, second in pairs}
            swap = np.eye(model.size)[[space.names.index(other.get(k, k)) for k in space.names]]
            yield piece, swap * np.where(np.array(space.names) == weight, -1, 1)


def _are_reversed(model: Model, piece: Piece, z: Array) -> Array:
    law = model.law(z)
    first, second = (law.part(part).bound_at(np.log(0.5)) for part in piece.parts)
    return np.broadcast_to(first > second, z.shape[:-1])


def ordered(model: Model, z: Array, prior: Mapping[str, Marginal]) -> Array:
    """The same laws, with the lower median first."""
    for piece, swap in swaps(model, prior):
        z = np.where(_are_reversed(model, piece, z)[..., None], z @ swap, z)
    return z


def ordered_peaks(model: Model, peaks: Peaks, prior: Mapping[str, Marginal]) -> Peaks:
    for piece, swap in swaps(model, prior):
        turn = np.where(
            _are_reversed(model, piece, peaks.z)[:, None, None], swap, np.eye(len(swap))
        )
        peaks = peaks._replace(
            z=(turn @ peaks.z[..., None])[..., 0], hessian=turn @ peaks.hessian @ turn
        )
    return peaks


def is_spike(model: Model, part: Member) -> Array:
    """Whether nearly all of a part lies on one time, or round a failure or two."""
    with quietly():
        low, high = part.among_failures(0.05), part.among_failures(0.95)
    if part.family.discrete:
        return low == high
    narrow = ~(high - low > _NARROWEST * (high - part.start))
    times = np.unique(model.records.upper[model.records.lower == model.records.upper])
    if model.has_covariates or not len(times):
        return narrow
    inside = np.searchsorted(times, high, "right") - np.searchsorted(times, low)
    return narrow | ((inside < _LEAST_TIMES) & (high <= model.records.last_time * 1.1))


def without_spikes(model: Model, peaks: Peaks) -> Peaks:
    """A continuous likelihood has no bound as a part closes on one failure, and that is no fit."""
    parts = [
        part for piece in model.family.pieces if piece.kind == "mixture" for part in piece.parts
    ]
    if not parts or model.family.discrete:
        return peaks
    law, sound = model.law(peaks.z), np.isfinite(peaks.value)
    for part in parts:
        sound = sound & ~is_spike(model, law.part(part))
    return peaks.take(np.flatnonzero(sound)) if sound.any() else peaks
