"""The result of a maximum-likelihood regression."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc import _checks
from bayesdisc._api.provenance import Provenance
from bayesdisc._api.regression import Regression
from bayesdisc._engines import confidence, wald
from bayesdisc._engines.confidence import LawOf
from bayesdisc._engines.maximum import Maximum
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._regression import effects, residuals
from bayesdisc._regression.model import Model
from bayesdisc._report.fitted import Fitted
from bayesdisc._summary.criteria import Criteria
from bayesdisc._summary.verdict import Diagnosis


class MaximumLikelihoodRegression(Regression, Criteria):
    """A `Regression` by maximum likelihood.

    Predictions average over the normal approximation to the estimates' uncertainty.

    Attributes
    ----------
    params : dict
        The estimates, by their labels in the table.
    loglik : float
    """

    _title = "Maximum-likelihood"

    def __init__(
        self, model: Model, provenance: Provenance, notes: Sequence[str], best: Maximum
    ) -> None:
        super().__init__(model, provenance, notes)
        self._best, self._centre, self.warnings = best, best.z, best.doubts
        self.params = {row.label: float(row.of(best.z)) for row in effects.parameters(model)}
        self.loglik, self._k, self._n = best.loglik, len(best.z), model.data.n

    def summary(
        self,
        at: Any = None,
        interval: str = "wald",
        prob: float = 0.95,
        quantities: Any = None,
        *,
        newdata: Any = None,
    ) -> pd.DataFrame:
        """The parameters and coefficients; with `newdata`, the quantities at each of its rows.

        Arguments are as in `MaximumLikelihood.summary`; `interval` is "wald", "log" or "profile".
        """
        return self._table(self._rows(at, quantities, newdata), interval=interval, prob=prob)

    def _tabulate(  # type: ignore[override]
        self, rows: list[confidence.Row], interval: str = "log", prob: float = 0.95
    ) -> tuple[pd.DataFrame, list[str]]:
        _checks.choice("interval", interval, ("wald", "log", "profile"))
        prob = _checks.probability("prob", prob)
        return confidence.tabulate(rows, self._best, self._model.loglik, interval, prob)

    def _cloud(self, most: int) -> Array:
        if self._best.problem:
            raise FitError(f"there is nothing to predict from: {self._best.problem}")
        return wald.normal_cloud(self._best.z, self._best.root)[:most]

    def _curves(self, label: str, law_of: LawOf) -> Fitted:
        return Fitted.of_maximum(label, None, law_of, self._best)

    def diagnose(self) -> Diagnosis:
        """Whether the maximum is a proper one, and whether the residuals look as they should."""
        fits = residuals.check(self._model, np.atleast_2d(self._best.z), self._seed)
        return Diagnosis((self._best.check, fits))

    def _facts(self) -> dict[str, str]:
        return {"Fit": self._criteria_text()}
