"""The record that declares a family. `Family` is its public face."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._families.backend import Array, Parameters
from bayesdisc._families.domains import Domain
from bayesdisc._families.logspace import Tails
from bayesdisc._families.sketch import Sketch

# A catalogue key, or a generator's name, its baseline's recipe and its further arguments.
Recipe: TypeAlias = "str | list[Recipe | bool]"


def no_power_tail(**params: Array) -> Array:
    return np.inf


class Piece(NamedTuple):
    """One step in the making of a composed family. Its parts use that family's parameter names."""

    kind: Literal["cure", "mixture", "causes"]
    parts: tuple["Definition", ...]
    parameter: str = ""  # the cure fraction, or the first part's weight
    labels: tuple[str, ...] = ()  # of the causes
    alike: bool = False  # whether a mixture's parts are one family


@dataclass(frozen=True, eq=False, repr=False)
class Definition:
    """Every function here takes, and `guess` gives, carried values: see `Domain`."""

    key: str
    name: str
    domains: Mapping[str, Domain]
    # (xp, t, **parameters) -> the Tails at 0 < t < inf. A discrete family is the floor of this.
    curve: Callable[..., Tails]
    # Rough parameter values for data like the sketch.
    guess: Callable[[Sketch], Mapping[str, float]]
    # (xp, tails, **parameters) -> t. Without it, quantiles come from bisection.
    inverse: Callable[..., Array] | None = None
    # (**parameters) -> the order from which moments are infinite.
    tail_index: Callable[..., Array] = no_power_tail
    discrete: bool = False
    # (xp, x, **parameters) -> ln p(x). A family with no pieces has it only if its curve has no
    # derivative in t.
    log_mass: Callable[..., Array] | None = None
    # (xp, t, **parameters) -> ln f(t), where that is better than the curve's derivative.
    log_density: Callable[..., Array] | None = None
    # (xp, **parameters) -> ln of the chance of never failing, if there is one.
    log_never: Callable[..., Array] | None = None
    pieces: tuple[Piece, ...] = ()  # the outermost first
    cuts: tuple[float, ...] = ()  # times at which the hazard jumps
    # The parameters (alpha, beta) of the gamma hierarchy, where that is the default prior.
    hierarchy: tuple[str, str] | None = None
    # By generator, a parameter that already does what the generator's new one would.
    absorbs: Mapping[str, str] = field(default_factory=dict)
    # Pairs that data cannot tell apart. A fit holds the first of each at 1.
    confounded: tuple[tuple[str, str], ...] = ()
    # How to rebuild the family from catalogue keys, as JSON; None if a user wrote part of it.
    recipe: "Recipe | None" = None
    class_name: str = ""
    doc: str = ""

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self.domains)

    @property
    def causes(self) -> dict[str, "Definition"]:
        """By label, each cause of failure as if it acted alone."""
        found = [piece for piece in self.pieces if piece.kind == "causes"]
        return dict(zip(found[0].labels, found[0].parts, strict=True)) if found else {}

    @property
    def leaves(self) -> list["Definition"]:
        """The plain families that it is made of."""
        return [part for piece in self.pieces for part in piece.parts if not part.pieces] or [self]

    def pieces_through(self, change: Callable[["Definition"], "Definition"]) -> tuple[Piece, ...]:
        return tuple(piece._replace(parts=tuple(map(change, piece.parts))) for piece in self.pieces)

    def own(self, params: Mapping[str, Array]) -> Parameters:
        """Its parameters, from among those of a family that it is part of."""
        return {name: params[name] for name in self.domains}

    def bind(self, values: tuple[ArrayLike, ...], named: Mapping[str, ArrayLike]) -> Parameters:
        self.check_names(named)
        bound = dict(zip(self.parameters, values, strict=False))
        if len(values) > len(bound) or bound.keys() & named.keys():
            raise ValueError(f"{self.key} takes one value each for {', '.join(self.parameters)}")
        bound |= named
        if missing := [name for name in self.parameters if name not in bound]:
            raise ValueError(f"{self.key} needs a value for {', '.join(missing)}")
        return {name: bound[name] for name in self.parameters}

    def check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.domains:
                raise ValueError(
                    f"{self.key} has no parameter {name!r}; it has {', '.join(self.parameters)}."
                    + _checks.suggestion(str(name), self.parameters)
                )

    def checked(self, values: Mapping[str, ArrayLike]) -> Parameters:
        self.check_names(values)
        checked = {}
        for name, value in values.items():
            if np.asarray(value).dtype.kind not in "iuf":
                raise ValueError(f"{name} must be a number, not {value!r}")
            checked[name] = array = np.array(value, dtype=float)
            inside = self.domains[name].contains(array)
            if not inside.all():
                bad = array[~inside].flat[0]
                raise ValueError(f"{name} must be {self.domains[name].requirement}, not {bad:g}")
        return checked

    def carried(self, values: Mapping[str, Array]) -> Parameters:
        return {name: self.domains[name].carried(value) for name, value in values.items()}

    def __repr__(self) -> str:
        return f"<Family {self.key}({', '.join(self.parameters)}): {self.name}>"
