"""Bayes estimates and intervals for many sets of weights on the same nodes."""

from collections.abc import Sequence

import numpy as np

from bayesdisc._families.backend import Array
from bayesdisc._study.estimates import Estimates
from bayesdisc._study.plan import Cell
from bayesdisc._summary import intervals
from bayesdisc._summary.draws import farthest_tail, rests_on


class Tabulator:
    def __init__(self, cell: Cell, values: Sequence[Array], rim: Array) -> None:
        """`values` holds each quantity at every node."""
        self.cell, self.values, self.rim = cell, values, rim
        self.orders = [np.argsort(own) for own in values]

    def __call__(self, weights: Array) -> Estimates:
        """From normalized weights, samples × nodes."""
        cell = self.cell
        result = Estimates.missing(len(weights), len(cell.losses), len(self.values))
        tail = farthest_tail(weights, self.rim)
        for index, (values, order) in enumerate(zip(self.values, self.orders, strict=True)):
            if np.isnan(values).any():
                continue
            if values.min() == values.max():
                result.values[..., index] = result.ends[..., index] = values[0]
                continue
            quantiles = intervals.of_lattice(values[order], np.take(weights, order, axis=1))
            result.ends[..., index] = np.column_stack(quantiles.interval(cell.prob, cell.interval))
            for slot, loss in enumerate(cell.losses):
                if (averaged := loss._averaged(values, weights)) is None:
                    result.values[:, slot, index] = quantiles(0.5)
                    continue
                result.values[:, slot, index] = averaged.estimates
                result.doubtful[:, slot, index] = rests_on(tail, weights, averaged.sizes)
        return result
