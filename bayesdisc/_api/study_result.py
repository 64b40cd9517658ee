"""The result of a simulation study."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from bayesdisc import _checks
from bayesdisc._families.backend import quietly
from bayesdisc._report.display import Card, Shown
from bayesdisc._study import simulate
from bayesdisc._study.checkpoint import Checkpoint
from bayesdisc._study.measures import MEASURES, measures
from bayesdisc._study.plan import Cell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELS = ["parameters", "design", "method", "prior", "estimator", "quantity"]
_USUAL = ("average", "rab", "mse", "lower", "upper", "coverage")
_MOST_TIMED = 20_000  # replications


class Study(Shown):
    """The result of `study`.

    Attributes
    ----------
    table : DataFrame
        A row for each truth (`parameters`), `design`, `method`, `estimator` and `quantity`, with
        `n`, `truth`, `average`, `bias`, `rab`, `variance`, `mse`, `re`, `risk`, the intervals' mean
        `lower`, `upper`, `length` and `coverage`, and their Monte Carlo errors (`mcse_bias`, ...).
        `failed` counts the replications with no estimate, which the measures leave out;
        `doubtful`, those whose estimate a single fit would have warned of. `duration` and
        `failures` are the test's means. With several priors, `prior` is a label too.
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
        if not cells[0].prior_label:
            self.table = self.table.drop(columns="prior")
        self._labels = [name for name in LABELS if name in self.table]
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
            blocks = [block for block in sorted(state.done) if block.cell == index]
            with quietly():
                total = np.sum([state.done[block] for block in blocks], axis=0)
                timed = blocks[: max(_MOST_TIMED // blocks[0].size, 1)]
                lengths = simulate.lengths(cell, timed, state.seed)
            estimators = [
                (method, name) for method in cell.methods for name, _ in cell.estimators(method)
            ]
            for (method, name), by_quantity in zip(estimators, total, strict=True):
                for quantity, truth, sums in zip(
                    cell.quantities, cell.true_values, by_quantity, strict=True
                ):
                    prior = "" if method == "mle" else cell.prior_label
                    labels = [cell.setting, cell.design.label, method, prior, name, quantity.label]
                    yield {
                        **dict(zip(LABELS, labels, strict=True)),
                        "n": cell.design.n,
                        "truth": truth,
                        **measures(sums, truth, self.replications, cell.side),
                        **lengths,
                    }

    def paper_table(self, columns: Sequence[str] = _USUAL) -> pd.DataFrame:
        """The table as papers print it, each label once; `export` makes it LaTeX or Markdown.

        `failed` is added wherever a replication failed. `duration` and `failures`, if they are
        among the columns, are given once for each design.

        Examples
        --------
        >>> study = bd.study("geometric", {"p": 0.3}, bd.Complete(20), "mle", seed=1)
        >>> list(study.paper_table(["average", "mse"]).columns)
        ['quantity', 'truth', 'average', 'mse']
        """
        chosen = [_checks.choice("each column", name, self.table.columns) for name in columns]
        chosen += [name for name in ("failed", "doubtful") if self.table[name].any()]
        labels = [
            name for name in self._labels if name == "quantity" or self.table[name].nunique() > 1
        ]
        table = self.table[list(dict.fromkeys([*labels, "truth", *chosen]))].copy()
        repeated = (table[labels] == table[labels].shift()).cummin(axis=1)
        table[labels] = table[labels].mask(repeated, "")
        once = table.columns.intersection(["duration", "failures"])
        table.loc[self.table.duplicated(["parameters", "design"]), once] = np.nan
        return table

    def plot(
        self,
        measure: str = "mse",
        quantity: str | None = None,
        ax: Axes | None = None,
        *,
        against: Literal["n", "duration", "failures"] = "n",
    ) -> Axes:
        """A measure, with bars of two Monte Carlo errors. Default: the first quantity.

        Against "duration" or "failures", it shows what each design pays for its precision.

        Examples
        --------
        >>> study = bd.study("geometric", {"p": 0.3}, bd.Complete(20), "mle", seed=1)
        >>> study.plot("mse", against="duration").get_xlabel()
        'mean duration'
        """
        from bayesdisc._report import study_plot

        _checks.choice("measure", measure, MEASURES)
        _checks.choice("against", against, study_plot.AXES)
        known = list(self.table["quantity"].unique())
        quantity = _checks.choice("quantity", quantity or known[0], known)
        rows = self.table[self.table["quantity"] == quantity]
        series = {cell.design.label: cell.design.series for cell in self._cells}
        rows = rows.assign(series=rows["design"].map(series))
        return study_plot.draw(rows, measure, self._cells[0].prob, ax, against)

    def _card(self) -> Card:
        first = self._cells[0]
        facts = {"Replications": f"{self.replications:,} for each design, seed {self.seed}"}
        facts |= {
            name.capitalize(): self.table[name][0]
            for name in self._labels[:-1]
            if self.table[name].nunique() == 1
        }
        if first.methods != ("mle",):
            for cell in self._cells:
                default = "the default, scaled to each sample" * cell.uses_default_prior
                described = "; ".join(filter(None, [str(cell.prior), default]))
                facts.setdefault(
                    f"Prior {cell.prior_label.removeprefix('prior ')}".strip(), described
                )
        kinds = {"mle": first.ml_interval, "bayes": first.request.interval}
        if used := [f"{kinds[method]} ({method})" for method in first.methods if method in kinds]:
            facts["Intervals"] = f"{100 * first.prob:g}%, {', '.join(used)}"
            facts["Intervals"] += f"; {first.side} bounds alone" * (first.side != "both")
        if self._notes:
            facts["Note"] = " ".join(self._notes)
        table = self.paper_table([*_USUAL, "duration", "failures"])
        return Card(f"Simulation study of {first.family.key}", facts, table, self.warnings)
