"""What Bayesian and maximum-likelihood regressions share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdisc._api.provenance import Provenance
from bayesdisc._engines.confidence import LawOf, Row
from bayesdisc._errors import warn
from bayesdisc._families.backend import Array
from bayesdisc._families.law import Law
from bayesdisc._files import PathLike, writable
from bayesdisc._regression import effects, residuals, strata, targets
from bayesdisc._regression.model import Model
from bayesdisc._regression.newdata import scenarios
from bayesdisc._report.display import Card, Shown
from bayesdisc._report.fitted import Fitted
from bayesdisc._summary import prediction
from bayesdisc._summary.verdict import Diagnosis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bayesdisc._report.page import Section


class Regression(Shown):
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

    _title: str
    _centre: Array  # one typical value of the engines' vector
    warnings: list[str]

    def __init__(self, model: Model, provenance: Provenance, notes: Sequence[str]) -> None:
        self._model, self._provenance, self._notes = model, provenance, list(notes)
        self.formula, self.on = model.design.formula.text, model.on
        self.data, self.family = model.data, model.spec.family
        self.method: str = provenance.settings["method"]
        self._seed: int = provenance.settings.get("seed", 0)

    @abstractmethod
    def _tabulate(self, rows: list[Row], **options: Any) -> tuple[pd.DataFrame, list[str]]: ...

    @abstractmethod
    def _cloud(self, most: int) -> Array:
        """Up to `most` values of the vector that show its uncertainty."""

    @abstractmethod
    def _curves(self, label: str, law_of: LawOf) -> Fitted: ...

    @abstractmethod
    def _facts(self) -> dict[str, str]: ...

    def _closing_sections(self) -> list[Section]:
        return []

    @abstractmethod
    def diagnose(self) -> Diagnosis:
        """Whether to trust the fit: a verdict, its reasons, and every check."""

    @property
    def meaning(self) -> str:
        model = self._model
        typical = effects.law_at(model, model.rows.centre)(self._centre)
        return " ".join(targets.meaning(target, typical) for target in self.on)

    def _rows(self, at: Any, quantities: Any, newdata: Any) -> list[Row]:
        rows = effects.parameters(self._model) if newdata is None else []
        if any(option is not None for option in (at, quantities, newdata)):
            chosen = scenarios(self._model.design, newdata)
            rows += effects.at_scenarios(self._model, chosen, at, quantities, self._seed)
        return rows

    def _table(self, rows: list[Row], **options: Any) -> pd.DataFrame:
        table, doubts = self._tabulate(rows, **options)
        warn(doubts)
        return table

    def contrast(
        self,
        first: Any,
        second: Any = None,
        *,
        at: Any = None,
        quantities: Any = None,
        **options: Any,
    ) -> pd.DataFrame:
        """First less second, and first over second, for S, h and the restricted mean at `at`.

        Give two rows of covariates, or one table of two. Other arguments are those of `summary`.
        """
        sides = [first] if second is None else [first, second]
        pair = [scenario for side in sides for scenario in scenarios(self._model.design, side)]
        if len(pair) != 2:
            raise ValueError(f"a contrast needs two rows of covariates, not {len(pair)}")
        rows = effects.contrasts(self._model, pair, at, quantities, self._seed)
        table = self._table(rows, **options)
        table.attrs |= {"first": pair[0].label, "second": pair[1].label}
        return table

    def predict(
        self, newdata: Any = None, *, survived: Any = None, prob: float = 0.95
    ) -> pd.DataFrame:
        """A new unit's lifetime, or remaining life, at each row; see `Posterior.predict`."""
        cloud, tables = self._cloud(prediction.MAX_DRAWS), []
        for scenario in scenarios(self._model.design, newdata):
            law = effects.law_of(self._model, scenario, self._seed)(cloud)
            table = prediction.predict(law, self.data, survived, None, None, prob, self._seed)
            tables.append(table.set_axis([effects.labelled(row, scenario) for row in table.index]))
        return pd.concat(tables)

    def _by_group(self, by: str | None) -> list[Fitted]:
        return [
            replace(self._curves(stratum.label, stratum.law_of), data=stratum.data)
            for stratum in strata.split(self._model, by)
        ]

    def plot(
        self,
        kind: str = "survival",
        ax: Axes | None = None,
        *,
        by: str | None = None,
        prob: float = 0.95,
    ) -> Axes:
        """Each group's data, with the fit at its mean covariates; `bayesdisc.plot` lists the kinds.

        `by` is a column of the formula, by default the first category. A number is cut into thirds.
        """
        from bayesdisc._report import plots

        return plots.draw(self._by_group(by), kind, ax, prob)

    def report(self, path: PathLike, *, title: str | None = None, **summary: Any) -> Path:
        """Write a self-contained HTML report. Other arguments are those of `summary`."""
        from bayesdisc._report import documents

        writable(path)
        at, quantities, newdata = (summary.pop(k, None) for k in ("at", "quantities", "newdata"))
        rows = self._rows(at, quantities, newdata)
        rows = rows if newdata is None else effects.parameters(self._model) + rows
        estimates, doubts = self._tabulate(rows, **summary)
        card = self._card()._replace(table=estimates, warnings=doubts)
        found = residuals.residuals(self._model, self._centre, np.random.default_rng(self._seed))
        left = Fitted("residuals", found, residuals.STANDARD)
        page = documents.regression(
            card, self.family, self.diagnose(), self._by_group(None), left, self._closing_sections()
        )
        return page.write(path, title, self._provenance.call, self._provenance.versions)

    def save(self, path: PathLike) -> Path:
        """Write one netCDF file, which `load` opens. It holds the formula's columns."""
        from bayesdisc._api.storage import save_regression

        return save_regression(self, path)

    def law(self, newdata: Any = None) -> Law:
        """The law at one row of covariates: at every draw, or at the maximum."""
        chosen = scenarios(self._model.design, newdata)
        if len(chosen) != 1:
            raise ValueError(f"law needs one row of covariates, not {len(chosen)}")
        return effects.law_of(self._model, chosen[0], self._seed)(self._points())

    def _points(self) -> Array:
        return self._centre

    def _card(self) -> Card:
        facts = {"Data": str(self.data), "Formula": f"{self.formula}, on {' and '.join(self.on)}"}
        if self._model.labels:
            origin = zip(self._model.design.labels, self._model.origin, strict=True)
            means = ", ".join(f"{label} = {value:.6g}" for label, value in origin if value)
            facts["Meaning"] = (
                f"{self.meaning} The family's own parameters are those at the reference levels, "
                "with " + (f"{means} (the mean)." if means else "any numeric covariates at 0.")
            )
        facts |= self._facts()
        if self._notes:
            facts["Note"] = " ".join(self._notes)
        estimates, doubts = self._tabulate(effects.parameters(self._model))
        title = (
            f"{self._title} regression with the {self.family.name} distribution ({self.family.key})"
        )
        return Card(title, facts, estimates, self.warnings + doubts)
