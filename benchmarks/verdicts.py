"""How often the verdict is "bad", for true models and for wrong ones.

The last column is the bootstrap of the Kolmogorov–Smirnov and Anderson–Darling distances on the
same samples, each at 2.5%, which is the usual test of an ML fit. Give a number of samples to change
it from 200, and the names of cases to run only those.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import bayesdisc as bd

SIZES = (50, 200, 20_000)
CAUSES = "competing(a=geometric, b=geometric)"
MOST_BOOTSTRAPPED = 200  # units; at 20,000 the bootstrap finds every misfit of the times
LARGE_SHARE = 0.5  # of the samples are drawn at the largest size


def censored(life, stop, **columns):
    return bd.Lifetimes(np.minimum(life, stop), life <= stop, **columns)


def wear(rng, n, scale=8, shape=1.5):
    return scale * rng.weibull(shape, n)


def true_discrete(rng, n):
    return censored(np.floor(wear(rng, n)), rng.integers(0, 40, n)), "dweibull"


def true_heavy_tail(rng, n):
    return bd.Lifetimes(bd.family("dikum")(2, 6).rvs(n, random_state=rng)), "dikum"


def true_continuous(rng, n):
    return censored(wear(rng, n), rng.uniform(0, 16, n)), "weibull"


def true_causes(rng, n):
    life, stop = np.floor(rng.exponential(10, n)), rng.integers(0, 40, n)
    cause = np.where(life > stop, None, rng.choice(["a", "b"], n, p=[0.6, 0.4]))
    return censored(life, stop, cause=cause), CAUSES


def hidden_cure(rng, n):
    life = np.where(rng.random(n) < 0.8, 1e6, np.floor(wear(rng, n)))
    return censored(life, rng.integers(0, 40, n)), "dweibull"


def small_hidden_cure(rng, n):
    life = np.where(rng.random(n) < 0.15, 1e6, np.floor(wear(rng, n)))
    return censored(life, rng.integers(0, 40, n)), "dweibull"


def bathtub(rng, n):
    life = np.floor(np.minimum(wear(rng, n, 80, 0.6), wear(rng, n, 28, 4)))
    return censored(life, rng.integers(0, 60, n)), "dweibull"


def spike(rng, n):
    life = np.floor(wear(rng, n, 15, 1.1))
    life = np.where((life > 12) & (rng.random(n) < 0.25), 12, life)
    return censored(life, rng.integers(0, 60, n)), "dweibull"


def swapped_causes(rng, n):
    life = np.floor(rng.exponential(10, n))
    cause = np.where(rng.random(n) < np.where(life < 7, 0.9, 0.1), "a", "b")
    return bd.Lifetimes(life, cause=cause), CAUSES


CASES = {
    case.__name__: case
    for case in (
        *(true_discrete, true_heavy_tail, true_continuous, true_causes),
        *(hidden_cure, small_hidden_cure, bathtub, spike, swapped_causes),
    )
}


def judged(fit):
    """Whether it is bad, and the seconds that the check of fit took."""
    began = time.perf_counter()
    is_bad = fit.diagnose().verdict == "bad"
    return is_bad, time.perf_counter() - began


def trial(name, n, seed):
    warnings.simplefilter("ignore", bd.FitWarning)
    data, family = CASES[name](np.random.default_rng([n, seed]), n)
    try:
        ml = bd.mle(data, family)
    except bd.FitError:  # no unit failed, or all at once
        return {}
    by_ml, seconds = judged(ml)
    by_bayes, _ = judged(bd.fit(data, family, method="quadrature", seed=1))
    found = {"ML": by_ml, "Bayes": by_bayes, "seconds": seconds}
    if n <= MOST_BOOTSTRAPPED and family != CAUSES and not name.startswith("true"):
        test = bd.goodness_of_fit(ml, seed=seed, replications=199)
        found["bootstrap"] = min(test.pvalue, test.tail_pvalue) <= 0.025
    return found


def measured(name, n, samples):
    samples = round(samples * LARGE_SHARE) if n == SIZES[-1] else samples
    trials = Parallel(n_jobs=-1)(delayed(trial)(name, n, seed) for seed in range(samples))
    frame = pd.DataFrame(trials, columns=["ML", "Bayes", "bootstrap", "seconds"], dtype=float)
    return (100 * frame.drop(columns="seconds").mean()).to_dict() | {
        "median s": frame["seconds"].median(),
        "most s": frame["seconds"].max(),
    }


if __name__ == "__main__":
    samples = int(sys.argv[1]) if sys.argv[1:] else 200
    rows = {}
    for name in sys.argv[2:] or CASES:
        for n in SIZES:
            rows[name.replace("_", " "), n] = measured(name, n, samples)
            print(name, n, rows[name.replace("_", " "), n], file=sys.stderr, flush=True)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["case", "n"])
    print(bd.export(table, digits=3))
