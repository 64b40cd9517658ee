"""The result of a Bayesian fit."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayesdisc import _checks
from bayesdisc._api.provenance import Provenance
from bayesdisc._engines import evidence, information, nuts
from bayesdisc._errors import warn
from bayesdisc._families.law import Law
from bayesdisc._files import PathLike, writable
from bayesdisc._pymc import compat
from bayesdisc._report.display import Card, Shown
from bayesdisc._report.fitted import DRAWS, Fitted
from bayesdisc._summary import arviz_groups, diagnosis, loo, prediction, table
from bayesdisc._summary.quantities import select
from bayesdisc._summary.sample import PosteriorSample
from bayesdisc._summary.verdict import Diagnosis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Posterior(Shown, loo.CrossValidated):
    """A Bayesian fit, from `fit` or `load`.

    Attributes
    ----------
    data : Lifetimes
    family : Family
    prior
        The prior with every number filled in. It prints, and another fit takes it as `prior`.
    method : str
    seed : int
    warnings : list of str
        The doubts raised when it was fitted.
    """

    def __init__(
        self,
        sample: PosteriorSample,
        provenance: Provenance,
        warnings: Sequence[str],
        log_evidence: float | None = None,
    ) -> None:
        self._sample, self._provenance, self._log_evidence = sample, provenance, log_evidence
        self.data, self.family = sample.likelihood.data, sample.likelihood.family
        self.prior, self.warnings = sample.prior, list(warnings)
        self.method: str = provenance.settings["method"]
        self.seed: int = provenance.settings["seed"]

    @property
    def law(self) -> Law:
        """The law at every draw: its parameters are arrays of chains × draws."""
        return self._sample.law({k: v.copy() for k, v in self._sample.chains.params.items()})

    @cached_property
    def idata(self) -> Any:
        """The fit as the installed ArviZ takes it: an InferenceData or a DataTree.

        It holds the pointwise log-likelihood for samples of up to 2,000 units.
        """
        return compat.inference_data(arviz_groups.groups_of(self._sample))

    @property
    def log_evidence(self) -> float:
        """ln of the marginal likelihood under a proper prior, without combinatorial constants."""
        evidence.require_proper(self.prior)
        if self._log_evidence is None:
            self._log_evidence, doubts = evidence.estimate(self._sample, self.seed)
            warn(doubts)
        return float(self._log_evidence)

    def summary(
        self,
        at: Any = None,
        losses: Any = None,
        prob: float = 0.95,
        interval: str = "hpd",
        quantities: Any = None,
    ) -> pd.DataFrame:
        """Bayes estimates and credible intervals, a row for each parameter and quantity.

        Parameters
        ----------
        at : number or sequence of numbers
            The times of S, h and ah (rh for a continuous family).
        losses : list of losses
            A column of estimates for each. Default: `SquaredError()`.
        prob : float
            The probability inside the interval.
        interval : "hpd" or "equal_tailed"
        quantities : list
            Others in place of those. At each time: "S", "h", "ah", "rh", "H", "mrl",
            "restricted_mean", "mtbf", "availability". Overall: "mean", "mttf", "median", "mode",
            "var", "std", "dispersion_index", "skewness", "kurtosis", "entropy", a function of the
            law, or a dict from labels to such functions.

        Returns
        -------
        DataFrame
            The estimates, `sd`, `lower`, `upper`, each estimate's Monte Carlo or quadrature error
            (`mcse_SE`, ...), `ess` and `r_hat`. The last two are NaN for quadrature.
        """
        result, doubts = self._summary(at, losses, prob, interval, quantities)
        warn(doubts)
        return result

    def _summary(
        self,
        at: Any = None,
        losses: Any = None,
        prob: float = 0.95,
        interval: str = "hpd",
        quantities: Any = None,
    ) -> tuple[pd.DataFrame, list[str]]:
        rows = select(self.family, self.prior._terms, self.data.start, at, quantities)
        draws = self._sample.best
        columns = table.of_law(self._sample.law(draws.params), rows)
        return table.tabulate(columns, draws, losses, prob, interval)

    def diagnose(self) -> Diagnosis:
        """Whether to trust the fit: a verdict, its reasons, and every check."""
        return self._diagnosis

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        informed = information.check(self._sample.likelihood, self.prior)
        return diagnosis.diagnose(self._sample, self.seed, informed)

    def _loo(self) -> loo.Loo:
        records = self._sample.likelihood.layout.records
        return loo.loo(self._sample).by_row(records.of_row, records.row_count)

    def predict(
        self,
        *,
        survived: Any = None,
        failures_by: Any = None,
        order: Any = None,
        prob: float = 0.95,
    ) -> pd.DataFrame:
        """Predictive medians and equal-tailed intervals; with no argument, of a new lifetime.

        Parameters
        ----------
        survived : times
            The remaining life X - t of a unit known to have X > t.
        failures_by : times
            How many of the units still running will have failed by each time.
        order : ranks
            The later failure times of a Type-II test, numbered from its first failure.
        prob : float

        Returns
        -------
        DataFrame
            `median`, `lower`, `upper`, and the `probability` that the interval holds, ends
            included. For whole numbers that is more than `prob`.
        """
        law = self._sample.thinned(prediction.MAX_DRAWS)
        return prediction.predict(law, self.data, survived, failures_by, order, prob, self.seed)

    def rvs(self, size: int = 1, seed: int | None = None) -> Any:
        """New lifetimes from the posterior predictive distribution."""
        size = _checks.whole("size", size, 0)
        return prediction.new_lifetimes(self._sample.thinned(), size, _checks.seed(seed))

    def plot(self, kind: str = "survival", ax: Axes | None = None, *, prob: float = 0.95) -> Axes:
        """Draw the fit against the data; `bayesdisc.plot` lists the kinds."""
        from bayesdisc._api.plotting import plot

        return plot(self, kind, ax, prob=prob)

    def _fitted(self) -> Fitted:
        return Fitted.of_draws(self.family.key, self.data, self._sample.thinned(DRAWS), self.seed)

    def report(self, path: PathLike, *, title: str | None = None, **summary: Any) -> Path:
        """Write a self-contained HTML report. Other arguments are those of `summary`."""
        from bayesdisc._report import documents

        writable(path)
        if summary.get("at") is None:
            summary["at"] = self._fitted().typical_times()
        estimates, doubts = self._summary(**summary)
        card = self._card()._replace(table=estimates, warnings=doubts)
        page = documents.posterior(card, self._sample, self._fitted(), self.diagnose())
        return page.write(path, title, self._provenance.call, self._provenance.versions)

    def save(self, path: PathLike) -> Path:
        """Write one netCDF file, which `load` and ArviZ open."""
        from bayesdisc._api.storage import save_posterior

        return save_posterior(self, path)

    def _card(self) -> Card:
        facts = {"Data": str(self.data), "Prior": str(self.prior)}
        if self.prior._notes:
            facts["Note"] = " ".join(self.prior._notes)
        nodes = self._sample.nodes
        facts["Method"] = (
            nuts.describe(self._provenance.settings)
            if nodes is None
            else f"quadrature on {len(nodes.weights):,} nodes; draws from seed {self.seed}"
        )
        estimates, doubts = self._summary()
        title = f"Bayesian fit of the {self.family.name} distribution ({self.family.key})"
        return Card(title, facts, estimates, self.warnings + doubts)
