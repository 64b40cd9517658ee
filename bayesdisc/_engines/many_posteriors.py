"""Posteriors of many samples on one lattice.

Each sample's error is estimated as in a single fit. Those that the shared lattice does not resolve
get a lattice of their own kind, and in the end one each.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesdisc._engines import information, lattice, modes, prior_sensitivity, quadrature, support
from bayesdisc._engines.estimates import Estimates, Request
from bayesdisc._engines.shared_terms import SharedTerms
from bayesdisc._engines.tables import Tabulator
from bayesdisc._errors import FitError
from bayesdisc._families.backend import Array, quietly
from bayesdisc._model import batch
from bayesdisc._model.condensing import is_smooth
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.model import Model
from bayesdisc._model.priors.joint import JointPrior
from bayesdisc._newton import Objective, maximize
from bayesdisc._summary.draws import Nodes, evenly_spaced
from bayesdisc._summary.quantities import evaluate
from bayesdisc._summary.sample import PosteriorSample

_PILOTS = 16  # samples whose posteriors decide where the lattice spreads
_MOST_NODES, _MOST_CELLS = 250_000, 2 * 10**7
_CELLS_AT_ONCE = 2**18


class ManyPosteriors:
    def __init__(
        self, request: Request, samples: Sequence[Likelihood], priors: Sequence[JointPrior]
    ) -> None:
        self.request, self.samples, self.priors = request, samples, priors
        self.family = samples[0].family
        self.space = priors[0].space(self.family)
        self.result = Estimates.missing(len(samples), len(request.losses), len(request.quantities))

    def _target(self, row: int) -> LogPosterior:
        return LogPosterior(Model(self.samples[row], self.space), self.priors[row])

    def solve(self) -> Estimates:
        everything = np.arange(len(self.samples))
        # An improper posterior has to be looked for sample by sample.
        shares = self.priors[0].proper and (self.family.discrete or is_smooth(self.family))
        shares &= not self._target(0).model.other_guesses  # and so have a mixture's peaks
        pending = [(everything, 1.0)] if shares else [(row, 1.0) for row in everything[:, None]]
        while pending:
            rows, finer = pending.pop()
            if len(rows) <= 2:
                for row in rows:
                    self._alone(int(row))
                continue
            with quietly():
                left, coarse = self._together(rows, finer)
            if coarse and finer < 4:
                pending.append((left, 2 * finer))
            elif 2 * len(left) > len(rows):
                pending += [(half, finer) for half in np.array_split(left, 2)]
            else:
                pending.append((left, finer))
        lacking = information.lacking(self.samples, self.priors[0], self.request.start)
        self.result.doubtful[lacking] = True
        return self.result

    def _tabulator(self, nodes: Nodes) -> Tabulator:
        law = self._target(0).model.law(nodes.z)
        values = [evaluate(quantity, law) for quantity in self.request.quantities]
        return Tabulator(self.request, values, nodes.rim)

    def _alone(self, row: int) -> None:
        target = self._target(row)
        try:
            nodes = quadrature.integrate(target, modes.find(target)).nodes
        except FitError:
            return
        with quietly():
            self.result.put([row], self._tabulator(nodes)(nodes.weights[None], [row]))
        pull = prior_sensitivity.pull(PosteriorSample(target, None, {}, nodes))
        self.result.doubtful[row] |= pull.is_doubtful(target.prior)
        self.result.doubtful[row] |= support.is_lacking(target.model, nodes.weights @ nodes.z)

    def _log_priors(self, rows: Array, z: Array) -> Array:
        known: dict[int, Array] = {}
        for row in rows:
            if id(self.priors[row]) not in known:
                known[id(self.priors[row])] = np.fmax(self.priors[row].log_density(z), -1e200)
        return np.array([known[id(self.priors[row])] for row in rows])

    def _cover(self, rows: Array, finer: float) -> tuple[lattice.Chart, lattice.Cover] | None:
        """A lattice over the posteriors of a few of the samples, shaped by the middle one."""
        space, pilots = self.space, rows[evenly_spaced(len(rows), _PILOTS)]
        targets = [self._target(row) for row in pilots]
        shared = SharedTerms.of(self.family, [self.samples[row].layout.arrays for row in pilots])

        def log_priors(z: Array, among: Array) -> Array:
            return np.array([targets[k].log_prior(own) for k, own in zip(among, z, strict=True)])

        objective = batch.likelihoods([target.model for target in targets])
        starts = np.tile(space.locate(self.request.start), (len(pilots), 1))
        peaks = maximize(objective.plus(Objective(log_priors)), starts, 100, 1e-7)
        if not np.isfinite(peaks.value).all():
            return None
        middle = int(np.abs(peaks.z - np.median(peaks.z, axis=0)).sum(axis=1).argmin())
        chart = quadrature.chart_of(targets[middle], peaks.take([middle]))
        chart = replace(chart, spacing=chart.spacing / finer)

        def highest(z: Array) -> Array:
            z = np.clip(z, *space.reach)
            each = shared.weights @ shared.at(space.params(z)) + self._log_priors(pilots, z)
            return (each - peaks.value[:, None]).max(axis=0)

        seeds = np.vstack([quadrature.core(chart), chart.index_of(peaks.z)])
        cover = lattice.flood(
            chart, highest, quadrature.Relevance(space, chart.centre), seeds, _MOST_NODES
        )
        return cover and (chart, cover)

    def _together(self, rows: Array, finer: float) -> tuple[Array, bool]:
        """Solve what one lattice can: the samples left, and whether it was too coarse for most."""
        shared = SharedTerms.of(self.family, [self.samples[row].layout.arrays for row in rows])
        found = self._cover(rows, finer)
        if found is None or shared.weights.shape[1] * (found[1].margin > 0).sum() > _MOST_CELLS:
            return rows, False
        chart, cover = found
        keep = cover.margin > 0
        z, log_volume = chart.place(cover.index[keep])
        nodes = quadrature.nodes_of(cover, np.ones(len(z)))
        terms, tabulate = shared.at(self.space.params(z)), self._tabulator(nodes)
        # Nodes beside the end of floating point count as rim: mass there may be cut off.
        rim = nodes.rim | (np.abs(z[:, None] - self.space.reach) < 1).any(axis=(1, 2))
        solved, coarse = np.zeros(len(rows), bool), np.zeros(len(rows), bool)
        order = np.argsort(_ranks([self.priors[row] for row in rows]), kind="stable")
        for part in np.array_split(order, len(rows) * len(z) // _CELLS_AT_ONCE + 1):
            if not len(part):
                continue
            weights = shared.weights[part] @ terms
            log_priors = self._log_priors(rows[part], z)
            weights += log_priors
            weights += log_volume
            weights -= weights.max(axis=1, keepdims=True)
            np.exp(weights, out=weights)
            weights /= weights.sum(axis=1, keepdims=True)
            ripple, spill = _errors(weights, z - chart.centre, nodes.signs, rim)
            coarse[part] = ~(ripple < quadrature.GOAL)
            solved[part] = good = ~coarse[part] & (spill < quadrature.GOAL)
            if shared.errors is not None:
                error = (np.abs(shared.errors[part] @ terms) * weights).sum(axis=1)
                solved[part] = good = good & (error < quadrature.GOAL)
            if good.any():
                self.result.put(rows[part[good]], tabulate(weights[good], rows[part[good]]))
                pull = prior_sensitivity.Pull.of(self.space, z, log_priors, weights)
                pulled = pull.is_doubtful(self.priors[0])
                self.result.doubtful[rows[part[good & pulled]]] = True
            if self.family.pieces:
                for row, mean in zip(rows[part[good]], weights[good] @ z, strict=True):
                    self.result.doubtful[row] |= support.is_lacking(self._target(row).model, mean)
        return rows[~solved], 2 * coarse.sum() > len(rows)


def _ranks(priors: Sequence[JointPrior]) -> list[int]:
    seen: dict[int, int] = {}
    return [seen.setdefault(id(prior), len(seen)) for prior in priors]


def _errors(weights: Array, z: Array, signs: Array, rim: Array) -> tuple[Array, Array]:
    """How far coarser lattices differ in the total and the means, and how much rests on the rim.

    The rim counts many times over, since it stands for all that lies beyond it, where a parameter
    can be far above its mean.
    """
    probes = np.column_stack([np.ones(len(z)), z])
    mean = weights @ z
    spread = np.sqrt(weights @ z**2 - mean**2)
    signed = (weights @ (signs.T[:, :, None] * probes[:, None]).reshape(len(z), -1)).reshape(
        len(weights), len(signs), -1
    )
    shifts = (signed[..., 1:] - signed[..., :1] * mean[:, None]) / spread[:, None]
    ripple = np.maximum(np.abs(signed[..., 0]).max(axis=1), np.abs(shifts).max(axis=(1, 2)))
    return ripple, 100 * weights[:, rim].sum(axis=1)
