"""The result of a simulation study."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesdisc import _checks
from bayesdisc._families.backend import quietly
from bayesdisc._report.display import Card, Shown
from bayesdisc._study.checkpoint import Checkpoint
from bayesdisc._study.measures import MEASURES, measures
from bayesdisc._study.plan import Cell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELS = ["parameters", "design", "method", "estimator", "quantity"]


class Study(Shown):
    """The result of `study`.

    Attributes
    ----------
    table : DataFrame
        A row for each truth (`parameters`), `design`, `method`, `estimator` and `quantity`, with
        `n`, `truth`, `average`, `bias`, `rab`, `variance`, `mse`, `re`, `risk`, the intervals' mean
        `lower`, `upper`, `length` and `coverage`, and their Monte Carlo errors (`mcse_bias`, ...).
        `failed` counts the replications with no estimate, which the measures leave out;
        `doubtful`, those whose estimate a single fit would have warned of.
    replications, seed : int
    warnings : list of str
    """

    def __init__(
        self, cells: Sequence[Cell], replications: int, state: Checkpoint, notes: Sequence[str]
    ) -> None:
        self._cells, self._notes = cells, list(notes)
        if state.from_version_1:
            self._notes.append(
                f"{state.from_version_1:,} replications come from a checkpoint of version 1, which "
                "counted fewer kinds of doubt, so `doubtful` may be too low."
            )
        self.replications, self.seed = replications, state.seed
        self.table = pd.DataFrame(self._rows(state))
        self.warnings = []
        for method, rows in self.table.groupby("method", sort=False):
            for column, what in (
                ("failed", "no estimate, and are left out of its measures"),
                ("doubtful", "an estimate that cannot be trusted"),
            ):
                if rows[column].any():
                    worst = rows.loc[rows[column].idxmax()]
                    self.warnings.append(
                        f"Under {method}, up to {worst[column]:,} of {replications:,} "
                        f"replications gave {what} ({worst['parameters']}; {worst['design']}). "
                        f"See the column {column!r}."
                    )

    def _rows(self, state: Checkpoint) -> Iterator[dict[str, object]]:
        for index, cell in enumerate(self._cells):
            with quietly():
                total = np.sum(
                    [state.done[b] for b in sorted(state.done) if b.cell == index], axis=0
                )
            estimators = [
                (method, name) for method in cell.methods for name, _ in cell.estimators(method)
            ]
            for (method, name), by_quantity in zip(estimators, total, strict=True):
                for quantity, truth, sums in zip(
                    cell.quantities, cell.true_values, by_quantity, strict=True
                ):
                    labels = [cell.setting, cell.design.label, method, name, quantity.label]
                    yield {
                        **dict(zip(LABELS, labels, strict=True)),
                        "n": cell.design.n,
                        "truth": truth,
                        **measures(sums, truth, self.replications, cell.side),
                    }

    def paper_table(
        self, columns: Sequence[str] = ("average", "rab", "mse", "lower", "upper", "coverage")
    ) -> pd.DataFrame:
        """The table as papers print it, each label once; `export` makes it LaTeX or Markdown.

        `failed` is added wherever a replication failed.
        """
        chosen = [_checks.choice("each column", name, self.table.columns) for name in columns]
        chosen += [name for name in ("failed", "doubtful") if self.table[name].any()]
        labels = [name for name in LABELS if name == "quantity" or self.table[name].nunique() > 1]
        table = self.table[list(dict.fromkeys([*labels, "truth", *chosen]))].copy()
        repeated = (table[labels] == table[labels].shift()).cummin(axis=1)
        table[labels] = table[labels].mask(repeated, "")
        return table

    def plot(
        self, measure: str = "mse", quantity: str | None = None, ax: Axes | None = None
    ) -> Axes:
        """A measure against n, with bars of two Monte Carlo errors. Default: the first quantity."""
        from bayesdisc._report import study_plot

        _checks.choice("measure", measure, MEASURES)
        known = list(self.table["quantity"].unique())
        quantity = _checks.choice("quantity", quantity or known[0], known)
        rows = self.table[self.table["quantity"] == quantity]
        series = {cell.design.label: cell.design.series for cell in self._cells}
        rows = rows.assign(series=rows["design"].map(series))
        return study_plot.draw(rows, measure, self._cells[0].prob, ax)

    def _card(self) -> Card:
        first = self._cells[0]
        facts = {"Replications": f"{self.replications:,} for each design, seed {self.seed}"}
        facts |= {
            name.capitalize(): self.table[name][0]
            for name in LABELS[:-1]
            if self.table[name].nunique() == 1
        }
        if first.methods != ("mle",):
            default = "the default, scaled to each sample" if first.uses_default_prior else ""
            facts["Prior"] = "; ".join(filter(None, [str(first.prior), default]))
        kinds = {"mle": first.ml_interval, "bayes": first.request.interval}
        if used := [f"{kinds[method]} ({method})" for method in first.methods if method in kinds]:
            facts["Intervals"] = f"{100 * first.prob:g}%, {', '.join(used)}"
            facts["Intervals"] += f"; {first.side} bounds alone" * (first.side != "both")
        if self._notes:
            facts["Note"] = " ".join(self._notes)
        return Card(
            f"Simulation study of {first.family.key}", facts, self.paper_table(), self.warnings
        )
