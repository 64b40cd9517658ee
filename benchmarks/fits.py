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


def against_samplers(x: Any, label: str, target: float, steps: int, expert: Any) -> Any:
    table = ours(x)
    draws, alpha = table["ess"].iloc[:2].min(), table.loc["alpha", "SE"]

    def effective(name: str, found: Any) -> float:
        tolerance = 5 * found["sd"] / np.sqrt(found["ess"])
        require_agreement(f"{label}, {name}", alpha, found["alpha"], tolerance)
        return found["ess"]

    contenders = {
        "PyMC": partial(rivals.with_pymc, x),
        "nutpie": partial(rivals.with_nutpie, x),
        "emcee": partial(rivals.with_emcee, x, steps, table["SE"].iloc[:2].to_numpy()),
    }
    times, speeds = {}, {}
    for name, work in contenders.items():
        times[name], found = timed(work, 1 if len(x) > 1000 else 3)
        speeds[name] = effective(name, found) / times[name]
    seconds, theirs = in_turns((partial(ours, x), 3), (partial(expert, x), 3))
    speed, best = draws / seconds, effective("the expert", expert(x)) / theirs
    own = f"{speed:,.0f}/s ({duration(seconds)})"
    others = ", ".join(f"{name} {value:,.0f}/s" for name, value in speeds.items())
    work = f"A further NUTS fit, {label}: effective draws"
    rows = [
        Row(work, own, others, speed / max(speeds.values()), target),
        Row("… against an expert's nutpie model", own, f"{best:,.0f}/s", speed / best, 1.5),
    ]
    return rows, times, contenders


def samplers() -> Iterator[Row]:
    ours(simulated(50))
    expert = rivals.expert(COVID)
    rows, times, contenders = against_samplers(COVID, "76 rows", 10, 3000, expert)
    yield from rows
    yield from against_samplers(simulated(10_000), "10,000 rows", 40, 500, expert)[0]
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
        "`compare`, 31 families by ML",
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
