"""Default priors: weak, and centred where data of this scale put the parameters."""

import math
from collections.abc import Sequence

import numpy as np

from bayesdisc._families import domains
from bayesdisc._families.backend import Array
from bayesdisc._families.scaling import unit_shifts
from bayesdisc._model import mixtures
from bayesdisc._model.model import Model
from bayesdisc._model.predictor import Predictor
from bayesdisc._model.priors.joint import COEFFICIENT_SCALE
from bayesdisc._model.priors.marginals import (
    Beta,
    Gamma,
    Marginal,
    Normal,
    normal_on,
)
from bayesdisc._newton import Objective, Quadratic, maximize

GROUP_SPREAD = Gamma(1, 1)
SHARE = Beta(1, 1)  # of a cure fraction or a mixture's weight
_LEAST_SPREAD, _WIDTHS = 2.0, 5.0
_PILOT_ROWS = 2000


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


def pilot(model: Model) -> Array:
    """A vector of estimates, tied to the family's guess just enough to be finite."""
    model = model.without_groups()
    guess = model.guess

    def penalty(z: Array, rows: Array) -> Array:
        # A Student-t penalty gives way where the data insist.
        return -2 * np.log1p((z - guess) ** 2 / 6).sum(axis=-1)

    def expansion(z: Array, rows: Array, axes: Array, steps: Array) -> Quadratic:
        gap = z - guess
        bend = -4 * (6 - gap**2) / (6 + gap**2) ** 2
        return penalty(z, rows), -4 * gap / (6 + gap**2), bend[..., None] * np.eye(len(guess))

    searched = model.thinned(_PILOT_ROWS) if model.has_covariates else model
    searched = searched.condensed(int(len(searched.records.count) > _PILOT_ROWS))
    penalized = searched.objective.plus(Objective(penalty, expansion))
    peaks = maximize(penalized, np.vstack([guess, *model.other_guesses]), 100, 1e-7)
    peaks = mixtures.without_spikes(model, peaks)
    return peaks.z[peaks.value.argmax()]


def marginal(
    domain: domains.Domain, estimate: float, unit: float, failures: int, more: float = 0
) -> Marginal:
    """Normal on the link scale. `unit` is the part of the estimate that is the unit of time.

    The rest is uncertain by about its own size over √failures, and the prior is well wider.
    """
    own = round((estimate - unit) * 2) / 2
    centre = unit + own + 0.0
    spread = _LEAST_SPREAD + more + abs(own) * max(0.5, _WIDTHS / math.sqrt(max(failures, 4)))
    # On a flat ridge the posterior follows the prior, which must not lead it out of floating point.
    room = min(centre - domain.reach[0], domain.reach[1] - centre)
    spread = min(float(f"{spread:.2g}"), max(math.floor(room) / 4, 1.0))
    return normal_on(domain, centre, spread)


def of_parameters(model: Model, estimates: Array, names: Sequence[str]) -> dict[str, Marginal]:
    family, space, terms = model.family, model.space, dict[str, Marginal]()
    linked, failures = (
        dict(zip(space.free, estimates.tolist(), strict=False)),
        model.data.n_failures,
    )
    shifts = unit_shifts(family, tuple(space.fixed.items()))
    twins = {
        a: b for piece in family.pieces for a, b in mixtures.twins(piece) if {a, b} <= {*names}
    }
    twins |= {b: a for a, b in twins.items()}
    far = 0.0
    if model.predictor.hazards:  # the baseline is then an extrapolation from the covariates' mean
        mean = np.average(model.likelihood.x, axis=0, weights=model.records.count)
        far = (
            _WIDTHS
            * float(np.linalg.norm(mean[: len(model.predictor.mixing)]))
            / math.sqrt(max(failures, 4))
        )
    for name in names:
        unit = shifts.get(name, 0.0) * model.likelihood.log_time
        # Whole periods have no exact change of unit, and round numbers let samples share a prior.
        unit = round(unit * 2) / 2 if family.discrete else unit
        # Like parts of a mixture share a prior, so that their order does not matter.
        own, other = linked[name], linked[twins.get(name, name)]
        terms[name] = marginal(
            family.domains[name], (own + other) / 2, unit, failures, far + abs(own - other) / 2
        )
        if any(piece.parameter == name for piece in family.pieces):
            terms[name] = SHARE
    return terms


def of_effects(predictor: Predictor, estimates: Array) -> dict[str, Marginal]:
    """`estimates` are those of the standardized coefficients."""
    widths = COEFFICIENT_SCALE * np.maximum(np.round(np.abs(estimates)), 1) / predictor.scales
    terms: dict[str, Marginal] = {
        label: Normal(0, float(f"{width:.2g}"))
        for label, width in zip(predictor.labels, widths, strict=True)
    }
    return terms | {effect.label: GROUP_SPREAD for effect in predictor.effects}
