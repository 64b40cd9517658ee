"""The posterior sample of a regression, with its checks and its form for ArviZ."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesdisc._families.backend import Array
from bayesdisc._regression import effects, residuals
from bayesdisc._regression.model import Model
from bayesdisc._regression.priors import RegressionPrior
from bayesdisc._summary import arviz_groups, diagnosis, loo
from bayesdisc._summary.convergence import check_chains
from bayesdisc._summary.draws import Chains, evenly_spaced
from bayesdisc._summary.verdict import Check, Diagnosis, attempt

_GROUPS_CHECKED = 100
_DRAWS_CHECKED = 1000


@dataclass(frozen=True)
class RegressionSample:
    model: Model
    prior: RegressionPrior
    theta: Array  # chains × draws × the engines' vector
    stats: Mapping[str, Array]

    @cached_property
    def chains(self) -> Chains:
        return Chains({row.label: row.of(self.theta) for row in effects.parameters(self.model)})

    def thinned(self, most: int) -> Array:
        flat = self.theta.reshape(-1, self.model.size)
        return flat[evenly_spaced(len(flat), most)]

    def linked(self) -> dict[str, Array]:
        """The draws that have priors, on the scales that the sampler uses."""
        model, theta = self.model, self.theta
        domains = enumerate(model.space.domains.items())
        linked = {domain.link_name.format(name): theta[..., i] for i, (name, domain) in domains}
        linked |= {label: self.chains.params[label] for label in model.labels}
        spreads = {f"ln({effect.label})": theta[..., effect.spread] for effect in model.effects}
        return linked | spreads

    @cached_property
    def chain_checks(self) -> list[Check]:
        rows = effects.groups(self.model)[:_GROUPS_CHECKED]
        groups = {row.label: row.of(self.theta) for row in rows}
        return check_chains(Chains(self.chains.params | groups), self.stats)

    def quick_checks(self) -> list[Check]:
        model, flat = self.model, self.theta.reshape(-1, self.model.size)
        log_prior = self.prior._log_density(model, flat)
        for effect in model.effects:
            # As a density of the spread itself, since that is the scale on which its prior is weak.
            z = flat[:, effect.spread]
            log_prior = log_prior + self.prior._effects[effect.label]._log_density(z, {}) - z
        names = [*model.space.names, *model.labels, *(effect.label for effect in model.effects)]
        columns = dict(zip(names, flat.T, strict=False))
        return [*self.chain_checks, diagnosis.check_prior(columns, log_prior, self.chains.weights)]

    def diagnose(self, seed: int) -> Diagnosis:
        influence = attempt("Pareto k", lambda: diagnosis.check_pareto_k(self.loo()))
        fits = residuals.check(self.model, self.thinned(_DRAWS_CHECKED), seed)
        return Diagnosis((*self.quick_checks(), influence, fits))

    def _pointwise(self, theta: Array) -> Array:
        values = np.concatenate(list(self.model.pointwise(theta)))
        return values.reshape(*theta.shape[:-1], -1)

    def loo(self) -> loo.Loo:
        """By row of the user's table, so that different formulas line up."""
        rows, total = self.model.rows, len(self.chains.weights)
        draws = min(total, max(loo.MAX_CELLS // len(rows.count), _DRAWS_CHECKED))
        loo.check_size(draws, len(rows.count))
        found = loo.from_pointwise(self._pointwise(self.thinned(draws)), rows.count)
        return found.by_row(rows.of_row, rows.row_count)

    def groups(self) -> dict[str, Any]:
        model, rows = self.model, self.model.rows
        posterior = arviz_groups.by_draw({k: np.array(v) for k, v in self.chains.params.items()})
        for effect in model.effects:
            axis = f"{arviz_groups.storable(model.design.group_names[effect.factor])} level"
            name = arviz_groups.storable(effect.label).replace("sd(", "effect(", 1)
            posterior[name] = (("chain", "draw", axis), model.group_effects(self.theta, effect))
            posterior.coords[axis] = model.design.levels[effect.factor]
        records = replace(model.layout.records, of_row=rows.of_row, row_count=rows.row_count)
        observed = arviz_groups.observations(records, lambda: self._pointwise(self.theta))
        stats = arviz_groups.by_draw(self.stats)
        return {"posterior": posterior, "sample_stats": stats, **observed}
