"""One check's outcome, and the verdict from all of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from bayesdisc._errors import FitError


class Check(NamedTuple):
    """One diagnostic: what was measured and, if it failed, what that means and what to do."""

    name: str
    finding: str
    problem: str = ""
    done: bool = True
    note: str = ""  # worth knowing, and no reason for doubt
    is_needed: bool = True  # False where another check stands in for it

    @property
    def status(self) -> str:
        if self.problem:
            return "failed"
        if not self.is_needed:
            return "not needed"
        if not self.done:
            return "not checked"
        return "note" if self.note else "ok"


def problems(checks: Iterable[Check]) -> list[str]:
    return list(dict.fromkeys(check.problem for check in checks if check.problem))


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
    notes : list of str
        What is worth knowing and fails nothing, such as a misfit too small to matter.
    table : DataFrame
        A row per check: its `finding`, and its `status`, which is "ok", "note", "failed", "not
        checked" or "not needed".
    by_age : DataFrame or None
        The units `at_risk`, and the failures `observed` and `expected`, in each stretch of age.
        Causes of failure add `observed[wear]` and so on. None if no unit has failed.
    """

    _checks: tuple[Check, ...]
    by_age: pd.DataFrame | None = field(default=None, compare=False)

    @property
    def notes(self) -> list[str]:
        return [check.note for check in self._checks if check.note]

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
        return "\n".join([f"Verdict: {self.verdict}", *lines, *self.reasons, *self.notes])
