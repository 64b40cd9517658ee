"""Coverage of 90% forecast intervals, with staggered entry and about 15 failures.

Usage: forecasts.py [replications]
"""

import sys
import warnings

import numpy as np
from scipy import optimize

import bayesdisc as bd

UNITS, FAILURES, OLDEST = 600, 15, 24
AHEAD = (3, 12)
CASES = [("weibull", 0.8), ("weibull", 2.0), ("dweibull", 1.5)]


def coverage(key: str, shape: float, replications: int) -> np.ndarray:
    """Engines × horizons. A refusal is a miss."""
    rng, ages = np.random.default_rng(1), 1.0 + np.arange(UNITS) % OLDEST
    scale = optimize.brentq(lambda s: -np.expm1(-((ages / s) ** shape)).sum() - FAILURES, 1, 1e6)
    hits = np.zeros((2, len(AHEAD)))
    for _ in range(replications):
        life = scale * rng.weibull(shape, UNITS)
        life, start = (np.ceil(life), 1) if key == "dweibull" else (life, 0)
        data = bd.Lifetimes(np.minimum(life, ages), life <= ages, start=start)
        later = [((life > ages) & (life <= ages + ahead)).sum() for ahead in AHEAD]
        for row, fit in enumerate(
            [bd.mle(data, key), bd.fit(data, key, None, "quadrature", seed=1)]
        ):
            try:
                table = fit.forecast(AHEAD, prob=0.9)
            except bd.FitError:
                continue
            hits[row] += (table["lower"] <= later) & (later <= table["upper"])
    return 100 * hits / replications


if __name__ == "__main__":
    warnings.simplefilter("ignore", bd.FitWarning)
    print("| Truth | ML, 3 ahead | ML, 12 ahead | Bayes, 3 ahead | Bayes, 12 ahead |")
    print("|---" * 5 + "|")
    for key, shape in CASES:
        found = coverage(key, shape, int(sys.argv[1]) if sys.argv[1:] else 500)
        print(
            f"| {key}, shape {shape} |", *(f"{share:.1f} |" for share in found.ravel()), flush=True
        )
