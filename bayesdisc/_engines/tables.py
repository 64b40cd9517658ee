"""Bayes estimates and intervals for many sets of weights on the same nodes."""

from collections.abc import Sequence

import numpy as np

from bayesdisc._engines.estimates import Estimates, Request
from bayesdisc._families.backend import Array
from bayesdisc._summary import intervals
from bayesdisc._summary.draws import farthest_tail
from bayesdisc._summary.estimators import Many, estimator_of
from bayesdisc._summary.table import NEGLIGIBLE_SHARE, filled_in


class Tabulator:
    def __init__(self, request: Request, values: Sequence[Array], rim: Array) -> None:
        """`values` holds each quantity at every node."""
        self.request, self.values, self.rim = request, values, rim
        self.orders = [np.argsort(own) for own in values]

    def _with_gaps(self, index: int, weights: Array, row: int) -> Estimates:
        """As in a single fit: values that are missing where it does not matter are filled in."""
        values, mle = self.values[index], self.request.mle
        if weights[np.isnan(values)].sum() > NEGLIGIBLE_SHARE:
            return Estimates.missing(1, len(self.request.losses), 1)
        request = self.request._replace(mle=None if mle is None else mle[:, [index]])
        found = Tabulator(request, [filled_in(values, weights)], self.rim)(weights[None], [row])
        found.doubtful[:] = True
        return found

    def __call__(self, weights: Array, rows: Array) -> Estimates:
        """From normalized weights, samples × nodes, of the samples `rows`."""
        request = self.request
        result = Estimates.missing(len(weights), len(request.losses), len(self.values))
        tail = farthest_tail(weights, self.rim)
        for index, (values, order) in enumerate(zip(self.values, self.orders, strict=True)):
            if np.isnan(values).any():
                alone = [self._with_gaps(index, *pair) for pair in zip(weights, rows, strict=True)]
                for own, parts in zip(result, zip(*alone, strict=True), strict=True):
                    own[..., index] = np.concatenate(parts)[..., 0]
                continue
            if (endless := np.isinf(values)).any():
                result.doubtful[..., index] = weights[:, endless].any(axis=1, keepdims=True)
            if values.min() == values.max():
                result.values[..., index] = result.ends[..., index] = values[0]
                continue
            quantiles = intervals.of_lattice(values[order], np.take(weights, order, axis=1))
            result.ends[..., index] = np.column_stack(
                quantiles.interval(request.prob, request.interval)
            )
            many = Many(weights, tail, quantiles)
            mle = np.nan if request.mle is None else request.mle[rows, index]
            for slot, loss in enumerate(request.losses):
                estimates, doubtful = estimator_of(loss, mle).of_many(values, many)
                result.values[:, slot, index] = estimates
                result.doubtful[:, slot, index] |= doubtful
        return result
