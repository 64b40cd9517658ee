"""What each kind of engine leaves: the records behind the public results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc import _checks
from bayesdisc._engines import (
    bootstrap,
    cloud,
    confidence,
    evidence,
    fit_check,
    information,
    lindley,
    maximum,
    model_checks,
    modes,
    nuts,
    prior_sensitivity,
    quadrature,
    ridges,
    scorers,
    shortcut,
    support,
    validity,
)
from bayesdisc._engines.fit_check import Misfit
from bayesdisc._engines.maximum import Maximum
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.model import Model
from bayesdisc._summary import diagnosis, extrapolation, loo, sides, table
from bayesdisc._summary.criteria import Criteria
from bayesdisc._summary.draws import Nodes
from bayesdisc._summary.existence import FarTail
from bayesdisc._summary.losses import AbsoluteError, Losses, as_losses
from bayesdisc._summary.rows import Row, as_table
from bayesdisc._summary.sample import PosteriorSample
from bayesdisc._summary.scoring import Scorer
from bayesdisc._summary.verdict import Check, Diagnosis, attempt, problems

Tabulated = tuple[pd.DataFrame, list[str]]  # with the doubts to raise about it
_ANSWER = ["estimate", "lower", "upper"]
_CHEAP_SIZE, _CHEAP_TERMS = 2, 1000
_LIGHTEST = 1e-6  # of the heaviest node's weight, for one to matter
_CANDIDATES = 30  # draws, at the likeliest of which the fit is checked
_MOST_EXPANDED = 30  # coordinates; third derivatives cost their cube


@dataclass(frozen=True, eq=False)
class BayesFit:
    sample: PosteriorSample
    seed: int
    warnings: Sequence[str]
    exact_evidence: float | None = None
    thin: int = 1

    @classmethod
    def by_quadrature(cls, target: LogPosterior, settings: nuts.Settings) -> BayesFit:
        def solve(model: Model) -> quadrature.Integral:
            own = LogPosterior(model, target.prior)
            return quadrature.integrate(own, modes.find(own))

        def probes(found: quadrature.Integral) -> Array:
            weights = found.nodes.weights
            return shortcut.extremes(found.nodes.z[weights > _LIGHTEST * weights.max()])

        quadrature.check_size(target)
        integral = shortcut.solved(target.model, solve, probes, least=100)
        draw = partial(integral.draw, (settings.chains, settings.draws), settings.seed)
        sample = PosteriorSample(integral.log_posterior, draw, {}, integral.nodes)
        return cls(
            sample, settings.seed, model_checks.doubts_of_model(sample), integral.log_evidence
        )

    @classmethod
    def by_nuts(cls, target: LogPosterior, settings: nuts.Settings) -> BayesFit:
        def solve(model: Model) -> BayesFit:
            own = LogPosterior(model, target.prior)
            basins = nuts.basins_of(own)

            def run(tried: nuts.Settings, ridge: ridges.Ridge) -> tuple[PosteriorSample, list[str]]:
                z, stats = nuts.sample(own, basins, tried, ridge)
                sample = PosteriorSample(own, z, stats, None, tried.target_accept >= nuts.CAREFUL)
                return sample, problems(diagnosis.computation_checks(sample))

            tried, careful = settings.attempts(model)
            sample, doubts = run(tried, ridges.STRAIGHT)
            if doubts and careful:
                tried = careful
                for ridge in ridges.worth_trying(model, sample.chains.flat):
                    sample, doubts = run(tried, ridge)
                    if not doubts:
                        break
            return cls(
                sample,
                settings.seed,
                doubts + model_checks.doubts_of_model(sample),
                thin=tried.thin,
            )

        return shortcut.solved(
            target.model, solve, lambda fit: shortcut.extremes(fit.sample.chains.flat), least=50
        )

    @classmethod
    def of_draws(cls, target: LogPosterior, z: Array, stats: Mapping[str, Array]) -> BayesFit:
        """From draws that were made elsewhere, under a prior that is not known."""
        sample = PosteriorSample(target, z, stats)
        if not np.isfinite(target.model.loglik(sample.typical)):
            raise FitError("these data are impossible under these draws; are they the right ones?")
        return cls(
            sample,
            0,
            problems(diagnosis.computation_checks(sample) + model_checks.of_support(sample)),
        )

    @property
    def model(self) -> Model:
        return self.sample.model

    @property
    def notes(self) -> Sequence[str]:
        return self.sample.target.prior.notes

    @property
    def typical(self) -> Array:
        return self.sample.typical

    @property
    def points(self) -> Array:
        """Where the result's law is taken."""
        return self.sample.chains.z

    def cloud(self, most: int) -> Array:
        """Up to `most` equally weighted values of the vector that show its uncertainty."""
        return self.sample.chains.thinned(most)

    def scorer(self, prob: float | None) -> Scorer:
        return scorers.of_draws(self.cloud(scorers.DRAWS), prob)

    def tabulate(
        self,
        rows: Sequence[Row],
        losses: Losses = None,
        prob: float = 0.95,
        interval: str = "hpd",
        side: str = "both",
    ) -> Tabulated:
        found, doubts = table.tabulate(
            rows,
            self.sample.best,
            losses,
            prob,
            interval,
            lambda: self._lattice,
            side,
            lambda: self._maximum,
            self._far_tail,
        )
        return extrapolation.marked(found, self.model, rows, self.typical), doubts

    @cached_property
    def _far_tail(self) -> FarTail:
        return FarTail(self.sample.target, self.sample.best)

    @cached_property
    def _maximum(self) -> Array:
        """Of the likelihood, on the posterior's own scales."""
        lead, model = "a balanced loss needs the ML estimate, and", self.model
        if model.predictor.effects:
            raise FitError(f"{lead} a model with group effects has none")
        plain = Model.holding(model.likelihood, model.space.fixed)
        if (best := maximum.find(plain)).problem:
            raise FitError(f"{lead} {best.problem}")
        z = model.space.link(plain.space.params(best.z))
        if not np.isfinite(z).all():
            raise FitError(f"{lead} that lies outside the prior's range")
        return np.append(z[: len(model.space.free)], plain.effects(best.z))

    def answers(self, rows: Sequence[Row], **options: Any) -> pd.DataFrame:
        """An `estimate`, `lower` and `upper`. It is the median, which no far tail can spoil."""
        options["losses"] = AbsoluteError()
        found, _ = self.tabulate(rows, **options)
        return found.rename(columns={"AE": "estimate"})[_ANSWER]

    @cached_property
    def _lattice(self) -> Nodes | None:
        """For a sampled fit, where it costs next to nothing."""
        target = self.sample.target
        cheap = (
            self.model.size <= _CHEAP_SIZE and len(self.model.likelihood.weights) <= _CHEAP_TERMS
        )
        if cheap and target.prior.known:
            with suppress(FitError):
                return quadrature.integrate(target, modes.find(target)).nodes
        return None

    @cached_property
    def evidence(self) -> tuple[float, list[str]]:
        """The log evidence, and any doubt about it."""
        evidence.require_proper(self.sample.target.prior)
        if self.exact_evidence is not None:
            return float(self.exact_evidence), []
        return evidence.estimate(self.sample, self.seed)

    @cached_property
    def misfit(self) -> Misfit:
        z = fit_check.likeliest(self.model, self.sample.central_points(_CANDIDATES))
        is_foreign = not self.sample.target.prior.known
        return fit_check.misfit(self.model, z, is_maximum=False, is_foreign=is_foreign)

    @cached_property
    def checks(self) -> list[Check]:
        """All that can decide the verdict."""
        sample = self.sample
        return [
            *diagnosis.computation_checks(sample),
            *model_checks.of_data(self.model),
            *model_checks.of_support(sample),
            information.check(self.model.likelihood, sample.target.prior),
            prior_sensitivity.check(sample),
            self.misfit.check,
        ]

    @cached_property
    def diagnosis(self) -> Diagnosis:
        influence = attempt(
            "Pareto k", lambda: diagnosis.check_pareto_k(loo.influence(self.sample))
        )
        *others, of_fit = self.checks
        return Diagnosis((*others, influence, of_fit), self.misfit.by_age)


