"""Information criteria."""

import math
from typing import NamedTuple

LABELS = {"loglik": "log-likelihood", "aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}


class Criteria(NamedTuple):
    loglik: float
    aic: float
    aicc: float
    bic: float
    hqic: float

    @classmethod
    def of(cls, loglik: float, k: int, n: int) -> "Criteria":
        """For k free parameters and n units."""
        aic, spare = 2 * k - 2 * loglik, n - k - 1
        return cls(
            loglik,
            aic,
            aic + 2 * k * (k + 1) / spare if spare > 0 else math.inf,
            k * math.log(n) - 2 * loglik,
            2 * k * math.log(math.log(n)) - 2 * loglik if n > 1 else math.nan,
        )

    def __str__(self) -> str:
        return ", ".join(f"{label} {getattr(self, key):.3f}" for key, label in LABELS.items())
