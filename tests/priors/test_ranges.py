import numpy as np
import pymc as pm
import pytest
from scipy import special, stats
from support import doubts_allowed, exact, sampled, table_of

import bayesdisc as bd

FANS = bd.datasets.load("fans")
RANGES = {"B10": bd.Between(2000, 8000, prob=0.9), "shape": bd.Between(1.5, 3, prob=0.9)}
UNSEEN = bd.Lifetimes([1e-200], [0])  # so that the posterior is the prior


@pytest.mark.parametrize(
    ("key", "name", "others"),
    [
        ("weibull", "B10", {"shape": bd.Between(1.5, 3)}),
        ("lognormal", "median", {"sigma": bd.Between(0.3, 2)}),
        ("exponential", "B2.5", {}),
        ("gamma", "B10", {"shape": bd.Between(1.5, 3)}),
    ],
)
def test_a_percentiles_range_is_its_exact_marginal(key, name, others):
    post = exact(UNSEEN, key, prior={name: bd.Between(2000, 8000, 0.8), **others})
    table = table_of(post, prob=0.8, interval="equal_tailed", quantities=name)
    assert table.loc[name, ["lower", "upper"]].tolist() == pytest.approx([2000, 8000], rel=3e-3)
    assert f"{name} ~ LogNormal" in str(post.prior)


def test_ranges_on_each_link():
    prior = {"q": bd.Between(0.9, 0.999), "beta": bd.Between(0.5, 3)}
    post = exact(bd.Lifetimes([0], [0], start=1), "dweibull", prior=prior)
    table = table_of(post, prob=0.9, interval="equal_tailed")[["lower", "upper"]]
    np.testing.assert_allclose(table, [[0.9, 0.999], [0.5, 3]], rtol=3e-3)
    frame, prior = bd.datasets.frame("leukemia_trial"), {"arm[placebo]": bd.Between(-3, 1, 0.95)}
    fit = bd.regress(
        "weeks ~ arm",
        frame,
        "weibull",
        method="quadrature",
        prior=prior | {"B10": bd.Between(1, 30)},
    )
    assert "Normal(mu=-1, sigma=1.02043)" in str(fit.prior)


def grid_mean_of_scale():
    frame, score = bd.datasets.frame("fans"), stats.norm.ppf(0.95)
    b10, shape = np.meshgrid(np.geomspace(500, 2e4, 200), np.geomspace(0.4, 5, 200))
    scale = b10 / (-np.log(0.9)) ** (1 / shape)
    law = stats.weibull_min(shape[..., None], scale=scale[..., None])
    total = np.where(frame["event"], law.logpdf(frame["hours"]), law.logsf(frame["hours"])).sum(-1)
    total += stats.norm.logpdf(np.log(b10), np.log(4000), np.log(2) / score)
    total += stats.norm.logpdf(np.log(shape), np.log(4.5) / 2, np.log(2) / 2 / score)
    return (special.softmax(total) * scale).sum()


@pytest.mark.parametrize("engine", [exact, sampled])
@pytest.mark.thorough
def test_every_engine_and_a_saved_fit(engine, tmp_path):
    post = engine(FANS, "weibull", prior=RANGES)
    row = table_of(bd.load(post.save(tmp_path / "fit.nc"))).loc["scale"]
    assert abs(row["SE"] - grid_mean_of_scale()) < 1 + 4 * row["mcse_SE"]
    assert str(exact(FANS, "weibull", prior=post.prior).prior) == str(post.prior)


@pytest.mark.slow
def test_a_percentile_with_no_closed_form():
    """The means are from a 50 × 50 × 60 grid over SciPy's gamma law."""
    prior = {"B10": RANGES["B10"], "sigma": bd.Between(0.4, 2, 0.9), "skew": bd.Normal(0.5, 0.5)}
    table = table_of(exact(FANS, "gengamma", prior=prior), quantities="B10")
    expected = {"mu": 10.28895, "sigma": 1.27437, "skew": 0.54736, "B10": 3495.05}
    assert table["SE"].to_dict() == pytest.approx(expected, rel=1e-4)


def test_the_pymc_model_has_the_percentile_as_its_variable():
    model = bd.build_model(FANS, "weibull", RANGES)
    assert {variable.name for variable in model.free_RVs} == set(RANGES)
    b10, shape, scale = pm.draw(
        [model[name] for name in ("B10", "shape", "scale")], mode="FAST_COMPILE"
    )
    assert stats.weibull_min(shape, scale=scale).cdf(b10) == pytest.approx(0.1)


def test_periods_from_one_keep_their_numbering():
    with doubts_allowed():
        post = exact(
            bd.Lifetimes([1], [0], start=1), "exponential", prior={"B10": bd.Between(2, 5)}
        )
    row = table_of(post, prob=0.9, interval="equal_tailed", quantities="B10").loc["B10"]
    assert [row["lower"], row["upper"]] == pytest.approx([2, 5], rel=3e-3)


@pytest.mark.parametrize(
    ("key", "prior", "words"),
    [
        ("dweibull", {"B10": bd.Between(1, 2)}, "continuous family with one free scale"),
        ("ikum", {"B10": bd.Between(1, 2)}, "continuous family with one free scale"),
        ("weibull", {"B10": bd.Between(1, 2), "scale": bd.Between(1, 9)}, "one on scale"),
        ("weibull", {"B10": bd.Between(1, 2), "B50": bd.Between(1, 9)}, "one on B10"),
        ("weibull", {"shape": bd.Between(0, 2)}, "shape must be positive"),
    ],
)
def test_refusals(key, prior, words):
    with pytest.raises(ValueError, match=words):
        bd.fit(FANS, key, prior)