@dataclass(frozen=True, eq=False)
class MaximumFit:
    model: Model
    best: Maximum
    notes: Sequence[str] = ()
    seed: int = 0  # of its checks and predictions

    @classmethod
    def of(cls, model: Model, notes: Sequence[str]) -> MaximumFit:
        return shortcut.solved(
            model,
            lambda own: cls(own, maximum.find(own), notes),
            lambda fit: shortcut.around(fit.best.z, fit.best.root),
            least=1000,
        )

    @cached_property
    def support_checks(self) -> list[Check]:
        return support.checks(self.model, self.best.z) + validity.checks(
            self.model, self.best.z[None]
        )

    @property
    def warnings(self) -> Sequence[str]:
        return problems(self.support_checks) + self.best.doubts

    @property
    def typical(self) -> Array:
        return self.best.z

    points = typical

    @property
    def criteria(self) -> Criteria:
        return Criteria.of(self.best.loglik, self.model.size, self.model.data.units)

    @cached_property
    def _cloud(self) -> Array:
        return cloud.around(self.model, self.best)

    def cloud(self, most: int) -> Array:
        return self._cloud[:most]

    def scorer(self, prob: float | None) -> Scorer:
        return scorers.of_maximum(self.best, prob)

    def tabulate(
        self,
        rows: Sequence[Row],
        interval: str = "log",
        prob: float = 0.95,
        replications: int = 2000,
        seed: int | None = None,
        side: str = "both",
    ) -> Tabulated:
        _checks.choice("interval", interval, confidence.KINDS)
        sides.central(prob, side)
        resampled, doubts, used = None, list[str](), {}
        if interval == "bootstrap" and not self.best.problem:
            used["seed"] = seed = _checks.seed(seed)
            resampled, doubts = bootstrap.estimates(self.model, self.best.z, replications, seed)
        objective = self.model.objective
        found, more = confidence.tabulate(
            rows, self.best, objective, interval, prob, resampled, side
        )
        found.attrs |= used
        return extrapolation.marked(found, self.model, rows, self.typical), doubts + more

    def answers(self, rows: Sequence[Row], interval: str = "log", **options: Any) -> pd.DataFrame:
        """As for a posterior, with an interval that stays in range."""
        return self.tabulate(rows, "log" if interval == "wald" else interval, **options)[0][_ANSWER]

    @cached_property
    def misfit(self) -> Misfit:
        return fit_check.misfit(self.model, self.best.z, is_maximum=True)

    @cached_property
    def checks(self) -> list[Check]:
        """All that can decide the verdict."""
        return [
            *model_checks.of_data(self.model),
            *self.support_checks,
            self.best.check,
            self.misfit.check,
        ]

    @cached_property
    def diagnosis(self) -> Diagnosis:
        return Diagnosis((*self.checks, *fit_check.bootstrap_rows(self.misfit)), self.misfit.by_age)


