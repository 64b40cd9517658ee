"""Loss functions, as users state them. `estimators` gives the Bayes estimate under each."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from bayesdisc import _checks
from bayesdisc._data.columns import Floats

_TAKEN = ("", "sd", "lower", "upper", "ess", "r_hat", "MLE")  # the other columns of a table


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
    """`|estimate - u|`. The Bayes estimate is the posterior median."""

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


@dataclass(frozen=True)
class Precautionary(Loss):
    """(estimate - u)²/estimate, for u > 0. Underestimates cost more.

    The Bayes estimate is √(E u²).
    """

    label = "PL"

    def __call__(self, estimate: ArrayLike, truth: ArrayLike) -> Floats:
        return np.subtract(estimate, truth) ** 2 / estimate


@dataclass(frozen=True)
class Balanced(Loss):
    """weight·L(estimate, the ML estimate) + (1 - weight)·L(estimate, u), for another loss L.

    Called with an estimate and a truth, as for a study's `risk`, it gives L itself.
    """

    loss: Loss
    weight: float

    def __post_init__(self) -> None:
        if not isinstance(self.loss, Loss) or isinstance(self.loss, Balanced):
            raise TypeError(f"Balanced takes a loss such as bd.SquaredError(), not {self.loss!r}")
        if not 0 <= (weight := _checks.real("Balanced's weight", self.weight)) < 1:
            raise ValueError(f"Balanced's weight must be at least 0 and below 1, not {weight:g}")
        object.__setattr__(self, "weight", weight)

    @property
    def label(self) -> str:
        return f"balanced({self.loss.label}, {_checks.plain(self.weight)})"

    def __call__(self, estimate: ArrayLike, truth: ArrayLike) -> Floats:
        return self.loss(estimate, truth)


@dataclass(frozen=True)
class CustomLoss(Loss):
    """Your own `function(estimate, truth)`, under the column heading `label`.

    The Bayes estimate minimises its posterior mean. A function that takes arrays is far quicker.
    """

    function: Callable[[Any, Any], ArrayLike]
    label: str = "custom"

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError(f"CustomLoss needs a function(estimate, truth), not {self.function!r}")
        if (
            not isinstance(self.label, str)
            or self.label in _TAKEN
            or self.label.startswith("mcse_")
        ):
            raise ValueError(f"{self.label!r} cannot be the label of a loss; choose another word")

    def __call__(self, estimate: ArrayLike, truth: ArrayLike) -> Floats:
        pair = np.broadcast_arrays(np.asarray(estimate, float), np.asarray(truth, float))
        try:
            values = np.asarray(self.function(*pair), float)
        except (TypeError, ValueError):  # written for one number at a time
            values = np.vectorize(self.function, otypes=[float])(*pair)
        if values.shape != pair[0].shape:
            raise ValueError(
                f"the loss {self.label} must give a value for each truth, not their sum"
            )
        return values


def needs_mle(losses: Sequence[Loss]) -> bool:
    return any(isinstance(loss, Balanced) for loss in losses)


def as_losses(losses: Losses) -> list[Loss]:
    if losses is None:
        return [SquaredError()]
    listed = [*losses] if isinstance(losses, list | tuple) else [cast(Loss, losses)]
    if not listed:
        raise ValueError("losses is empty; leave it out for the posterior mean")
    for loss in listed:
        if not isinstance(loss, Loss):
            raise TypeError(
                "each loss must be like bd.SquaredError(), bd.Linex(v) or bd.GeneralEntropy(q), or "
                f"your own as bd.CustomLoss(function, label); not {loss!r}"
            )
    distinct = list(dict.fromkeys(listed))
    if len({loss.label for loss in distinct}) < len(distinct):
        raise ValueError("two of the losses have the same label; give each its own")
    return distinct
