"""Every engine gives a right answer, or says why there is none."""

import numpy as np
import pytest
from scipy import stats
from support import doubts_allowed

import bayesdisc as bd

ENGINES = {
    "nuts": lambda data, key: bd.fit(data, key, seed=1, progress=False),
    "quadrature": lambda data, key: bd.fit(data, key, method="quadrature"),
    "mle": bd.mle,
    "lindley": bd.lindley,
}
UNINFORMATIVE = {
    "one observation": bd.Lifetimes([3]),
    "all equal": bd.Lifetimes([4] * 20),
    "all zero": bd.Lifetimes([0] * 20),
    "all censored": bd.Lifetimes([2, 5, 9], [0, 0, 0]),
    "zeros and ones": bd.Lifetimes([0, 1], count=[14, 9]),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("key", ["dikum", "dweibull"])
@pytest.mark.parametrize("case", UNINFORMATIVE)
@pytest.mark.slow
def test_data_that_cannot_pin_two_parameters_down(case, key, engine):
    try:
        with doubts_allowed():
            said = " ".join(ENGINES[engine](UNINFORMATIVE[case], key).warnings)
    except bd.FitError as error:
        said = str(error)
    causes = (
        "no unit has failed",
        "at the same time",
        "only 2 distinct",
        "no finite maximum",
        "ridge",
        "floating point",
    )
    assert any(cause in said for cause in causes), said


@pytest.mark.parametrize("engine", ENGINES)
def test_too_many_distinct_records_are_refused(engine):
    with pytest.raises(bd.DataError, match="1,000,001 distinct records"):
        ENGINES[engine](np.arange(10**6 + 1), "geometric")


def heavily_censored():
    x = bd.family("dikum")(0.5, 8).rvs(20_000, random_state=1)
    return bd.Lifetimes(np.minimum(x, 4), x <= 4), "dikum", {"alpha": 0.5, "beta": 8}


def near_a_billion(key, **truth):
    return bd.family(key)(**truth).rvs(60, random_state=1), key, truth


def a_billion_units():
    law, x = bd.family("dikum")(3, 5), np.arange(60)
    counts = np.random.default_rng(1).multinomial(2 * 10**9, np.append(law.pmf(x), law.sf(59)))
    return bd.Lifetimes([*x, 59], [1] * 60 + [0], count=counts), "dikum", {"alpha": 3, "beta": 5}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("data", "key", "truth"),
    [
        heavily_censored(),
        near_a_billion("dikum", alpha=3, beta=1e27),
        near_a_billion("dlognormal", mu=20.7, sigma=0.001),
        near_a_billion("geometric", p=1e-9),
        near_a_billion("weibull", shape=8, scale=1e9),
        a_billion_units(),
    ],
    ids=["99% censored", "1e9 dikum", "1e9 narrow", "1e9 geometric", "1e9 weibull", "count 1e9"],
)
@pytest.mark.slow
def test_extreme_data_recover_the_truth(data, key, truth, engine):
    name = next(iter(truth))
    with doubts_allowed():
        error = bd.mle(data, key).summary().loc[name, "std_error"]
        fit = ENGINES[engine](data, key)
        estimate = fit.summary().loc[name].iloc[0]
    assert getattr(fit, "warnings", []) == []
    assert abs(estimate - truth[name]) < 4.5 * error < 0.8 * truth[name]


@pytest.mark.parametrize("engine", ENGINES)
def test_times_that_a_family_cannot_reach_are_refused(engine):
    with pytest.raises(bd.DataError, match=r"position 1 is 0: the continuous family"):
        ENGINES[engine]([2, 0, 3], "ikum")
    with pytest.raises(bd.DataError, match=r"position 2 is 2\.5.*discretize"):
        ENGINES[engine]([2, 0, 2.5], "dikum")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.slow
def test_a_q_that_rounds_to_one_costs_no_accuracy(engine):
    data = np.floor(bd.family("weibull")(3, 1e9).rvs(100, random_state=1))
    shape = stats.weibull_min.fit(data / 1e9, floc=0)[0]
    fit = ENGINES[engine](data, "dweibull")
    assert fit.summary().loc["beta"].iloc[0] == pytest.approx(shape, rel=0.02)
