"""Which simpler family a fit with no maximum is on its way to, if any."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from bayesdisc._engines.fits import MaximumFit
from bayesdisc._errors import DataError, FitError
from bayesdisc._families.catalogue import CATALOGUE
from bayesdisc._model import setup
from bayesdisc._model.likelihood import Likelihood

_SAME = 2e-3  # the greatest difference in a unit's log-likelihood


def _by_row(fit: MaximumFit) -> np.ndarray:
    return fit.model.pointwise(fit.best.z)[fit.model.records.of_row]


class Simpler:
    """Looks among the fits given, and for a plain sample among the catalogue's too."""

    def __init__(self, fits: Sequence[MaximumFit]) -> None:
        self.fits, self.tried = list(fits), {fit.model.family for fit in fits}

    def than(self, fit: MaximumFit) -> MaximumFit | None:
        model = fit.model
        for family in () if model.has_covariates or model.family.causes else CATALOGUE.values():
            suits = family.discrete == model.family.discrete and len(family.domains) < model.size
            if suits and family not in self.tried:
                self.tried.add(family)
                with suppress(FitError, DataError):
                    likelihood = Likelihood(model.data, family)
                    self.fits.append(MaximumFit.of(*setup.for_maximum(likelihood, None)))
        for other in sorted(self.fits, key=lambda other: other.model.size):
            simpler = other.model.size < model.size and not other.best.problem
            if simpler and np.allclose(_by_row(other), _by_row(fit), rtol=0, atol=_SAME):
                return other
        return None
