"""Regressions in which each setting of the covariates is a Type-II or progressive test."""

import pandas as pd
import pytest

import bayesdisc as bd

VOLTS = {30: 0.97, 34: 0.9, 38: 0.7}


def at_each_voltage(ties="exact", seed=0):
    design = bd.Progressive([2, 0, 0, 3] * 6, ties)
    law = bd.family("dweibull")
    return {v: design.sample(law(q, 1.3), seed + v) for v, q in VOLTS.items()}


def as_table(tests):
    parts = [test.to_frame().assign(volts=volts) for volts, test in tests.items()]
    return pd.concat(parts).rename(columns={"lower": "t"})[["t", "removed", "volts"]]


@pytest.mark.parametrize("ties", ["exact", "at_least", "beyond"])
def test_a_parameter_for_each_setting_gives_the_separate_fits(ties):
    tests = at_each_voltage(ties)
    mixed = as_table(tests).sort_index(kind="stable")  # the tests' rows take turns
    fit = bd.regress(
        "t ~ C(volts)",
        mixed,
        "dweibull",
        on=["q", "beta"],
        method="mle",
        removed="removed",
        ties=ties,
    )
    separate = [bd.mle(test, "dweibull") for test in tests.values()]
    assert fit.loglik == pytest.approx(sum(ml.loglik for ml in separate), abs=1e-6)
    assert fit.data.n == 3 * 54
    assert "in 3 tests" in str(fit.data)


@pytest.mark.thorough
def test_nuts_agrees_with_quadrature():
    frame = as_table(at_each_voltage())
    found, expected = (
        bd.regress("t ~ volts", frame, "dweibull", method=method, seed=1, progress=False).summary()
        for method in ("nuts", "quadrature")
    )
    assert ((found["SE"] - expected["SE"]).abs() < 4.5 * found["mcse_SE"]).all()


def test_failures_out_of_order_within_a_test_are_named():
    frame = pd.DataFrame({"t": [3, 1, 5, 0], "removed": [0, 0, 2, 2], "arm": list("abab")})
    with pytest.raises(bd.DataError, match=r"row 3.*order they happened"):
        bd.regress("t ~ arm", frame, removed="removed", method="mle")
