"""Loss functions, as users state them. `estimators` gives the Bayes estimate under each."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._data.columns import Floats


class Loss(ABC):
    """What it costs to report one value when another is true."""

    @property
    @abstractmethod
    def label(self) -> str:
        """The heading of this loss's column."""

    @abstractmethod
    def __call__(self, estimate: ArrayLike, truth: ArrayLike) -> Floats:
        """The loss."""


Losses: TypeAlias = Loss | Sequence[Loss] | None


@dataclass(frozen=True)
class SquaredError(Loss):
    """(estimate - u)². The Bayes estimate is the posterior mean."""

    label = "SE"

    def __call__(self, estimate: ArrayLike, truth: ArrayLike) -> Floats:
        return np.subtract(estimate, truth) ** 2


@dataclass(frozen=True)
class AbsoluteError(Loss):
    """|estimate - u|. The Bayes estimate is the posterior median."""

    label = "AE"

    def __call__(self, estimate: ArrayLike, truth: ArrayLike) -> Floats:
        return np.abs(np.subtract(estimate, truth))


def _nonzero(loss: str, name: str, value: float) -> float:
    if _checks.real(f"{loss}'s {name}", value) == 0:
        raise ValueError(f"{loss}'s {name} cannot be 0; take a small value for the limit")
    return float(value)


@dataclass(frozen=True)
class Linex(Loss):
    """exp(v·d) - v·d - 1, for d = estimate - u. With v > 0, overestimates cost more.

    The Bayes estimate is -ln E exp(-v·u)/v.
    """

    v: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "v", _nonzero("Linex", "v", self.v))

    @property
    def label(self) -> str:
        return f"LINEX({_checks.plain(self.v)})"

    def __call__(self, estimate: ArrayLike, truth: ArrayLike) -> Floats:
        scaled = self.v * np.subtract(estimate, truth)
        return np.expm1(scaled) - scaled


@dataclass(frozen=True)
class GeneralEntropy(Loss):
    """r^q - q·ln r - 1, for r = estimate/u and u > 0. With q > 0, overestimates cost more.

    The Bayes estimate is (E u^-q)^(-1/q), which is the mean at q = -1.
    """

    q: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", _nonzero("GeneralEntropy", "q", self.q))

    @property
    def label(self) -> str:
        return f"GE({_checks.plain(self.q)})"

    def __call__(self, estimate: ArrayLike, truth: ArrayLike) -> Floats:
        return Linex(self.q)(np.log(np.divide(estimate, truth)), 0)


def as_losses(losses: Losses) -> list[Loss]:
    if losses is None:
        return [SquaredError()]
    listed = [*losses] if isinstance(losses, list | tuple) else [cast(Loss, losses)]
    if not listed:
        raise ValueError("losses is empty; leave it out for the posterior mean")
    for loss in listed:
        if not isinstance(loss, Loss):
            raise TypeError(
                "each loss must be bd.SquaredError(), bd.Linex(v), bd.GeneralEntropy(q) or "
                f"bd.AbsoluteError(), not {loss!r}"
            )
    return list(dict.fromkeys(listed))
