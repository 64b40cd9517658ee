import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayesdisc as bd

DATA = bd.datasets.load("leukemia_6mp")  # 9 failures in 359 weeks
RATE = stats.gamma(9, scale=1 / 359)
DRAWS = {"lam": RATE.rvs((4, 1000), random_state=1)}


def test_it_gives_the_posteriors_table_and_predictions():
    post = bd.from_draws(DRAWS, DATA, "exponential", names={"rate": "lam"})
    row = post.summary(at=10).loc["S(10)"]
    assert abs(row["SE"] - (359 / 369) ** 9) < 4 * row["mcse_SE"]
    assert post.predict().iloc[0, 0] == pytest.approx(stats.lomax(9, scale=359).median(), rel=0.02)
    assert post.diagnose().verdict == "good"
    assert post.diagnose().table.loc["prior sensitivity", "status"] == "not checked"


def test_what_needs_the_prior_says_so():
    post = bd.from_draws({"scale": 1 / DRAWS["lam"]}, DATA, "weibull", fixed={"shape": 1})
    for needs in (lambda: post.log_evidence, lambda: post.plot("prior", Figure().subplots())):
        with pytest.raises(bd.FitError, match="know"):
            needs()
    with pytest.raises(ValueError, match="not known"):
        bd.fit(DATA, "weibull", post.prior)
    assert not hasattr(post.idata, "log_prior")


def test_draws_for_other_data_get_a_bad_verdict_and_stuck_chains_a_warning():
    assert (
        bd.from_draws({"rate": 8 * DRAWS["lam"]}, DATA, "exponential").diagnose().verdict == "bad"
    )
    with pytest.warns(bd.FitWarning) as caught:
        bd.from_draws({"rate": DRAWS["lam"] * np.arange(1, 5)[:, None]}, DATA, "exponential")
    assert "R-hat" in str(caught[0].message)
