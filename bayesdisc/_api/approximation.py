"""The result of Lindley's approximation."""

import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc._api.laws import Quantities
from bayesdisc._api.priors import FilledPrior
from bayesdisc._api.provenance import Provenance
from bayesdisc._api.results import Result, warned
from bayesdisc._engines.fits import LindleyFit
from bayesdisc._formulas.scenarios import NewData
from bayesdisc._summary.losses import Losses


class Lindley(Result):
    """An approximate Bayesian fit, from `lindley`, `regress` or `load`.

    Attributes
    ----------
    data : Lifetimes
    family : Family
    prior
        As in `Posterior`.
    warnings : list of str
    """

    _fit: LindleyFit

    def __init__(self, fit: LindleyFit, provenance: Provenance) -> None:
        super().__init__(fit, provenance)
        self.prior = FilledPrior(fit.target.prior)

    def summary(
        self,
        at: ArrayLike | None = None,
        losses: Losses = None,
        quantities: Quantities = None,
        *,
        newdata: NewData | None = None,
    ) -> pd.DataFrame:
        """A column for each loss, then the `MLE`; arguments as in `BayesianRegression.summary`.

        An estimate that falls outside the values its quantity can take is NaN, with a warning.

        Examples
        --------
        >>> fit = bd.lindley(bd.datasets.load("repair_times"), "exponential")
        >>> list(fit.summary(losses=bd.Linex(1)).columns)
        ['LINEX(1)', 'MLE']
        """
        return warned(self._fit.tabulate(self._rows(at, quantities, newdata), losses))
