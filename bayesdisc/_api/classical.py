"""Maximum likelihood."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdisc import _checks
from bayesdisc._api import provenance
from bayesdisc._data.lifetimes import as_lifetimes
from bayesdisc._engines import bootstrap, confidence, maximum
from bayesdisc._errors import warn
from bayesdisc._families import catalogue
from bayesdisc._families.backend import Array
from bayesdisc._families.family import Family
from bayesdisc._families.law import Law
from bayesdisc._files import PathLike, writable
from bayesdisc._likelihood.likelihood import Likelihood
from bayesdisc._likelihood.space import Space, settle_fixed
from bayesdisc._report.display import Card, Shown
from bayesdisc._report.fitted import Fitted
from bayesdisc._summary.criteria import Criteria
from bayesdisc._summary.quantities import select

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def mle(
    data: Any, family: str | Family = "dikum", fixed: Mapping[str, float] | None = None
) -> MaximumLikelihood:
    """The maximum-likelihood fit, from several starts that suit the data.

    Where the likelihood has no proper maximum, a `FitWarning` says why, the estimates are the
    best point found, and the standard errors are NaN. If that is because no unit failed, or all
    failed at once, it is a `FitError`. If a proper local peak is not significantly lower than that
    point, it is the result, and the warning says so.
    """
    result = MaximumLikelihood(Likelihood(as_lifetimes(data), catalogue.family(family)), fixed)
    warn(result.warnings)
    return result


class MaximumLikelihood(Shown, Criteria):
    """A maximum-likelihood fit, from `mle`.

    Attributes
    ----------
    data : Lifetimes
    family : Family
    params : dict
        Every parameter's value, fixed ones included.
    fixed : dict
        The parameters that were held.
    law : Law
        The fitted law.
    loglik : float
        The maximum, without combinatorial constants.
    warnings : list of str
    """

    def __init__(self, likelihood: Likelihood, fixed: Mapping[str, float] | None) -> None:
        self._likelihood, self.data, self.family = likelihood, likelihood.data, likelihood.family
        held, self._notes = settle_fixed(self.family, fixed)
        self._space, self.fixed = Space.of(self.family, held), dict(held)
        self._best = maximum.find(likelihood, self._space)
        self.law = Law(self.family, self._space.params(self._best.z), self.data.start)
        self.params = {name: float(value) for name, value in self.law.params.items()}
        self.loglik, self._k, self._n = self._best.loglik, len(self._best.z), self.data.n
        self.warnings = self._best.doubts

    def summary(
        self,
        at: Any = None,
        interval: str = "wald",
        prob: float = 0.95,
        quantities: Any = None,
        *,
        replications: int = 2000,
        seed: int | None = None,
    ) -> pd.DataFrame:
        """The `estimate`, `std_error`, `lower` and `upper` of each parameter and quantity.

        Parameters
        ----------
        at, prob, quantities
            As in `Posterior.summary`.
        interval : "wald", "log", "profile" or "bootstrap"
            "log" is Wald's on the log scale, or the logit scale for a probability. "bootstrap"
            repeats the experiment, censoring included, and takes percentiles.
        replications, seed
            For the bootstrap. The seed used is in the table's `attrs`.
        """
        table, doubts = self._summary(at, interval, prob, quantities, replications, seed)
        warn(doubts)
        return table

    def _summary(
        self,
        at: Any = None,
        interval: str = "wald",
        prob: float = 0.95,
        quantities: Any = None,
        replications: int = 2000,
        seed: int | None = None,
    ) -> tuple[pd.DataFrame, list[str]]:
        _checks.choice("interval", interval, confidence.KINDS)
        _checks.probability("prob", prob)
        likelihood, space = self._likelihood, self._space
        chosen = select(self.family, space.names, self.data.start, at, quantities)
        rows = [confidence.row_of(quantity, self._law_of) for quantity in chosen]
        resampled, doubts, used = None, list[str](), {}
        if interval == "bootstrap" and not self._best.problem:
            used["seed"] = _checks.seed(seed)
            resampled, doubts = self._resample(replications, used["seed"])
        objective = maximum.objective_of(likelihood, space)
        table, more = confidence.tabulate(rows, self._best, objective, interval, prob, resampled)
        table.attrs |= used
        return table, doubts + more

    def _resample(self, replications: int, seed: int) -> tuple[Array, list[str]]:
        count = _checks.whole("replications", replications, 20)
        blocks = bootstrap.refits(self._likelihood, self._space, self._best.z, count, seed)
        z, regular = map(np.concatenate, zip(*((b.z, b.regular) for b in blocks), strict=True))
        doubt = (
            f"{(~regular).sum():,} of {count:,} bootstrap samples have no proper maximum. They "
            "count at the best point found, so the parameters' standard errors, and perhaps one "
            "end of their intervals, mean little. Use interval='profile'."
        )
        return z, [] if regular.all() else [doubt]

    def plot(self, kind: str = "survival", ax: Axes | None = None, *, prob: float = 0.95) -> Axes:
        """Draw the fit against the data; `bayesdisc.plot` lists the kinds."""
        from bayesdisc._api.plotting import plot

        return plot(self, kind, ax, prob=prob)

    def _law_of(self, z: Array) -> Law:
        return confidence.law_on_link_scale(self._likelihood, self._space)(z)

    def _fitted(self) -> Fitted:
        return Fitted.of_maximum(self.family.key, self.data, self._law_of, self._best)

    def report(
        self, path: PathLike, *, title: str | None = None, seed: int | None = None, **summary: Any
    ) -> Path:
        """Write a self-contained HTML report, with a goodness-of-fit test that uses `seed`.

        Other arguments are those of `summary`; the interval defaults to "log".
        """
        from bayesdisc._api.goodness import checks_of
        from bayesdisc._report import documents

        writable(path)
        seed = _checks.seed(seed)
        if summary.get("at") is None:
            summary["at"] = self._fitted().typical_times()
        estimates, doubts = self._summary(**{"interval": "log", "seed": seed, **summary})
        card = self._card()._replace(table=estimates, warnings=doubts)
        page = documents.maximum_likelihood(card, self._fitted(), *checks_of(self, seed))
        script = provenance.script(self.data, "mle", self.family, fixed=self.fixed or None)
        return page.write(
            path, title, f"{script}.report('report.html', seed={seed})", provenance.versions()
        )

    def _card(self) -> Card:
        facts = {"Data": str(self.data), "Fit": self._criteria_text()}
        if self.fixed:
            facts["Fixed"] = ", ".join(f"{name} = {value:g}" for name, value in self.fixed.items())
        if self._notes:
            facts["Note"] = " ".join(self._notes)
        estimates, doubts = self._summary(interval="log")
        title = f"Maximum-likelihood fit of the {self.family.name} distribution ({self.family.key})"
        return Card(title, facts, estimates, self.warnings + doubts)
