"""The result of a Bayesian regression."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesdisc._api.provenance import Provenance
from bayesdisc._api.regression import Regression
from bayesdisc._data.records import Records
from bayesdisc._engines import nuts
from bayesdisc._engines.confidence import LawOf, Row
from bayesdisc._families.backend import Array
from bayesdisc._pymc import compat
from bayesdisc._regression import effects, residuals
from bayesdisc._regression.model import Model
from bayesdisc._regression.priors import RegressionPrior
from bayesdisc._report.fitted import DRAWS, Fitted
from bayesdisc._summary import arviz_groups, diagnosis, loo, table
from bayesdisc._summary.convergence import Check, check_chains
from bayesdisc._summary.draws import Chains, evenly_spaced

if TYPE_CHECKING:
    from bayesdisc._report.page import Section


def _storable(label: str) -> str:
    """netCDF keeps the slash for groups, and ArviZ two names for its axes."""
    return label.replace("/", "÷") + "_" * (label in ("chain", "draw"))


class BayesianRegression(Regression):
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
        model: Model,
        provenance: Provenance,
        notes: Sequence[str],
        prior: RegressionPrior,
        theta: Array,
        stats: Mapping[str, Array],
        warnings: Sequence[str] | None = None,
    ) -> None:
        super().__init__(model, provenance, notes)
        self.prior, self.seed, self._theta, self._stats = prior, self._seed, theta, stats
        self._centre = np.median(theta, axis=(0, 1))
        self._chains = Chains({row.label: row.of(theta) for row in effects.parameters(model)})
        if warnings is None:
            warnings = [check.problem for check in self._quick_checks() if check.problem]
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
        table.check_size(len(rows), len(self._chains.weights))
        columns = ((row.label, row.of(self._theta).ravel()) for row in rows)
        return table.tabulate(columns, self._chains, losses, prob, interval)

    def _points(self) -> Array:
        return self._theta.copy()

    def _cloud(self, most: int) -> Array:
        flat = self._theta.reshape(-1, self._model.size)
        return flat[evenly_spaced(len(flat), most)]

    def _curves(self, label: str, law_of: LawOf) -> Fitted:
        return Fitted.of_draws(label, None, law_of(self._cloud(DRAWS)), self.seed)

    def _linked(self) -> dict[str, Array]:
        """The draws that have priors, on the scales that the sampler uses."""
        model, theta = self._model, self._theta
        domains = enumerate(model.space.domains.items())
        linked = {domain.link_name.format(name): theta[..., i] for i, (name, domain) in domains}
        linked |= {label: self._chains.params[label] for label in model.labels}
        return linked | {
            f"ln({effect.label})": theta[..., effect.spread] for effect in model.effects
        }

    def _quick_checks(self) -> list[Check]:
        model, flat = self._model, self._theta.reshape(-1, self._model.size)
        log_prior = self.prior._log_density(model, flat)
        for effect in model.effects:
            # As a density of the spread itself, since that is the scale on which its prior is weak.
            z = flat[:, effect.spread]
            log_prior = log_prior + self.prior._effects[effect.label]._log_density(z, {}) - z
        names = [*model.space.names, *model.labels, *(effect.label for effect in model.effects)]
        columns = dict(zip(names, flat.T, strict=False))
        return [
            *self._chain_checks,
            diagnosis.check_prior(columns, log_prior, self._chains.weights),
        ]

    @cached_property
    def _chain_checks(self) -> list[Check]:
        groups = {row.label: row.of(self._theta) for row in effects.groups(self._model)[:100]}
        return check_chains(Chains(self._chains.params | groups), self._stats)

    def _pointwise(self, theta: Array) -> Array:
        values = np.concatenate(list(self._model.pointwise(theta)))
        return values.reshape(*theta.shape[:-1], -1)

    def _loo(self) -> loo.Loo:
        """By row of the user's table, so that different formulas line up."""
        rows, total = self._model.rows, len(self._chains.weights)
        draws = min(total, max(loo.MAX_CELLS // len(rows.count), 1000))
        loo.check_size(draws, len(rows.count))
        found = loo.from_pointwise(self._pointwise(self._cloud(draws)), rows.count)
        return found.by_row(rows.of_row, self.data._rows.count[rows.kept])

    def diagnose(self) -> diagnosis.Diagnosis:
        """Whether to trust the fit: a verdict, its reasons, and every check."""
        return self._diagnosis

    @cached_property
    def _diagnosis(self) -> diagnosis.Diagnosis:
        return diagnosis.Diagnosis(
            (
                *self._quick_checks(),
                diagnosis.attempt("Pareto k", lambda: diagnosis.check_pareto_k(self._loo())),
                residuals.check(self._model, self._cloud(DRAWS), self.seed),
            )
        )

    def _groups(self) -> dict[str, Any]:
        model, rows = self._model, self._model.rows
        posterior = arviz_groups.by_draw(
            {_storable(k): np.array(v) for k, v in self._chains.params.items()}
        )
        for effect in model.effects:
            factor = _storable(model.design.group_names[effect.factor])
            values = model.group_effects(self._theta, effect)
            posterior[_storable(effect.label).replace("sd(", "effect(", 1)] = (
                ("chain", "draw", f"{factor} level"),
                values,
            )
            posterior.coords[f"{factor} level"] = model.design.levels[effect.factor]
        own = model.layout.records
        records = Records(
            own.lower,
            own.upper,
            own.entry,
            rows.count,
            rows.of_row,
            self.data._rows.count[rows.kept],
        )
        observed = arviz_groups.observations(records, lambda: self._pointwise(self._theta))
        return {
            "posterior": posterior,
            "sample_stats": arviz_groups.by_draw(self._stats),
            **observed,
        }

    @cached_property
    def idata(self) -> Any:
        """The fit as the installed ArviZ takes it; see `Posterior.idata`."""
        return compat.inference_data(self._groups())

    def _closing_sections(self) -> list[Section]:
        from bayesdisc._priors.joint import JointPrior
        from bayesdisc._report import priors, sections

        linked, baseline = self._linked(), self.prior._baseline
        every = JointPrior({**baseline._terms, **self.prior._effects}, {})
        against = {
            label: (draws.ravel(), priors.marginal_density(every, name, priors.window(draws)))
            for (label, draws), name in zip(linked.items(), every._terms, strict=True)
        }
        text = "The family's parameters are shown at the covariates' centre, on unbounded scales."
        return [
            sections.chains(linked, self._stats, text),
            sections.prior_against_posterior(against),
        ]

    def _facts(self) -> dict[str, str]:
        return {"Prior": str(self.prior), "Method": nuts.describe(self._provenance.settings)}
