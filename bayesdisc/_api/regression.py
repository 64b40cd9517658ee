"""The results of a regression."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc._api.laws import Law, Quantities, asked
from bayesdisc._api.provenance import Provenance
from bayesdisc._api.results import Bayesian, Classical, FullResult, warned
from bayesdisc._engines.confidence import Confidence
from bayesdisc._engines.fits import Fit, MaximumFit
from bayesdisc._formulas.covariates import label_of
from bayesdisc._formulas.scenarios import NewData, as_frame, one_scenario, scenarios
from bayesdisc._report import cards
from bayesdisc._report.fitted import PlotKind, curves_of
from bayesdisc._report.noted import noted
from bayesdisc._summary import prediction, rows
from bayesdisc._summary.intervals import Credible
from bayesdisc._summary.losses import Losses
from bayesdisc._summary.sides import Bound

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONTRASTED, _AVERAGED = ("S", "h", "restricted_mean"), ("S", "restricted_mean")


class Regression(FullResult):
    """A fit from `regress`.

    `newdata` is a DataFrame, or a dict of covariates for one row. It defaults to each combination
    of the categories, with numbers at their medians. A group that is left out, or that was not
    seen in fitting, is a new group: its effect is drawn from the spread between groups.

    Attributes
    ----------
    formula : str
    data : Lifetimes
    family : Family
    on : tuple of str
        What the covariates act on.
    meaning : str
        What a coefficient says.
    method : str
    warnings : list of str
    """

    def __init__(self, fit: Fit, provenance: Provenance) -> None:
        super().__init__(fit, provenance)
        self._design = fit.model.predictor.design
        self.formula, self.on = self._design.formula.text, fit.model.predictor.on

    @property
    def meaning(self) -> str:
        return cards.meaning(self._fit)

    def contrast(
        self,
        first: NewData,
        second: NewData | None = None,
        *,
        at: ArrayLike | None = None,
        quantities: Quantities = None,
        average: NewData | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """First less second, and first over second, for S, h and the restricted mean at `at`.

        Give two rows of covariates, or one table of two. Other arguments are those of `summary`.
        With `average`, a table, each side names only the covariates that it sets. It is the mean
        over the table's rows with those set, and has no h.

        Examples
        --------
        >>> trial = bd.datasets.frame("leukemia_trial")
        >>> fit = bd.regress("weeks ~ arm", trial, "weibull", method="mle")
        >>> table = fit.contrast({"arm": "6-MP"}, {"arm": "placebo"}, at=20, quantities="S")
        >>> table["estimate"].round(2).to_dict()
        {'S(20) difference': 0.55, 'S(20) ratio': 9.81}
        """
        fit = self._fit
        sides = [as_frame(side) for side in ([first] if second is None else [first, second])]
        pair = [side.iloc[[row]] for side in sides for row in range(len(side))]
        if len(pair) != 2:
            raise ValueError(f"a contrast needs two rows of covariates, not {len(pair)}")
        if average is None:
            wanted = _CONTRASTED if quantities is None else asked(quantities)
            settings = [one_scenario(self._design, side, "a contrast") for side in pair]
            labels = [setting.label for setting in settings]
            each = [rows.in_scenario(fit.model, own, at, wanted, fit.seed) for own in settings]
        else:
            changes = [self._changes(side) for side in pair]
            labels = [", ".join(f"{k}={label_of(v)}" for k, v in own.items()) for own in changes]
            tables = [as_frame(average).assign(**own) for own in changes]
            averaged = _AVERAGED if quantities is None else quantities
            each = [self._rows(at, averaged, average=table) for table in tables]
        table = warned(fit.tabulate(rows.of_contrast(*each), **options))
        table.attrs |= {"first": labels[0], "second": labels[1]}
        return table

    def _changes(self, side: pd.DataFrame) -> dict[str, object]:
        """The covariates that one side of an averaged contrast sets."""
        columns = self._design.formula.columns
        if unknown := [name for name in side if name not in columns]:
            raise ValueError(
                f"the formula has no {unknown[0]!r} to set, only {', '.join(map(repr, columns))}"
            )
        return {name: side[name].iloc[0] for name in side}

    def predict(
        self,
        newdata: NewData | None = None,
        *,
        survived: ArrayLike | None = None,
        prob: float = 0.95,
    ) -> pd.DataFrame:
        """A new unit's lifetime, or remaining life, at each row; see `Posterior.predict`.

        Examples
        --------
        >>> trial = bd.datasets.frame("leukemia_trial")
        >>> fit = bd.regress("weeks ~ arm", trial, "weibull", method="mle")
        >>> print(fit.predict({"arm": "placebo"})["median"].round().item())
        7.0
        """
        model, seed, tables = self._fit.model, self._fit.seed, []
        cloud = self._fit.cloud(prediction.MAX_DRAWS)
        for scenario in scenarios(self._design, newdata):
            law = model.law_in(scenario, seed)(cloud)
            table = prediction.predict(model, cloud, law, survived, None, None, prob, seed)
            tables.append(table.rename(index=scenario.labelled))
        return noted(prediction.marked(pd.concat(tables), model, survived))

    def plot(
        self,
        kind: PlotKind = "survival",
        ax: Axes | None = None,
        *,
        by: str | None = None,
        prob: float = 0.95,
        ahead: float | None = None,
    ) -> Axes:
        """Each group's data, with the fit at its mean covariates; `bayesdisc.plot` lists the kinds.

        `by` is a column of the formula, by default the first category. A number is cut into thirds.
        `ahead` is how far a "forecast" runs.

        Examples
        --------
        >>> trial = bd.datasets.frame("leukemia_trial")
        >>> fit = bd.regress("weeks ~ arm", trial, "weibull", method="mle")
        >>> fit.plot("survival", by="arm").get_xlabel()
        'weeks'
        """
        from bayesdisc._report import plots

        return plots.draw(curves_of(self._fit, by, kind, ahead), kind, ax, prob)

    def law(self, newdata: NewData | None = None) -> Law:
        """The law at one row of covariates: at every draw, or at the maximum.

        Examples
        --------
        >>> trial = bd.datasets.frame("leukemia_trial")
        >>> fit = bd.regress("weeks ~ arm", trial, "weibull", method="mle")
        >>> print(fit.law({"arm": "placebo"}).median().round(1))
        7.2
        """
        fit = self._fit
        return Law(
            fit.model.law_in(one_scenario(self._design, newdata, "law"), fit.seed)(fit.points)
        )


class BayesianRegression(Bayesian, Regression):
    """A `Regression` by NUTS or quadrature.

    Attributes
    ----------
    prior
        The prior with every number filled in.
    seed : int
    """

    def summary(
        self,
        at: ArrayLike | None = None,
        losses: Losses = None,
        prob: float = 0.95,
        interval: Credible = "hpd",
        quantities: Quantities = None,
        *,
        newdata: NewData | None = None,
        side: Bound = "both",
        average: NewData | None = None,
    ) -> pd.DataFrame:
        """The parameters, coefficients and spreads; with `newdata`, the quantities at its rows.

        With `average`, a table, it gives their means over its rows instead, by default of S.
        Other arguments, and the columns, are as in `Posterior.summary`.

        Examples
        --------
        >>> trial = bd.datasets.frame("leukemia_trial")
        >>> fit = bd.regress("weeks ~ arm", trial, "exponential", method="quadrature")
        >>> fit.summary(at=10, quantities="S", newdata={"arm": "6-MP"})["SE"].round(2).to_dict()
        {'S(10) | arm=6-MP': 0.78}
        """
        chosen = self._rows(at, quantities, newdata, average)
        return warned(self._fit.tabulate(chosen, losses, prob, interval, side))

    def group_effects(
        self, losses: Losses = None, prob: float = 0.95, interval: Credible = "hpd"
    ) -> pd.DataFrame:
        """The effect of each group, on the scale of a coefficient.

        Examples
        --------
        >>> trial = bd.datasets.frame("leukemia_trial").assign(site=["x", "y", "z"] * 14)
        >>> options = {"seed": 1, "progress": False, "draws": 4000, "target_accept": 0.999}
        >>> fit = bd.regress("weeks ~ arm + (1 | site)", trial, "exponential", **options)
        >>> list(fit.group_effects().index)
        ['site[x]', 'site[y]', 'site[z]']
        """
        if not (chosen := rows.of_groups(self._fit.model)):
            raise ValueError("the formula has no group effect such as (1 | site)")
        return warned(self._fit.tabulate(chosen, losses, prob, interval))


class MaximumLikelihoodRegression(Classical, Regression):
    """A `Regression` by maximum likelihood.

    Predictions average over the normal approximation to the estimates' uncertainty.

    Attributes
    ----------
    params : dict
        The estimates, by their labels in the table.
    loglik : float
    """

    def __init__(self, fit: MaximumFit, provenance: Provenance) -> None:
        super().__init__(fit, provenance)
        estimates = rows.values_of(self._rows(None, None), fit.best.z)
        self.params = {label: float(value) for label, value in estimates.items()}

    def summary(
        self,
        at: ArrayLike | None = None,
        interval: Confidence = "wald",
        prob: float = 0.95,
        quantities: Quantities = None,
        *,
        newdata: NewData | None = None,
        replications: int = 2000,
        seed: int | None = None,
        side: Bound = "both",
        average: NewData | None = None,
    ) -> pd.DataFrame:
        """The parameters and coefficients; with `newdata`, the quantities at each of its rows.

        With `average`, a table, it gives their means over its rows instead, by default of S.
        Other arguments are as in `MaximumLikelihood.summary`.

        Examples
        --------
        >>> trial = bd.datasets.frame("leukemia_trial")
        >>> fit = bd.regress("weeks ~ arm", trial, "weibull", method="mle")
        >>> fit.summary(quantities="median", newdata={"arm": "6-MP"})["estimate"].round().to_dict()
        {'median | arm=6-MP': 26.0}
        """
        chosen = self._rows(at, quantities, newdata, average)
        return warned(self._fit.tabulate(chosen, interval, prob, replications, seed, side))
