"""Default priors: weak, and centred where data of this scale put the parameters."""

import math

import numpy as np

from bayesdisc._families import domains
from bayesdisc._families.backend import Array
from bayesdisc._model.model import Model
from bayesdisc._model.predictor import Predictor
from bayesdisc._model.priors.joint import COEFFICIENT_SCALE
from bayesdisc._model.priors.marginals import Gamma, LinkNormal, LogNormal, Marginal, Normal
from bayesdisc._newton import Objective, maximize

GROUP_SPREAD = Gamma(1, 1)


def _one_digit(value: float) -> float:
    return float(f"{value:.0e}")


def hierarchy(alpha: float, beta: float, failures: int) -> tuple[float, float, float, float]:
    """The (a, b, c, d) that are flat in the logs to well past rough estimates of alpha and beta.

    ln beta grows with the time scale, and its uncertainty grows with it. So the cut-off 1/b moves
    out, and the shapes, which tilt the posterior by beta^(a + c), shrink.
    """
    size = max(math.log(beta), 1.0)
    shape = _one_digit(min(0.1, 0.25 / size))
    log_cutoff = min(size + math.log(10) + 3 * size / math.sqrt(max(failures, 4)), 650)
    b = _one_digit(math.exp(-log_cutoff))
    d = _one_digit(max(b / (3 * max(alpha, 1.0)), 1e-300))
    return shape, b, shape, d


def pilot(model: Model) -> dict[str, float]:
    """Link-scale estimates, tied to the family's guess just enough to be finite."""
    guess = model.guess

    def penalty(z: Array, rows: Array) -> Array:
        # A Student-t penalty gives way where the data insist.
        return -2 * np.log1p((z - guess) ** 2 / 6).sum(axis=-1)

    penalized = model.objective.plus(Objective(penalty))
    z = maximize(penalized, guess[None], iterations=100, tolerance=1e-7).z[0]
    return dict(zip(model.space.free, z.tolist(), strict=False))


def marginal(domain: domains.Domain, estimate: float) -> Marginal:
    """Normal on the link scale, wider for an extreme estimate, which is also a less certain one."""
    centre = round(estimate * 2) / 2 + 0.0
    # On a flat ridge the posterior follows the prior, which must not lead it out of floating point.
    room = min(centre - domain.reach[0], domain.reach[1] - centre)
    spread = min(2 + abs(centre) / 2, max(math.floor(room) / 4, 1.0))
    if domain is domains.POSITIVE:
        return LogNormal(centre, spread)
    if domain is domains.REAL:
        return Normal(centre, spread)
    return LinkNormal(centre, spread, domain.link_name)


def of_effects(predictor: Predictor) -> dict[str, Marginal]:
    terms: dict[str, Marginal] = {
        label: Normal(0, float(f"{COEFFICIENT_SCALE / scale:.2g}"))
        for label, scale in zip(predictor.labels, predictor.scales, strict=True)
    }
    return terms | {effect.label: GROUP_SPREAD for effect in predictor.effects}
