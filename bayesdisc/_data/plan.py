"""The rule by which a life test withdraws units and stops."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from bayesdisc._data.columns import Floats

Kind: TypeAlias = Literal["count", "first", "last", "adaptive", "inspections"]


@dataclass(frozen=True)
class Plan:
    """`kind` says what stops it: a count of failures, or the first or last of that and a time.

    An adaptive test stops at the count, and withdraws no unit after the time.
    """

    kind: Kind
    n: int
    withdrawn: tuple[float, ...]  # at each failure; or the share at each inspection but the last
    times: tuple[float, ...] = ()

    @property
    def stop(self) -> float:
        return self.times[-1] if self.times else np.inf

    def withdrawals(self, failures: Floats) -> tuple[Floats, int]:
        """Those that took place at these failures, and the units left running at `stop`."""
        planned, seen = len(self.withdrawn), len(failures)
        removed = np.zeros(seen)
        removed[:planned] = self.withdrawn[:seen]
        if self.kind == "last" and failures[planned - 1] <= self.stop:
            removed[planned - 1] = 0
        if self.kind == "adaptive":
            removed[failures > self.stop] = 0
            removed[-1] += self.n - seen - removed.sum()
        return removed, int(self.n - seen - removed.sum())

    def leaving(self, inspection: int, survivors: Floats) -> Floats:
        share = self.withdrawn[inspection] if inspection < len(self.withdrawn) else 1.0
        return np.floor(share * survivors + 1e-9)  # 0.29 × 100 is below 29