@dataclass(frozen=True, eq=False)
class LindleyFit:
    target: LogPosterior
    best: Maximum
    seed: int = 0

    @classmethod
    def of(cls, target: LogPosterior) -> LindleyFit:
        if (size := target.model.size) > _MOST_EXPANDED:
            raise ValueError(
                f"Lindley's approximation takes up to {_MOST_EXPANDED} parameters, not {size}"
            )
        best = maximum.find(target.model)
        if best.problem:
            raise FitError(
                f"Lindley's approximation needs a proper maximum, and {best.problem}. Use bd.fit"
            )
        return cls(target, best)

    @property
    def model(self) -> Model:
        return self.target.model

    @property
    def notes(self) -> Sequence[str]:
        return self.target.prior.notes

    @property
    def warnings(self) -> Sequence[str]:
        model, z = self.model, self.best.z
        return (
            problems(support.checks(model, z) + validity.checks(model, z[None])) + self.best.doubts
        )

    @property
    def typical(self) -> Array:
        return self.best.z

    @cached_property
    def _expander(self) -> lindley.Expander:
        best, top = self.best, np.array([self.best.loglik])
        return lindley.Expander(
            self.model.loglik, self.target.log_prior, best.z[None], best.root[None], top
        )

    def tabulate(self, rows: Sequence[Row], losses: Losses = None) -> Tabulated:
        chosen, cells, invalid, strained = as_losses(losses), [], [], []
        for row in rows:
            expansion = self._expander(row.of)
            values, large = (x[:, 0] for x in lindley.estimates(expansion, chosen, row.domain))
            invalid += [
                f"{chosen[i].label} of {row.label}" for i in np.flatnonzero(np.isnan(values))
            ]
            if large.any():
                strained.append(row.label)
            cells.append([*values, expansion.value[0]])
        doubts = []
        if invalid:
            doubts.append(
                f"Lindley's approximation leaves the valid range for {', '.join(invalid)}, which "
                "therefore has no value. Use bd.fit(method='quadrature')."
            )
        if strained:
            doubts.append(
                f"Lindley's correction to {', '.join(strained)} is not small beside the standard "
                "error, so the expansion cannot be trusted. Use bd.fit(method='quadrature')."
            )
        found = as_table(rows, cells, [*(loss.label for loss in chosen), "MLE"])
        return extrapolation.marked(found, self.model, rows, self.typical), doubts


Fit = BayesFit | MaximumFit  # what has a distribution to predict from, draw and check
AnyFit = Fit | LindleyFit
