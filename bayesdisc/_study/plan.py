"""A study's settings, checked, and its division into blocks of replications."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from bayesdisc._checks import plain
from bayesdisc._engines.estimates import Request
from bayesdisc._families.backend import Array
from bayesdisc._families.definition import Definition
from bayesdisc._families.member import Member
from bayesdisc._model.priors.joint import JointPrior
from bayesdisc._study.schemes import Scheme
from bayesdisc._summary import sides
from bayesdisc._summary.losses import Loss, SquaredError
from bayesdisc._summary.quantities import Asked, Quantity, evaluate, select

Method: TypeAlias = Literal["mle", "bayes", "lindley"]
METHODS = get_args(Method)
MAX_BLOCKS = 10**6
_VALUES_IN_A_BLOCK = 10**6


@dataclass(frozen=True)
class Cell:
    """One truth under one design."""

    family: Definition
    truth: Mapping[str, float]
    design: Scheme
    fixed: Mapping[str, float]
    prior: JointPrior  # the stated part; defaults are scaled to each sample
    methods: tuple[str, ...]
    losses: tuple[Loss, ...]
    at: ArrayLike | None
    asked: Asked  # the quantities, as the user named them
    prob: float
    interval: str
    ml_interval: str
    side: str = "both"
    prior_label: str = ""  # where a study has several

    @property
    def law(self) -> Member:
        return Member(self.family, self.family.carried(self.truth))

    @property
    def setting(self) -> str:
        return ", ".join(f"{name}={plain(value)}" for name, value in self.truth.items())

    @property
    def free(self) -> list[str]:
        return [name for name in self.family.parameters if name not in self.fixed]

    @property
    def quantities(self) -> list[Quantity]:
        return select(self.family, self.free, 0, self.at, self.asked)

    @property
    def request(self) -> Request:
        law = self.law
        quantities = select(self.family, self.free, 0, self.at, self.asked, law)
        prob, interval = (
            sides.central(self.prob, self.side),
            sides.credible(self.interval, self.side),
        )
        return Request(quantities, self.losses, prob, interval, self.ml_interval, law.params)

    @property
    def uses_default_prior(self) -> bool:
        return len(self.prior.terms) < len(self.free)

    @cached_property
    def true_values(self) -> Array:
        return np.array([evaluate(quantity, self.law) for quantity in self.quantities])

    def estimators(self, method: str) -> list[tuple[str, Loss]]:
        if method == "mle":
            return [("MLE", SquaredError())]
        return [(loss.label, loss) for loss in self.losses]

    @property
    def block_size(self) -> int:
        """Large where samples repeat and share a grid, and otherwise a few seconds of work."""
        light = len(self.free) < 3
        size = 5000 if self.family.discrete and light else 500
        return max(min(size, _VALUES_IN_A_BLOCK // self.design.plan.n), 1)

    def generator(self, seed: int, block: int) -> np.random.Generator:
        # From the cell's own content, so that adding a design changes no other, and readings of
        # ties are compared on the same samples.
        content = self.setting.encode() + np.array(self.design.plan.withdrawn, "<f8").tobytes()
        return np.random.default_rng([seed, zlib.crc32(content), block])


class Block(NamedTuple):
    cell: int
    number: int
    size: int


def blocks(sizes: list[int], replications: int) -> list[Block]:
    """The work, for cells with these block sizes."""
    if (count := sum(-(-replications // size) for size in sizes)) > MAX_BLOCKS:
        raise ValueError(
            f"the study would have {count:,} blocks of replications, and the limit is "
            f"{MAX_BLOCKS:,}; ask for fewer replications or designs"
        )
    return [
        Block(cell, number, min(size, replications - first))
        for cell, size in enumerate(sizes)
        for number, first in enumerate(range(0, replications, size))
    ]
