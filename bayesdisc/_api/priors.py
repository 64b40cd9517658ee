"""A fit's prior as users hold it, and what they may pass as one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from bayesdisc._model.priors.foreign import as_marginal
from bayesdisc._model.priors.joint import AlHussainiJaheen, JointPrior, Reciprocal
from bayesdisc._model.priors.resolve import Stated


@dataclass(frozen=True, repr=False)
class FilledPrior:
    """The prior of one fit with every number filled in. It can be passed to another fit."""

    _joint: JointPrior

    def __str__(self) -> str:
        return str(self._joint)

    def __repr__(self) -> str:
        return f"<Prior {self}>"


Prior: TypeAlias = AlHussainiJaheen | Reciprocal | FilledPrior | Mapping[str, object] | None


def stated_of(prior: Prior) -> Stated:
    if isinstance(prior, Mapping):
        return {name: as_marginal(name, term) for name, term in prior.items()}
    if not isinstance(prior, FilledPrior):
        return prior
    if not prior._joint.known:
        raise ValueError("that fit came from bd.from_draws, so its prior is not known")
    return prior._joint


def chosen_by_user(prior: Prior) -> set[str]:
    """The names that were given a prior of their own, in this call or for an earlier fit."""
    stated = stated_of(prior)
    if isinstance(stated, JointPrior):
        return stated.effects.keys() - set(stated.defaults)
    return set(stated) if isinstance(stated, Mapping) else set()
