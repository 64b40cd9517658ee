"""The free parameters as one unconstrained vector, which is where engines work."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesdisc._families.backend import Array, Parameters, quietly
from bayesdisc._families.domains import Domain
from bayesdisc._families.family import Family


@dataclass(frozen=True)
class Space:
    domains: Mapping[str, Domain]
    fixed: Mapping[str, float]

    @classmethod
    def of(cls, family: Family, fixed: Mapping[str, float]) -> "Space":
        return cls({k: v for k, v in family._domains.items() if k not in fixed}, fixed)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.domains)

    @cached_property
    def reach(self) -> Array:
        """The least and greatest coordinates that floating point can map back."""
        return np.array([domain.reach for domain in self.domains.values()]).reshape(-1, 2).T

    def params(self, z: Array) -> Parameters:
        with quietly():
            free = {k: d.unlink(z[..., i]) for i, (k, d) in enumerate(self.domains.items())}
        if not free:  # something must carry the shape of z
            return {name: np.full(z.shape[:-1], value) for name, value in self.fixed.items()}
        return {**free, **self.fixed}

    def locate(self, params: Mapping[str, Any]) -> Array:
        """The coordinates of one set of values, or of a usable point if they are out of range."""
        z = np.array([domain.link(params[name]) for name, domain in self.domains.items()])
        lowest, highest = self.reach
        return np.clip(np.nan_to_num(z, nan=0, posinf=0, neginf=0), lowest + 0.3, highest - 0.3)

    def link(self, params: Mapping[str, Array]) -> Array:
        """The coordinates of arrays of values, along a last axis."""
        return np.stack([domain.link(params[k]) for k, domain in self.domains.items()], -1)

    def at_edge(self, z: Array) -> Array:
        lowest, highest = self.reach
        return (z < lowest + 0.02) | (z > highest - 0.02)

    def within_reach(self, z: Array, values: Array) -> Array:
        lowest, highest = self.reach
        return np.where(((z >= lowest) & (z <= highest)).all(axis=-1), values, -np.inf)


def settle_fixed(
    family: Family, fixed: Mapping[str, float] | None, with_prior: frozenset[str] = frozenset()
) -> tuple[dict[str, float], list[str]]:
    """Check `fixed`, and hold one of each pair that data cannot separate; say which."""
    if fixed is not None and not isinstance(fixed, Mapping):
        raise TypeError(f"fixed must map parameter names to values, not {fixed!r}")
    checked = family._checked(fixed or {})
    if vectors := [name for name, value in checked.items() if value.ndim]:
        raise ValueError(f"the fixed value of {vectors[0]} must be one number")
    values, notes = {name: float(value) for name, value in checked.items()}, []
    for held, twin in family._confounded:
        if held not in values and held not in with_prior and twin not in values:
            values[held] = 1.0
            notes.append(
                f"Data cannot tell {held} from {twin} in {family.key}, so {held} is held at 1 "
                f"and {twin} carries both."
            )
    return values, notes
