"""A step that is taken a fixed number of times, as bisection's is, as one scalar operation."""

from collections.abc import Sequence
from typing import Any

import pytensor.scalar as ps


class Repetition(ps.ScalarOp):  # type: ignore[misc]
    """One part of the last state, from the first state and then the constants. It has no slope.

    `before` stands for those in the graphs `after`, which give the next state.
    """

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, before: Sequence[Any], after: Sequence[Any], times: int, part: int) -> None:
        super().__init__()
        self.before, self.after, self.times, self.part = before, after, times, part
        self.nin = len(before)

    def output_types(self, types: list[Any]) -> list[Any]:
        return [ps.float64]
