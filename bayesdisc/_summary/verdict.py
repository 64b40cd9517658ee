"""One check's outcome, and the verdict from all of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from bayesdisc._errors import FitError


class Check(NamedTuple):
    """One diagnostic: what was measured and, if it failed, what that means and what to do."""

    name: str
    finding: str
    problem: str = ""
    done: bool = True

    @property
    def status(self) -> str:
        return "failed" if self.problem else "ok" if self.done else "not checked"


def problems(checks: Iterable[Check]) -> list[str]:
    return [check.problem for check in checks if check.problem]


def attempt(name: str, check: Callable[[], Check]) -> Check:
    try:
        return check()
    except FitError as error:
        return Check(name, str(error), done=False)


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """Whether to trust a fit, and why.

    Attributes
    ----------
    verdict : str
        "good" if no check failed, otherwise "bad".
    reasons : list of str
        What each failed check means, and what to do.
    table : DataFrame
        A row per check: its `status` ("ok", "failed" or "not checked") and its `finding`.
    """

    _checks: tuple[Check, ...]

    @property
    def reasons(self) -> list[str]:
        return problems(self._checks)

    @property
    def verdict(self) -> str:
        return "bad" if self.reasons else "good"

    @property
    def table(self) -> pd.DataFrame:
        rows = [(check.name, check.status, check.finding) for check in self._checks]
        return pd.DataFrame(rows, columns=["check", "status", "finding"]).set_index("check")

    def __repr__(self) -> str:
        lines = [f"  {c.status:<12}{c.name}: {c.finding}" for c in self._checks]
        return "\n".join([f"Verdict: {self.verdict}", *lines, *self.reasons])
