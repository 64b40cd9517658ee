"""Continuous data, regressions and populations, against lifelines and SurPyval."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from timing import Row, duration, in_turns, require_agreement, timed

import bayesdisc as bd

IKUM = bd.family("ikum")(1.5, 2)


def _ratio(
    work: str, ours: Any, rival: str, theirs: Any, least: float | None, repeats: int = 1
) -> Row:
    own, other = in_turns((ours, repeats), (theirs, 1), rounds=5)
    return Row(work, duration(own), f"{rival} {duration(other)}", other / own, least)


def weibull_regression() -> Iterator[Row]:
    from lifelines import WeibullAFTFitter

    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.normal(size=(100_000, 5)), columns=list("vwxyz"))
    life = 10 * rng.weibull(1.5, len(frame)) * np.exp(frame @ [0.5, -0.3, 0.2, 0, 0.1])
    end = rng.uniform(0, 40, len(frame))
    frame["time"], frame["event"] = np.minimum(life, end), 1 * (life <= end)

    def ours() -> Any:
        return bd.regress("time ~ v + w + x + y + z", frame, "weibull", method="mle").summary()

    def theirs() -> Any:
        return WeibullAFTFitter().fit(frame, "time", "event").summary

    require_agreement(
        "AFT", ours().loc["v", "estimate"], theirs().loc[("lambda_", "v"), "coef"], 1e-3
    )
    yield _ratio("Weibull ML regression, 100,000 rows, 5 covariates", ours, "lifelines", theirs, 1)


def many_times() -> Iterator[Row]:
    few, many = (IKUM.rvs(size, random_state=1) for size in (200, 100_000))

    def fit(method: str, x: Any) -> Any:
        found = (
            bd.mle(x, "ikum")
            if method == "ML"
            else bd.fit(x, "ikum", method=method.lower(), seed=1, progress=False)
        )
        return found.summary(at=1)

    for method, most in (("Quadrature", 10), ("NUTS", 10), ("ML", None)):
        require_agreement(method, fit(method, many).iloc[0, 0], 1.5, 0.02)
        large, small = in_turns(
            (partial(fit, method, many), 1), (partial(fit, method, few), 3), rounds=5
        )
        work = f"{method}, 100,000 distinct times, against 200"
        yield Row(work, duration(large), duration(small), large / small, most=most)
    posts = [bd.fit(many[:10_000], "ikum", seed=seed, progress=False) for seed in range(3)]
    seconds, _ = timed(lambda: posts.pop().diagnose(), 3)
    yield Row(
        "`diagnose()` after NUTS, 10,000 distinct times",
        duration(seconds),
        "",
        seconds,
        most=2,
        unit=" s",
    )


def continuous_study() -> Iterator[Row]:
    def each(family: str, truth: Any, design: Any, replications: int) -> float:
        options = {
            "at": 1,
            "seed": 1,
            "workers": 1,
            "progress": False,
            "replications": replications,
        }
        return (
            timed(lambda: bd.study(family, truth, design, "bayes", **options), 3)[0] / replications
        )

    discrete = each("dikum", {"alpha": 3, "beta": 5}, bd.Type2(60, 48), 5000)
    seconds = each("ikum", {"alpha": 0.8, "beta": 1.5}, bd.Progressive([1] * 50), 1000)
    work = "A Bayesian replication of IKum, 50 progressive failures, against DIKum"
    yield Row(work, duration(seconds), duration(discrete), seconds / discrete, most=15)


def against_surpyval() -> Iterator[Row]:
    import surpyval

    weeks, event = bd.datasets.frame("leukemia_6mp").to_numpy().T
    data = bd.Lifetimes(weeks, event)

    def posterior(prior: Any = None) -> Any:
        return bd.fit(data, "weibull", prior, "quadrature").summary(interval="equal_tailed")

    def their_posterior() -> Any:
        fit = surpyval.Weibull.fit_bayes(weeks, 1 - event)
        return [fit.param_cri(name) for name in ("alpha", "beta")]

    flat = partial(posterior, bd.Reciprocal())  # SurPyval's own prior
    require_agreement("posterior", flat().loc["shape", "upper"], their_posterior()[1][1], 0.02)
    work = "Quadrature, Weibull on `leukemia_6mp`"
    yield _ratio(work, posterior, "SurPyval", their_posterior, 9, 5)
    yield _ratio("… under an improper prior", flat, "SurPyval", their_posterior, None, 3)

    marrow, frame = bd.datasets.load("bone_marrow"), bd.datasets.frame("bone_marrow")
    days, running = frame["days"].to_numpy(), 1 - frame["event"].to_numpy()
    ours = partial(bd.mle, marrow, "cured(weibull)")
    theirs = partial(surpyval.Weibull.fit, days, running, lfp=True)
    require_agreement("cure", ours().params["shape"], theirs().params[1], 1e-3)
    yield _ratio("`mle`, cured Weibull on `bone_marrow`", ours, "SurPyval", theirs, None, 3)
    causes = [
        None if still else cause for still, cause in zip(running, frame["cause"], strict=True)
    ]
    ours = partial(bd.mle, marrow, "competing(death=weibull, relapse=weibull)")
    theirs = partial(surpyval.ParametricCompetingRisks.fit, days, causes, running)
    require_agreement("causes", ours().params["shape_death"], theirs().params[1], 1e-3)
    yield _ratio(
        "`mle`, two competing Weibulls on `bone_marrow`", ours, "SurPyval", theirs, None, 3
    )
