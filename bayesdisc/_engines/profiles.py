"""Profiles of a likelihood: its best value while one parameter or quantity is held."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdisc._families.backend import Array, quietly
from bayesdisc._model.space import Space
from bayesdisc._newton import Objective, all_but, covariance_root, inserted, maximize

_MOST_EFFECTS_WALKED = 4
_INSIDE = 0.01  # of the end of the reach


class Walk(NamedTuple):
    """The profile along one coordinate in one direction, at doubling distances from a peak."""

    axis: int
    rising: bool
    z: Array
    value: Array

    def destination(self, space: Space) -> str:
        domain = space.domains[self.axis]
        bound = domain.upper if self.rising else domain.lower
        return f"{space.names[self.axis]} → {bound:g}".replace("inf", "∞")


def worth_walking(space: Space, hessians: Array) -> list[int]:
    """The family's parameters, and the coefficients that the peaks hold least tightly."""
    d = len(space.free)
    variances = (covariance_root(hessians, widest=1e3) ** 2).sum(axis=(0, 2))
    return [*range(d), *sorted(d + np.argsort(-variances[d:])[:_MOST_EFFECTS_WALKED])]


def walk(
    objective: Objective,
    space: Space,
    peaks: Array,
    along: Sequence[int],
    farthest: float,
    give_up: float,
) -> Iterator[Walk]:
    """Follow some coordinates both ways, until each profile has fallen by `give_up`.

    `peaks` has a row for each of the objective's problems, and their walks come in that order.
    """
    count, d = peaks.shape
    problem = np.repeat(np.arange(count), 2 * len(along))
    held, signs = np.tile(np.repeat(along, 2), count), np.tile([-1.0, 1.0], count * len(along))
    others = all_but(held, d)
    lowest, highest = space.reach[0] + _INSIDE, space.reach[1] - _INSIDE
    top = objective(peaks[:, None], np.arange(count))[problem, 0]
    paths = [[(peaks[row], height)] for row, height in zip(problem, top, strict=True)]

    def best_at(going: Array, at: Array, starts: Array) -> tuple[Array, Array]:
        owner = np.repeat(np.arange(len(going)), starts.shape[1])
        restricted = objective.among(problem[going[owner]]).holding(held[going[owner]], at[owner])
        found = maximize(restricted, starts.reshape(len(owner), d - 1), 40, 1e-10)
        best = np.arange(len(going)) * starts.shape[1]
        found = found.take(best + found.value.reshape(len(going), -1).argmax(axis=1))
        return inserted(found.z[:, None], held[going], at)[:, 0], found.value

    going, last, before = np.arange(len(held)), peaks[problem], peaks[problem]
    for distance in 2.0 ** np.arange(np.log2(farthest) + 1):
        wanted = peaks[problem[going], held[going]] + signs[going] * distance
        at = np.clip(wanted, lowest[held[going]], highest[held[going]])
        # A ridge may run straight on, or speed up; one start for each, and one that stays.
        paces = np.array([0, 1, 2, 4] if distance > 1 else [0])[:, None]
        ahead = np.clip(last[:, None] + paces * (last - before)[:, None], lowest, highest)
        z, value = best_at(going, at, np.take_along_axis(ahead, others[going, None], -1))
        for path, point, height in zip(going, z, value, strict=True):
            paths[path].append((point, height))
        on = (value > top[going] - give_up) & (at == wanted)
        going, last, before = going[on], z[on], last[on]
        if not len(going):
            break
    for index, sign, steps in zip(held, signs, paths, strict=True):
        points, heights = zip(*steps, strict=True)
        yield Walk(int(index), sign > 0, np.array(points), np.array(heights))


def interval_end(
    objective: Objective,
    quantity: Callable[[Array], Array],
    peak: Array,
    scale: float,
    sign: int,
    prob: float,
) -> float:
    """One end of a quantity's likelihood-ratio interval: ±inf if it is open, NaN if not found.

    A spring pulls the quantity towards a goal. Wherever it comes to rest, the point is the best
    with that value of the quantity, so it lies on the profile and no constraint is needed.
    """
    wanted = special.ndtri((1 + prob) / 2)
    top, centre = objective(peak[None, None], np.zeros(1, np.intp))[0, 0], quantity(peak)

    def settle(goal: float, start: Array) -> tuple[Array, float]:
        width = max(scale, goal / 8) / 4

        def spring(z: Array, rows: Array) -> Array:
            return -(((sign * (quantity(z) - centre) - goal) / width) ** 2) / 2

        z = maximize(objective.plus(Objective(spring)), start[None], 100, 1e-11).z
        return z[0], np.sqrt(2 * max(top - objective(z[None], np.zeros(1, np.intp))[0, 0], 0))

    inner, outer, z, goal = (0.0, 0.0), None, peak, wanted * scale
    with quietly():
        for attempt in range(80):
            point, root = settle(goal, z)
            if abs(root - wanted) < 1e-5:
                return float(quantity(point))
            if root < wanted:
                inner, z = (goal, root), point
            else:
                outer = (goal, root)
            if outer is None:
                if goal > 2000 * max(scale, 1):
                    return sign * np.inf
                goal *= np.clip(1.05 * wanted / max(root, 1e-9), 1.1, 2.5)
            else:
                share = (wanted - inner[1]) / (outer[1] - inner[1])
                # Bisect now and then, as false position can creep up from one side.
                goal = inner[0] + (outer[0] - inner[0]) * (0.5 if attempt % 4 == 3 else share)
    return np.nan
