import numpy as np
import pytest
from scipy import stats
from support import KEYS, LOSSES, covid, exact, lifetimes, reference, reference_prior, run_python

import bayesdisc as bd
from bayesdisc._api.laws import Law
from bayesdisc._api.results import fit_of


@pytest.mark.parametrize("row", reference("posterior"))
def test_reference_posteriors(row):
    post = exact(lifetimes(row["data"]), row["family"], prior=reference_prior(row["prior"]))
    if "log_evidence" in row:
        assert post.log_evidence == pytest.approx(row["log_evidence"], abs=1e-3)
    for kind in ("hpd", "equal_tailed"):
        table = post.summary(at=row["at"], losses=LOSSES, interval=kind)
        for label, expected in row["summary"].items():
            for column in ("SE", "LINEX(0.1)", "GE(0.7)", "sd"):
                assert table.loc[label, column] == pytest.approx(expected[column], rel=1e-4)
            np.testing.assert_allclose(
                table.loc[label, ["lower", "upper"]], expected[kind], atol=0.02 * expected["sd"]
            )


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.slow
def test_every_family_against_importance_sampling(key):
    data = bd.datasets.load("leukemia_6mp")
    post = exact(data, key, fixed={"a": 1} if key == "gdw" else None)
    target = fit_of(post).sample.target
    space, z = target.space, fit_of(post).sample.chains.flat
    proposal = stats.multivariate_t(z.mean(axis=0), 2 * np.cov(z.T), df=3, seed=1)
    points = proposal.rvs(40_000).reshape(-1, z.shape[1])
    points = points[~space.at_edge(points).any(axis=1)]
    law = Law(target.model.law(points))
    ratios = np.exp(
        law.loglik(data) + target.log_prior(points) - proposal.logpdf(points) - post.log_evidence
    )
    assert abs(ratios.sum() / 40_000 - 1) < 4.5 * ratios.std() / 200


def test_draws_are_independent_and_follow_the_posterior():
    draws = (
        exact([2, 4, 5], "geometric", prior={"p": bd.Beta(1, 1)}).idata["posterior"]["p"].to_numpy()
    )
    assert draws.shape == (4, 1000)
    assert stats.kstest(draws.ravel(), stats.beta(4, 12).cdf).pvalue > 1e-4
    assert stats.pearsonr(draws.ravel()[1:], draws.ravel()[:-1]).pvalue > 1e-4


@pytest.mark.parametrize(("ties", "calibrated"), [("exact", True), ("at_least", False)])
@pytest.mark.slow
def test_simulation_based_calibration(ties, calibrated):
    rng, prior, ranks = np.random.default_rng(1), bd.AlHussainiJaheen(a=10, b=2, c=10, d=0.8), []
    for _ in range(200):
        beta = rng.gamma(prior.c, 1 / prior.b)
        truth = {"alpha": rng.gamma(prior.a, 1 / (prior.d * beta)), "beta": beta}
        times = np.sort(bd.family("dikum")(**truth).rvs(60, rng))
        nodes = fit_of(
            exact(bd.Lifetimes.type2(times[:42], 60, ties=ties), prior=prior)
        ).sample.nodes
        ranks.append(nodes.weights @ (nodes.z < np.log([truth["beta"], truth["alpha"]])))
    smallest = stats.kstest(ranks, "uniform", axis=0).pvalue.min()
    assert (smallest > 1e-3) == calibrated


def test_four_parameters_are_refused():
    with pytest.raises(ValueError, match="up to 3 free parameters"):
        exact(covid(), "gdw")


@pytest.mark.thorough
def test_no_pymc_is_imported():
    code = (
        "import sys, bayesdisc as bd; x = [0, 1, 1, 2, 3, 5, 9, 20];"
        "print(bd.mle(x), bd.fit(x, method='quadrature'), bd.lindley(x), file=sys.stderr);"
        "print({'pymc', 'pytensor', 'arviz', 'matplotlib'} & set(sys.modules))"
    )
    assert run_python(code).strip() == "set()"
