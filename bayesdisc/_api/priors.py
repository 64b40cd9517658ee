"""A fit's prior as users hold it, and what they may pass as one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from bayesdisc._model.priors.joint import AlHussainiJaheen, JointPrior, Reciprocal
from bayesdisc._model.priors.marginals import Marginal
from bayesdisc._model.priors.resolve import Stated


@dataclass(frozen=True, repr=False)
class FilledPrior:
    """The prior of one fit with every number filled in. It can be passed to another fit."""

    _joint: JointPrior

    def __str__(self) -> str:
        return str(self._joint)

    def __repr__(self) -> str:
        return f"<Prior {self}>"


Prior: TypeAlias = AlHussainiJaheen | Reciprocal | FilledPrior | Mapping[str, Marginal] | None


def stated_of(prior: Prior) -> Stated:
    return prior._joint if isinstance(prior, FilledPrior) else prior


def chosen_by_user(prior: Prior) -> set[str]:
    """The names that were given a prior of their own, in this call or for an earlier fit."""
    stated = stated_of(prior)
    if isinstance(stated, JointPrior):
        return stated.effects.keys() - set(stated.defaults)
    return set(stated) if isinstance(stated, Mapping) else set()
