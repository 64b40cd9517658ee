"""Maximum likelihood and Lindley's approximation, for many samples at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from bayesdisc._engines import maximum, support, wald
from bayesdisc._engines.estimates import Estimates, Request
from bayesdisc._engines.lindley import Expander, estimates
from bayesdisc._families.backend import Array
from bayesdisc._model import batch
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.model import Model
from bayesdisc._model.priors.joint import JointPrior
from bayesdisc._model.space import Space
from bayesdisc._newton import covariance_root, maximize
from bayesdisc._summary.rows import row_of


class ManyMaxima:
    def __init__(
        self, request: Request, samples: Sequence[Likelihood], fixed: Mapping[str, float]
    ) -> None:
        self.request, self.samples = request, samples
        self.space = Space.of(samples[0].family, fixed)
        models = [Model(sample, self.space) for sample in samples]
        found = maximum.find_many(models, self.space.locate(request.start))
        self.rows = np.flatnonzero(found.proper)
        self.peaks, self.doubted = found.peaks.take(self.rows), found.local
        if support.is_needed(models[0]):
            pairs = zip(self.rows, self.peaks.z, strict=True)
            self.doubted[self.rows] |= np.array(
                [support.is_lacking(models[k], z) for k, z in pairs], bool
            )

    def _missing(self, estimators: int) -> Estimates:
        result = Estimates.missing(len(self.samples), estimators, len(self.request.quantities))
        result.doubtful[self.doubted] = True
        return result

    def mle(self) -> Estimates:
        request, rows, result = self.request, self.rows, self._missing(1)
        if not len(rows):
            return result
        law_of, root = Model(self.samples[0], self.space).law, covariance_root(self.peaks.hessian)
        for index, quantity in enumerate(request.quantities):
            row, linked = row_of(quantity, law_of), request.ml_interval == "log"
            estimate, _, ends = wald.of_row(row, self.peaks.z, root, request.prob, linked)
            result.values[rows, 0, index], result.ends[rows, :, index] = estimate, ends
            result.doubtful[rows, 0, index] |= np.isinf(estimate) | np.isnan(ends).any(axis=1)
        return result

    def lindley(self, priors: Sequence[JointPrior]) -> Estimates:
        request, result = self.request, self._missing(len(self.request.losses))
        if not len(self.rows):
            return result
        # The prior may have its own order and links, and a bounded one may exclude the maximum.
        space = priors[0].space(self.space.family)
        models = [Model(self.samples[row], space) for row in self.rows.tolist()]
        objective = batch.likelihoods(models)
        starts = np.nan_to_num(space.link(self.space.params(self.peaks.z)))
        peaks = maximize(objective, starts, iterations=20)
        regular = np.flatnonzero(maximum.is_regular(peaks, space))
        if not len(regular):
            return result
        rows, peaks = self.rows[regular], peaks.take(regular)

        def log_prior(points: Array) -> Array:
            if all(prior is priors[0] for prior in priors):
                return priors[0].log_density(points)
            pairs = zip(rows, points, strict=True)
            return np.array([priors[row].log_density(own) for row, own in pairs])

        root = covariance_root(peaks.hessian)
        expand = Expander(lambda z: objective(z, regular), log_prior, peaks.z, root, peaks.value)
        for index, quantity in enumerate(request.quantities):
            expansion = expand(row_of(quantity, models[0].law).of)
            values, strained = estimates(expansion, request.losses, quantity.domain)
            result.values[rows, :, index] = values.T
            result.doubtful[rows, :, index] |= strained.T
        return result
