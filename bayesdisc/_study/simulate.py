"""One block of replications: draw, drop repeats, estimate, add up."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from bayesdisc._data.records import distinct_rows
from bayesdisc._engines.estimates import Estimates
from bayesdisc._engines.many_maxima import ManyMaxima
from bayesdisc._engines.many_posteriors import ManyPosteriors
from bayesdisc._families.backend import Array
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.priors.joint import JointPrior
from bayesdisc._model.priors.resolve import with_defaults
from bayesdisc._study import measures
from bayesdisc._study.plan import Block, Cell
from bayesdisc._summary.losses import needs_mle


def _priors(cell: Cell, samples: Sequence[Likelihood]) -> list[JointPrior]:
    """Each sample's prior, as `fit` would choose it; equal ones are one object."""
    if not cell.uses_default_prior:
        return [cell.prior] * len(samples)
    known: dict[tuple[object, ...], JointPrior] = {}
    found = (with_defaults(sample, cell.prior) for sample in samples)
    return [known.setdefault(tuple(prior.terms.values()), prior) for prior in found]


def estimate(cell: Cell, samples: Sequence[Likelihood]) -> dict[str, Estimates]:
    found, request = {}, cell.request
    priors = _priors(cell, samples) if cell.methods != ("mle",) else []
    balanced = needs_mle(cell.losses)
    if cell.methods != ("bayes",) or balanced:
        maxima = ManyMaxima(request, samples, cell.fixed)
        if "mle" in cell.methods or balanced:
            found["mle"] = maxima.mle()
            request = request._replace(mle=found["mle"].values[:, 0])
        if "lindley" in cell.methods:
            found["lindley"] = maxima.lindley(priors)
    if "bayes" in cell.methods:
        found["bayes"] = ManyPosteriors(request, samples, priors).solve()
    return {
        method: own.mapped_back(request.quantities).one_sided(cell.side)
        for method, own in found.items()
    }


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


def run(cell: Cell, block: Block, seed: int) -> tuple[Block, Array]:
    """The block's sums, with the estimators of all methods along the first axis."""
    times = cell.design.draw(cell.law, cell.generator(seed, block.number), block.size)
    codes, first = distinct_rows(times)
    repeats = np.bincount(codes)
    samples = [
        Likelihood(cell.design.recorded(row, cell.family), cell.family) for row in times[first]
    ]
    # The last digits of a matrix product can depend on its number of threads.
    with _threads().limit(limits=1):
        found = estimate(cell, samples)
    sums = [
        measures.add_up(
            found[method], repeats, cell.true_values, [loss for _, loss in cell.estimators(method)]
        )
        for method in cell.methods
    ]
    return block, np.concatenate(sums)


def lengths(cell: Cell, blocks: Sequence[Block], seed: int) -> dict[str, float]:
    """The mean duration and number of failures of these blocks' tests, drawn again."""
    tests = (cell.design.draw(cell.law, cell.generator(seed, b.number), b.size) for b in blocks)
    both = np.hstack([cell.design.lengths(drawn, cell.family) for drawn in tests])
    errors = both.std(axis=1, ddof=1) / np.sqrt(both.shape[1])
    names = ("duration", "failures", "mcse_duration", "mcse_failures")
    return dict(zip(names, [*both.mean(axis=1), *errors], strict=True))
