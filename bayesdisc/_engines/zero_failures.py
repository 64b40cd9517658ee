"""The least favourable law under which a test with no failures is not too unlikely."""

import numpy as np
from scipy import optimize

from bayesdisc._errors import DataError, FitError
from bayesdisc._families.backend import Array
from bayesdisc._model.model import Model

_REACH, _PROBES = 700.0, 1401


def bound(model: Model, prob: float) -> Array:
    """The vector at which P(no failure) = 1 - prob."""
    key, free = model.family.key, list(model.space.free)
    if failures := model.data.n_failures:
        raise DataError(
            f"this bound is for a test with no failures, and {failures:,} failed; use bd.mle or "
            "bd.fit, whose summary takes side='lower'"
        )
    if len(free) != 1:
        raise ValueError(
            f"a test with no failures bounds one parameter, and {key} has "
            f"{', '.join(free) or 'none'} free; leave one, such as the scale, out of fixed"
        )

    def excess(z: Array) -> Array:
        return np.maximum(model.loglik(np.asarray(z)[..., None]), -1e6) - np.log1p(-prob)

    lowest, highest = np.clip(model.space.reach[:, 0], -_REACH, _REACH)
    z = np.linspace(lowest, highest, _PROBES)
    # Beyond floating point the likelihood is -inf on either side, which is no crossing.
    z = z[np.isfinite(model.loglik(z[:, None]))]
    crossings = np.flatnonzero(np.diff(excess(z) > 0))
    if len(crossings) != 1:
        raise FitError(
            f"no single value of {free[0]} gives these units a {1 - prob:.3g} chance of all "
            "surviving, so it has no bound; fix it, and leave the scale free"
        )
    return np.array([optimize.brentq(excess, *z[crossings[0] :][:2], xtol=1e-14)])
