"""The DIKum paper's study, and a large regression."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import rivals
from fits import PRIOR
from scipy import optimize, special
from timing import Row, duration, in_new_process, require_agreement, timed

import bayesdisc as bd

TRUTHS = [{"alpha": 3, "beta": 5}, {"alpha": 5, "beta": 50}]
DESIGNS = [bd.Type2(n, round(share * n)) for n in (30, 60, 120) for share in (0.6, 0.8, 1)]


def _study(options: str) -> Any:
    return in_new_process(
        "import bayesdisc as bd; from bayesdisc import Type2\n"
        f"bd.study('dikum', {TRUTHS}, {DESIGNS}, at=1, seed=1, progress=False, {options})"
    )


def bayesian_study() -> Iterator[Row]:
    run = _study("methods='bayes', losses=[bd.SquaredError(), bd.Linex(0.1)], replications=10_000")
    each = run.seconds / 180_000
    yield Row(
        "Bayesian study, 180,000 posteriors",
        duration(run.seconds),
        "",
        run.seconds,
        most=300,
        unit=" s",
    )
    yield Row(
        "… its memory, workers included",
        f"{run.megabytes:.0f} MB",
        "",
        run.megabytes,
        most=2000,
        unit=" MB",
    )
    samples = [bd.family("dikum")(3, 5).rvs(n, random_state=n).astype(float) for n in (30, 60, 120)]
    swapped = rivals.precompiled(samples[0])
    for name, fit in (
        ("compiled beforehand", swapped),
        ("compiled for each sample", rivals.with_nutpie),
    ):
        times = []
        for x in samples:
            seconds, found = timed(partial(fit, x), 3 if fit is swapped else 1)
            exact = bd.fit(x, "dikum", PRIOR, "quadrature").summary().loc["alpha", "SE"]
            require_agreement("a replication", exact, found["alpha"], 0.2 * found["sd"])
            times.append(seconds)
        seconds = float(np.median(times))
        yield Row(
            f"… a replication, against nutpie {name}",
            duration(each),
            duration(seconds),
            seconds / each,
            1000,
        )


def _scipy_fit(x: Any, n: int, start: Any) -> Any:
    """The exact Type-II likelihood, on counted values."""
    last, run = x[-1], (x == x[-1]).sum()
    values, counts = np.unique(x[x < last], return_counts=True)
    units = n - len(x) + run

    def cost(z: Any) -> float:
        alpha, beta = np.exp(z)
        now, later = -np.expm1(beta * np.log1p(-((last + np.array([1.0, 2.0])) ** -alpha)))
        tied = units * np.log(now) + np.log(special.betainc(run, units - run + 1, 1 - later / now))
        return -(counts @ rivals.log_mass(np, rivals.log1mexp, values, alpha, beta) + tied)

    with np.errstate(all="ignore"):
        return optimize.minimize(cost, start)


def ml_study() -> Iterator[Row]:
    each = _study("methods='mle', replications=5000").seconds / 90_000
    cases = [
        (design.sample(bd.family("dikum")(**truth), seed), np.log(list(truth.values())))
        for truth in TRUTHS
        for design in DESIGNS
        for seed in range(20)
    ]
    arguments = [(data.to_frame()["lower"].to_numpy(), data.n, start) for data, start in cases]
    seconds, fits = timed(lambda: [_scipy_fit(*case) for case in arguments], 1)
    require_agreement("ML", bd.mle(cases[-1][0]).loglik, -fits[-1].fun, 1e-5)
    theirs = seconds / len(cases)
    yield Row(
        "ML study, a replication",
        duration(each),
        f"`minimize` {duration(theirs)}",
        theirs / each,
        10,
    )


def regression() -> Iterator[Row]:
    rng, columns = np.random.default_rng(1), list("vwxyz")
    frame = pd.DataFrame(rng.normal(size=(10_000, 5)), columns=columns).assign(
        site=rng.integers(50, size=10_000)
    )
    shift = frame[columns] @ [0.5, -0.3, 0.2, 0, 0.1] + rng.normal(0, 0.5, 50)[frame["site"]]
    frame["time"] = bd.family("dikum")(2, 8 * np.exp(shift.to_numpy())).rvs(random_state=rng)
    prior = {"alpha": bd.LogNormal(0.5, 1), "beta": bd.LogNormal(2, 2)}
    formula = f"time ~ {' + '.join(columns)} + (1 | site)"
    seconds, fit = timed(lambda: bd.regress(formula, frame, prior=prior, seed=1, progress=False), 1)
    theirs, trace = timed(partial(rivals.regression, frame, columns), 1)
    table, draws = fit.summary(), trace["posterior"]
    require_agreement(
        "regression",
        table.loc["v", "SE"],
        float(draws["slopes"][..., 0].mean()),
        0.2 * table.loc["v", "sd"],
    )
    least = min(float(rivals.az.ess(draws[name].to_numpy())) for name in ("intercept", "spread"))
    own = f"{duration(seconds)}, least ESS {table['ess'].min():.0f}"
    yield Row(
        "Regression: 10,000 rows, 5 covariates, 50 groups: effective draws",
        own,
        f"nutpie {duration(theirs)}, least ESS {least:.0f}",
        (table["ess"].min() / seconds) / (least / theirs),
        10,
    )
    divergent = int(fit.idata["sample_stats"]["diverging"].sum())
    yield Row(
        "… its divergences",
        str(divergent),
        str(int(trace["sample_stats"]["diverging"].sum())),
        divergent,
        most=0,
        unit="",
    )
