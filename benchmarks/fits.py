"""Single fits, in a process that is already warm."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import rivals
from scipy import stats
from timing import Row, duration, in_turns, require_agreement, timed

import bayesdisc as bd

PRIOR = bd.AlHussainiJaheen(2, 0.5, 2, 1)
LOSSES = [bd.SquaredError(), bd.Linex(0.1)]
COVID = np.floor(bd.datasets.frame("uk_covid").iloc[:, 0].to_numpy())


def simulated(rows: int) -> Any:
    return bd.family("dikum")(1.5, 2).rvs(rows, random_state=1).astype(float)


def ours(x: Any, method: str = "nuts") -> Any:
    return bd.fit(x, "dikum", PRIOR, method, seed=1, progress=False).summary(at=1, losses=LOSSES)


def against_samplers(
    x: Any, label: str, target: float, repeats: int, steps: int, swapped: Any
) -> Any:
    seconds, table = timed(partial(ours, x), 7)
    speed, alpha = table["ess"].iloc[:2].min() / seconds, table.loc["alpha", "SE"]
    contenders = {
        "PyMC": partial(rivals.with_pymc, x),
        "nutpie": partial(rivals.with_nutpie, x),
        "emcee": partial(rivals.with_emcee, x, steps, table["SE"].iloc[:2].to_numpy()),
        "nutpie, compiled beforehand": partial(swapped, x),
    }
    times, speeds = {}, {}
    for name, work in contenders.items():
        times[name], found = timed(work, repeats)
        require_agreement(
            f"{label}, {name}", alpha, found["alpha"], 5 * found["sd"] / np.sqrt(found["ess"])
        )
        speeds[name] = found["ess"] / times[name]
    *usual, beforehand = speeds
    own = f"{speed:,.0f}/s ({duration(seconds)})"
    others = ", ".join(f"{name} {speeds[name]:,.0f}/s" for name in usual)
    rows = [
        Row(
            f"A further NUTS fit, {label}: effective draws",
            own,
            others,
            speed / max(map(speeds.get, usual)),
            target,
        ),
        Row(
            "… against a rival that swaps data in",
            own,
            f"{speeds[beforehand]:,.0f}/s",
            speed / speeds[beforehand],
        ),
    ]
    return rows, {name: times[name] for name in usual}, contenders


def samplers() -> Iterator[Row]:
    ours(simulated(50))
    swapped = rivals.precompiled(COVID)
    rows, times, contenders = against_samplers(COVID, "76 rows", 10, 3, 3000, swapped)
    yield from rows
    rows, *_ = against_samplers(simulated(10_000), "10,000 rows", 40, 1, 500, swapped)
    yield from rows
    large, moderate = in_turns(
        (partial(ours, simulated(10**6)), 1), (partial(ours, simulated(10_000)), 3)
    )
    yield Row(
        "A million rows, against 10,000",
        duration(large),
        duration(moderate),
        large / moderate,
        most=6,
    )
    quadrature, best = partial(ours, COVID, "quadrature"), min(times, key=times.get)
    require_agreement("quadrature", quadrature().loc["alpha", "SE"], 1.48166, 1e-4)
    seconds, theirs = in_turns((quadrature, 30), (contenders[best], 1))
    yield Row(
        "Quadrature with its summary",
        duration(seconds),
        f"{best} {duration(theirs)}",
        theirs / seconds,
        100,
    )
    seconds, _ = timed(partial(bd.compare, COVID), 5)
    best = min(("PyMC", "nutpie"), key=times.get)
    yield Row(
        "`compare`, 28 families by ML",
        duration(seconds),
        f"one {best} fit, {duration(times[best])}",
        times[best] / seconds,
        1,
    )


def maximum_likelihood() -> Iterator[Row]:
    import surpyval

    weeks, event = bd.datasets.frame("leukemia_6mp").to_numpy().T
    seconds, ml = timed(lambda: bd.mle(bd.Lifetimes(weeks, event, start=1), "dweibull"), 50)
    theirs, fit = timed(lambda: surpyval.DiscreteWeibull.fit(weeks, 1 - event), 50)
    require_agreement("discrete Weibull", ml.params["beta"], fit.params[1], 1e-3)
    yield Row(
        "`mle`, discrete Weibull",
        duration(seconds),
        f"SurPyval {duration(theirs)}",
        theirs / seconds,
        5,
    )


class ScipyDIKum(stats.rv_discrete):
    def _logpmf(self, x: Any, alpha: Any, beta: Any) -> Any:
        return rivals.log_mass(np, rivals.log1mexp, x, alpha, beta)

    def _pmf(self, x: Any, alpha: Any, beta: Any) -> Any:
        return np.exp(self._logpmf(x, alpha, beta))

    def _ppf(self, u: Any, alpha: Any, beta: Any) -> Any:
        return np.maximum(np.ceil((-np.expm1(np.log(u) / beta)) ** (-1 / alpha) - 2), 0)


def laws() -> Iterator[Row]:
    law, twin, x = bd.family("dikum")(1.5, 2), ScipyDIKum(name="dikum")(1.5, 2), simulated(10**6)
    for name, work in {
        "logpmf": lambda d: d.logpmf(x),
        "rvs": lambda d: d.rvs(10**6, random_state=np.random.default_rng(1)),
    }.items():
        (seconds, own), (theirs, other) = (timed(partial(work, d), 9) for d in (law, twin))
        require_agreement(name, np.abs(own - other).max(), 0, 1e-6)
        yield Row(
            f"`{name}`, a million values",
            duration(seconds),
            f"`rv_discrete` {duration(theirs)}",
            theirs / seconds,
            1,
        )
