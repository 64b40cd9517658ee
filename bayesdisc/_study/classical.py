"""Maximum likelihood and Lindley's approximation, for all of a block's samples at once."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bayesdisc._engines import confidence, maximum, wald
from bayesdisc._engines.lindley import Expander, estimates
from bayesdisc._families.backend import Array
from bayesdisc._families.domains import REAL
from bayesdisc._likelihood.batch import Batch
from bayesdisc._likelihood.likelihood import Likelihood
from bayesdisc._likelihood.space import Space
from bayesdisc._newton import covariance_root, maximize
from bayesdisc._priors.joint import JointPrior
from bayesdisc._study.estimates import Estimates
from bayesdisc._study.plan import Cell


class Maxima:
    def __init__(self, cell: Cell, samples: Sequence[Likelihood]) -> None:
        self.cell, self.samples, self.space = cell, samples, Space.of(cell.family, cell.fixed)
        self.batch = Batch(cell.family, [sample.layout.arrays for sample in samples])

    @cached_property
    def _found(self) -> tuple[Array, Array, Array]:
        """The samples that have a proper maximum, where it is, and its covariance's root."""
        starts = np.tile(self.space.locate(self.cell.truth), (len(self.samples), 1))
        peaks, proper = maximum.find_many(self.batch, self.space, starts)
        rows = np.flatnonzero(proper)
        return rows, peaks.z[rows], covariance_root(peaks.hessian[rows])

    def _rows(self, space: Space) -> list[confidence.Row]:
        law_of = confidence.law_on_link_scale(self.samples[0], space)
        return [confidence.row_of(quantity, law_of) for quantity in self.cell.quantities]

    def mle(self) -> Estimates:
        cell, (rows, z, root) = self.cell, self._found
        result = Estimates.missing(len(self.samples), 1, len(cell.quantities))
        for index, row in enumerate(self._rows(self.space) if len(rows) else []):
            found = wald.delta(row.of, z, root)
            ends = found.interval(cell.prob, row.domain if cell.ml_interval == "log" else REAL)
            result.values[rows, 0, index] = found.estimate
            result.ends[rows, :, index] = np.column_stack(ends)
        return result

    def lindley(self, priors: Sequence[JointPrior]) -> Estimates:
        cell, space, (rows, z, _) = self.cell, priors[0]._space, self._found
        result = Estimates.missing(len(self.samples), len(cell.losses), len(cell.quantities))
        if not len(rows):
            return result

        # The prior may have its own order and links, and a bounded one may exclude the maximum.
        starts = np.nan_to_num(space.link(self.space.params(z)))
        peaks = maximize(self.batch.objective(space, rows), starts, iterations=20)
        regular = maximum.is_regular(peaks, space)
        rows, peaks = rows[regular], peaks.take(regular)
        if not len(rows):
            return result

        def log_prior(points: Array) -> Array:
            if all(prior is priors[0] for prior in priors):
                return priors[0]._log_density(points)
            return np.array(
                [priors[row]._log_density(own) for row, own in zip(rows, points, strict=True)]
            )

        def loglik(points: Array) -> Array:
            return self.batch(space.params(points), rows)

        expand = Expander(loglik, log_prior, peaks.z, covariance_root(peaks.hessian), peaks.value)
        for index, row in enumerate(self._rows(space)):
            values, strained = estimates(expand(row.of), cell.losses, row.domain)
            result.values[rows, :, index], result.doubtful[rows, :, index] = values.T, strained.T
        return result
