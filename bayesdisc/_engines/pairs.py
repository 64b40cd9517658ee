"""Stress-strength reliability, where either side may be a fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from bayesdisc import _checks
from bayesdisc._engines import bootstrap, confidence
from bayesdisc._engines.fits import BayesFit, Fit, MaximumFit, Tabulated
from bayesdisc._engines.maximum import Maximum
from bayesdisc._families.backend import Array
from bayesdisc._families.domains import UNIT
from bayesdisc._families.member import LawOf, reliability
from bayesdisc._newton import Objective
from bayesdisc._summary import table
from bayesdisc._summary.draws import Chains
from bayesdisc._summary.losses import Losses
from bayesdisc._summary.rows import Row

_REPLICATIONS = 2000


class Side(NamedTuple):
    fit: Fit | None  # None for a known law
    law_of: LawOf


def _parts(fits: Sequence[Fit], z: Array) -> list[Array]:
    """Each fit's own vector, from all of them end to end."""
    return np.split(z, np.cumsum([fit.model.size for fit in fits])[:-1], axis=-1)


def _row(sides: Sequence[Side], fits: Sequence[Fit]) -> Row:
    def of(z: Array) -> Array:
        own = dict(zip(fits, _parts(fits, z), strict=True))
        strength, stress = (law_of(z if fit is None else own[fit]) for fit, law_of in sides)
        return np.broadcast_to(reliability(strength, stress), z.shape[:-1])

    return Row("P(stress < strength)", of, UNIT)


def of_posteriors(
    sides: Sequence[Side], fits: Sequence[BayesFit], losses: Losses, prob: float, interval: str
) -> Tabulated:
    chains, draws = np.min([fit.sample.chains.shape for fit in fits], axis=0)
    # Fits with one seed share random numbers, so the second one's draws run the other way.
    steps = zip(fits, (1, -1), strict=False)
    z = np.dstack([fit.points[:chains, :draws][::step, ::step] for fit, step in steps])
    return table.tabulate([_row(sides, fits)], Chains(z), losses, prob, interval)


def of_maxima(
    sides: Sequence[Side], fits: Sequence[MaximumFit], prob: float, interval: str, seed: int | None
) -> Tabulated:
    _checks.choice("interval", interval, confidence.KINDS)
    _checks.probability("prob", prob)
    best = Maximum(
        np.concatenate([fit.best.z for fit in fits]),
        sum(fit.best.loglik for fit in fits),
        linalg.block_diag(*(fit.best.root for fit in fits)),
        "".join(fit.best.problem for fit in fits),
    )

    def loglik(z: Array, rows: Array) -> Array:
        return sum(fit.model.loglik(own) for fit, own in zip(fits, _parts(fits, z), strict=True))

    resampled, used = None, {}
    doubts = [doubt for fit in fits for doubt in fit.warnings]
    if interval == "bootstrap" and not best.problem:
        used["seed"] = seed = _checks.seed(seed)
        runs = [
            bootstrap.estimates(fit.model, fit.best.z, _REPLICATIONS, seed + index)
            for index, fit in enumerate(fits)
        ]
        resampled = np.hstack([z for z, _ in runs])
        doubts += [doubt for _, own in runs for doubt in own]
    rows = [_row(sides, fits)]
    found, more = confidence.tabulate(rows, best, Objective(loglik), interval, prob, resampled)
    found.attrs |= used
    return found, doubts + more
