"""Lindley's approximation to Bayes estimates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc._data.lifetimes import as_lifetimes
from bayesdisc._engines import confidence, maximum
from bayesdisc._engines.lindley import Expander, estimates
from bayesdisc._errors import FitError, warn
from bayesdisc._families import catalogue
from bayesdisc._families.family import Family
from bayesdisc._likelihood.likelihood import Likelihood
from bayesdisc._priors.resolve import Prior, resolve
from bayesdisc._report.display import Card, Shown
from bayesdisc._summary.losses import as_losses
from bayesdisc._summary.quantities import select


def lindley(
    data: Any,
    family: str | Family = "dikum",
    prior: Prior = None,
    fixed: Mapping[str, float] | None = None,
) -> Lindley:
    """Lindley's expansion of posterior expectations about the maximum of the likelihood.

    Its error is of order 1/n². `fit(method="quadrature")` is exact and about as quick.
    """
    return Lindley(Likelihood(as_lifetimes(data), catalogue.family(family)), prior, fixed)


class Lindley(Shown):
    """An approximate Bayesian fit, from `lindley`.

    Attributes
    ----------
    data : Lifetimes
    family : Family
    prior
        As in `Posterior`.
    """

    def __init__(
        self, likelihood: Likelihood, prior: Prior, fixed: Mapping[str, float] | None
    ) -> None:
        self._likelihood, self.data, self.family = likelihood, likelihood.data, likelihood.family
        self.prior = resolve(likelihood, prior, fixed)
        space = self.prior._space
        best = maximum.find(likelihood, space)
        if best.problem:
            raise FitError(
                f"Lindley's approximation needs a proper maximum, and {best.problem}. Use bd.fit"
            )
        self._expand = Expander(
            lambda z: likelihood(space.params(z)),
            self.prior._log_density,
            best.z[None],
            best.root[None],
            np.array([best.loglik]),
        )

    def summary(self, at: Any = None, losses: Any = None, quantities: Any = None) -> pd.DataFrame:
        """A column for each loss, then the `MLE`; arguments as in `Posterior.summary`.

        An estimate that falls outside the values its quantity can take is NaN, with a warning.
        """
        table, doubts = self._summary(at, losses, quantities)
        warn(doubts)
        return table

    def _summary(
        self, at: Any = None, losses: Any = None, quantities: Any = None
    ) -> tuple[pd.DataFrame, list[str]]:
        chosen, space = as_losses(losses), self.prior._space
        law_of = confidence.law_on_link_scale(self._likelihood, space)
        cells, invalid, strained = {}, [], []
        for quantity in select(self.family, space.names, self.data.start, at, quantities):
            row = confidence.row_of(quantity, law_of)
            expansion = self._expand(row.of)
            values, large = (part[:, 0] for part in estimates(expansion, chosen, row.domain))
            invalid += [
                f"{chosen[i].label} of {row.label}" for i in np.flatnonzero(np.isnan(values))
            ]
            if large.any():
                strained.append(row.label)
            cells[row.label] = [*values, expansion.value[0]]
        doubts = [
            f"Lindley's approximation leaves the valid range for {', '.join(invalid)}, which "
            "therefore has no value. Use bd.fit(method='quadrature')."
        ] * bool(invalid) + [
            f"Lindley's correction to {', '.join(strained)} is not small beside the standard "
            "error, so the expansion cannot be trusted. Use bd.fit(method='quadrature')."
        ] * bool(strained)
        return confidence.frame(cells, [*(loss.label for loss in chosen), "MLE"]), doubts

    def _card(self) -> Card:
        title = f"Lindley's approximation for the {self.family.name} distribution"
        facts = {"Data": str(self.data), "Prior": str(self.prior)}
        if self.prior._notes:
            facts["Note"] = " ".join(self.prior._notes)
        return Card(title, facts, *self._summary())
