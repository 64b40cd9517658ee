"""The default prior follows the model and the unit of time, and adds nothing of its own."""

import numpy as np
import pandas as pd
import pytest
from support import exact, table_of

import bayesdisc as bd

_HOURS = np.sort(20_000 * np.random.default_rng(1).weibull(1.5, 100))[:5]
CHEN = bd.define_family(
    "scaled chen",
    {"rate": "positive", "beta": "positive"},
    logsf=lambda xp, t, rate, beta: -xp.expm1((rate * t) ** beta),
)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "exponential", CHEN])
def test_a_change_of_unit_changes_nothing_else(family):
    def in_hours(unit):
        post = exact(bd.Lifetimes.type2(_HOURS / unit, 100), family)
        median = {"median": lambda law: unit * law.median()}
        table = table_of(post, 2000 / unit, bd.AbsoluteError(), quantities=["S", median])
        return table.iloc[-2:][["AE", "lower", "upper"]].to_numpy()

    for unit in (1000, 1 / 3600):
        np.testing.assert_allclose(in_hours(unit), in_hours(1), rtol=1e-4)


@pytest.mark.parametrize(
    ("key", "on", "law"),
    [
        ("dikum", "beta", lambda g: bd.family("dikum")(3, 100 * np.exp(4.5 * g))),
        ("dweibull", "q", lambda g: bd.family("dweibull")(np.exp(-((20 * 8.0**g) ** -5)), 5)),
    ],
)
def test_a_large_effect_is_not_shrunk(key, on, law):
    g = np.arange(100) % 2
    frame = pd.DataFrame({"g": g, "t": law(g).rvs(random_state=1)})
    expected, found = (
        table_of(bd.regress("t ~ g", frame, key, on=on, method=method)).loc["g"]
        for method in ("mle", "quadrature")
    )
    assert abs(found["SE"] - expected["estimate"]) < 0.25 * expected["std_error"]
    assert found["sd"] == pytest.approx(expected["std_error"], rel=0.05)
