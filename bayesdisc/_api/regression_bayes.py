"""The result of a Bayesian regression."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdisc._api.provenance import Provenance
from bayesdisc._api.regression import Regression
from bayesdisc._engines import nuts
from bayesdisc._engines.confidence import LawOf, Row
from bayesdisc._families.backend import Array
from bayesdisc._pymc import compat
from bayesdisc._regression import effects
from bayesdisc._regression.sample import RegressionSample
from bayesdisc._report.fitted import DRAWS, Fitted
from bayesdisc._summary import table
from bayesdisc._summary.loo import CrossValidated, Loo
from bayesdisc._summary.verdict import Diagnosis

if TYPE_CHECKING:
    from bayesdisc._report.page import Section


class BayesianRegression(Regression, CrossValidated):
    """A `Regression` sampled by NUTS.

    Attributes
    ----------
    prior
        The prior with every number filled in.
    seed : int
    """

    _title = "Bayesian"

    def __init__(
        self,
        sample: RegressionSample,
        provenance: Provenance,
        notes: Sequence[str],
        warnings: Sequence[str],
    ) -> None:
        super().__init__(sample.model, provenance, notes)
        self._sample, self.prior, self.seed = sample, sample.prior, self._seed
        self._centre = np.median(sample.theta, axis=(0, 1))
        self.warnings = list(warnings)

    def summary(
        self,
        at: Any = None,
        losses: Any = None,
        prob: float = 0.95,
        interval: str = "hpd",
        quantities: Any = None,
        *,
        newdata: Any = None,
    ) -> pd.DataFrame:
        """The parameters, coefficients and spreads; with `newdata`, the quantities at its rows.

        Arguments and columns are as in `Posterior.summary`.
        """
        rows = self._rows(at, quantities, newdata)
        return self._table(rows, losses=losses, prob=prob, interval=interval)

    def group_effects(
        self, losses: Any = None, prob: float = 0.95, interval: str = "hpd"
    ) -> pd.DataFrame:
        """The effect of each group, on the scale of a coefficient."""
        if not self._model.effects:
            raise ValueError("the formula has no group effect such as (1 | site)")
        return self._table(effects.groups(self._model), losses=losses, prob=prob, interval=interval)

    def _tabulate(  # type: ignore[override]
        self, rows: list[Row], losses: Any = None, prob: float = 0.95, interval: str = "hpd"
    ) -> tuple[pd.DataFrame, list[str]]:
        table.check_size(len(rows), len(self._sample.chains.weights))
        columns = ((row.label, row.of(self._sample.theta).ravel()) for row in rows)
        return table.tabulate(columns, self._sample.chains, losses, prob, interval)

    def _points(self) -> Array:
        return self._sample.theta.copy()

    def _cloud(self, most: int) -> Array:
        return self._sample.thinned(most)

    def _curves(self, label: str, law_of: LawOf) -> Fitted:
        return Fitted.of_draws(label, None, law_of(self._cloud(DRAWS)), self.seed)

    def diagnose(self) -> Diagnosis:
        """Whether to trust the fit: a verdict, its reasons, and every check."""
        return self._diagnosis

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        return self._sample.diagnose(self.seed)

    def _loo(self) -> Loo:
        return self._sample.loo()

    @cached_property
    def idata(self) -> Any:
        """The fit as the installed ArviZ takes it; see `Posterior.idata`."""
        return compat.inference_data(self._sample.groups())

    def _closing_sections(self) -> list[Section]:
        from bayesdisc._report import sections

        linked, joined = self._sample.linked(), self.prior._joined
        text = "The family's parameters are shown at the covariates' centre, on unbounded scales."
        return [
            sections.chains(linked, self._sample.stats, text),
            sections.prior_against_posterior(linked, joined, list(joined._terms)),
        ]

    def _facts(self) -> dict[str, str]:
        return {"Prior": str(self.prior), "Method": nuts.describe(self._provenance.settings)}
