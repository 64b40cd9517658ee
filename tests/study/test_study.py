import json
import shutil
import threading
import time

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import FIXTURES, LOSSES, chen, doubts_allowed, exact, likelihood_of, table_of

import bayesdisc as bd
from bayesdisc._study import simulate

TRUTH = {"alpha": 3, "beta": 5}
SMALL = {
    "truth": TRUTH,
    "designs": [bd.Complete(n) for n in range(50, 60)],
    "at": 1,
    "replications": 60,
}


def study(family="dikum", seed=1, **options):
    with doubts_allowed():
        return bd.study(family, seed=seed, progress=False, **options)


def assert_identical(first, second):
    pd.testing.assert_frame_equal(first.table, second.table, check_exact=True)


@pytest.mark.slow
def test_every_measure_against_the_exact_law_of_an_estimator():
    # Under Type II, the exponential rate's MLE is r·rate/Gamma(r).
    r, rate, replications, z = 20, 2.0, 4000, stats.norm.ppf(0.975)
    law, half = stats.invgamma(r, scale=r * rate), z / np.sqrt(r)
    mse = law.var() + (law.mean() - rate) ** 2
    expected = {
        "average": law.mean(),
        "bias": law.mean() - rate,
        "rab": law.mean() / rate - 1,
        "variance": law.var(),
        "mse": mse,
        "re": np.sqrt(mse) / rate,
        "risk": mse,
        "lower": law.mean() * (1 - half),
        "upper": law.mean() * (1 + half),
        "length": law.mean() * 2 * half,
        "coverage": law.cdf(rate / (1 - half)) - law.cdf(rate / (1 + half)),
    }
    designs = [bd.Type2(30, r), bd.Progressive([2] * r)]
    table = study(
        "exponential",
        truth={"rate": rate},
        designs=designs,
        methods="mle",
        replications=replications,
    ).table
    for name, value in expected.items():
        np.testing.assert_array_less(np.abs(table[name] - value), 4.5 * table[f"mcse_{name}"])
    np.testing.assert_allclose(table["mcse_average"], law.std() / np.sqrt(replications), rtol=0.1)
    variance_error = law.var() * np.sqrt((law.stats("k") + 2) / replications)
    np.testing.assert_allclose(table["mcse_variance"], variance_error, rtol=0.35)


def test_risk_is_under_the_estimators_own_loss():
    # The reciprocal prior's GE(1) estimate is (n - 1)/Σx, so its risk is ψ(n) - ln(n - 1).
    options = {
        "methods": "bayes",
        "prior": bd.Reciprocal(),
        "losses": bd.GeneralEntropy(1),
        "replications": 150,
    }
    row = study("exponential", truth={"rate": 50}, designs=bd.Complete(8), **options).table.iloc[0]
    assert abs(row["risk"] - (stats.loggamma(8).mean() - np.log(7))) < 4.5 * row["mcse_risk"] < 0.06


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "truth", "design", "prior"),
    [
        ("dikum", TRUTH, bd.Complete(60), None),
        (
            "dikum",
            {"alpha": 5, "beta": 50},
            bd.Type2(30, 24),
            bd.AlHussainiJaheen(1, 0.01, 1, 0.004),
        ),
        ("deitl", {"theta": 0.6, "alpha": 1.5}, bd.Progressive([1] * 25), None),
        ("dweibull", {"q": 0.9, "beta": 1.3}, bd.FixedTime(50, 6), None),
        ("ikum", {"alpha": 0.8, "beta": 1.5}, bd.Progressive([1] * 30), bd.Reciprocal()),
    ],
)
def test_the_fast_path_agrees_with_single_fits(key, truth, design, prior):
    losses = [*LOSSES, bd.AbsoluteError()]
    options = {"methods": ["mle", "bayes", "lindley"], "losses": losses, "prior": prior, "at": 1}
    cell = study(key, truth=truth, designs=design, replications=2, **options)._cells[0]
    samples = [
        design.sample(bd.family(key)(**truth), seed)
        for seed in range(24 if cell.family.discrete else 6)
    ]
    found = simulate.estimate(cell, [likelihood_of(sample, key) for sample in samples])
    labels = [loss.label for loss in losses]
    for index, sample in enumerate(samples):
        table = table_of(exact(sample, key, prior=prior), 1, losses)
        misses = np.abs(
            np.vstack([found["bayes"].values[index], found["bayes"].ends[index]])
            - table[[*labels, "lower", "upper"]].T
        )
        assert (misses.iloc[:3] < 2e-3 * table["sd"]).all(axis=None)
        assert (misses.iloc[3:] < 0.03 * table["sd"]).all(axis=None)
        try:
            approximate = table_of(bd.lindley(sample, key, prior), 1, losses)
        except bd.FitError:
            assert np.isnan(found["mle"].values[index]).all()
            continue
        ml = table_of(bd.mle(sample, key), 1)
        np.testing.assert_allclose(found["mle"].values[index, 0], ml["estimate"], rtol=1e-4)
        np.testing.assert_allclose(
            found["mle"].ends[index],
            ml[["lower", "upper"]].T,
            rtol=1e-3,
            atol=1e-3 * ml["std_error"].max(),
        )
        np.testing.assert_allclose(found["lindley"].values[index], approximate[labels].T, rtol=5e-3)


@pytest.mark.thorough
def test_the_progressive_papers_first_table():
    table = study(
        "ikum",
        truth={"alpha": 0.8, "beta": 1.5},
        designs=bd.Progressive([1] * 100),
        methods="mle",
        at=2,
        replications=3000,
    ).table
    table = table.set_index("quantity")
    np.testing.assert_allclose(
        table.loc[["S(2)", "h(2)", "rh(2)"], "truth"], [0.5528, 0.2297, 0.2840], atol=5e-5
    )
    for measure, printed in {"average": [0.819, 1.537], "mse": [0.0118, 0.0381]}.items():
        rows = table.loc[["alpha", "beta"]]
        # The paper's own 10,000 replications add to the error.
        np.testing.assert_array_less(
            np.abs(rows[measure] - printed), 4 * np.sqrt(1.3) * rows[f"mcse_{measure}"]
        )


@pytest.mark.parametrize(
    ("alpha", "beta", "r", "at_least", "exact_ties"),
    [
        (3, 5, 96, 0.18, 0.92),
        (5, 50, 96, 0.24, 0.98),
        (5, 50, 72, 0.0, 1.0),
        (0.8, 1.5, 72, 0.80, 0.96),
    ],
)
def test_the_papers_reading_of_ties_loses_coverage(alpha, beta, r, at_least, exact_ties):
    designs = [bd.Type2(120, r, ties) for ties in ("at_least", "exact")]
    options = {
        "prior": bd.AlHussainiJaheen(0.1, 1e-3, 0.1, 1e-4),
        "interval": "equal_tailed",
        "replications": 600,
    }
    table = study(
        truth={"alpha": alpha, "beta": beta}, designs=designs, methods="bayes", **options
    ).table
    for found, known in zip(
        table.query("quantity == 'alpha'")["coverage"], (at_least, exact_ties), strict=True
    ):
        counts = [
            [round(share * n), n - round(share * n)] for share, n in ((found, 600), (known, 300))
        ]
        assert stats.fisher_exact(counts).pvalue > 1e-3


def test_replications_without_an_estimate_are_counted():
    # A geometric sample has no proper maximum if it is all zeros.
    with pytest.warns(bd.FitWarning, match="gave no estimate"):
        result = bd.study("geometric", {"p": 0.8}, bd.Complete(5), "mle", replications=1000, seed=1)
    assert stats.binomtest(int(result.table["failed"].item()), 1000, 0.8**5).pvalue > 1e-4
    assert "failed" in result.paper_table()


def test_posterior_means_that_are_infinite_are_counted_as_doubtful():
    # If all 72 failures are in period 0, nothing bounds alpha, and its default prior has no mean.
    cell = study(truth=TRUTH, designs=bd.Complete(120), methods="bayes", replications=2)._cells[0]
    ordinary = bd.Complete(120).sample(bd.family("dikum")(**TRUTH), seed=1)
    samples = [
        likelihood_of(data, "dikum") for data in (bd.Lifetimes.type2([0] * 72, 120), ordinary)
    ]
    assert simulate.estimate(cell, samples)["bayes"].doubtful[:, 0, 0].tolist() == [True, False]


@pytest.mark.thorough
def test_local_processes_give_the_same_table_for_a_users_family():
    options = {
        "truth": {"lam": 0.1, "beta": 0.5},
        "designs": [bd.Complete(20), bd.Complete(25)],
        "replications": 30,
    }
    first = study(chen(), workers=1, **options)
    assert_identical(study(chen(), workers=2, **options), first)
    assert not study(chen(), seed=2, workers=1, **options).table.equals(first.table)


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
@pytest.mark.thorough
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_table(tmp_path):
    from distributed import Client, LocalCluster

    path, done_at_stop = tmp_path / "study.json", []
    layout = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**layout, local_directory=tmp_path) as cluster, Client(cluster) as client:

        def stop_a_worker():
            deadline = time.monotonic() + 120
            while not path.exists() and time.monotonic() < deadline:
                time.sleep(0.02)
            done_at_stop.append(len(json.loads(path.read_text())["blocks"]))
            cluster.sync(cluster.workers[0].close)

        stopper = threading.Thread(target=stop_a_worker)
        stopper.start()
        on_cluster = study(**SMALL, client=client, checkpoint=path)
        stopper.join()
        assert len(client.nthreads()) == 1
    assert done_at_stop[0] < len(SMALL["designs"])
    assert_identical(on_cluster, study(**SMALL, workers=1))


@pytest.mark.thorough
def test_an_interrupted_study_resumes(tmp_path, monkeypatch):
    path, run, calls = tmp_path / "study.json", simulate.run, []

    def interrupted(*arguments):
        calls.append(arguments)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return run(*arguments)

    monkeypatch.setattr(simulate, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        study(**SMALL, seed=None, checkpoint=path, workers=1)
    resumed = study(**SMALL, seed=None, checkpoint=path, workers=1)
    assert len(calls) == len(SMALL["designs"]) + 1
    assert_identical(resumed, study(**SMALL, seed=resumed.seed, workers=1))


def test_a_version_1_checkpoint_resumes_and_no_other_study_takes_it(tmp_path):
    path = tmp_path / "study.json"
    shutil.copy(FIXTURES / "v1-study.json", path)
    options = {
        "truth": TRUTH,
        "designs": [bd.Complete(40), bd.Type2(40, 38)],
        "replications": 50,
        "checkpoint": path,
    }
    before = path.read_bytes()
    for change in (
        {"seed": 2},
        {"replications": 60},
        {"at": 1},
        {"prior": bd.Reciprocal()},
        {"truth": {"alpha": 3, "beta": 6}},
    ):
        with pytest.raises(bd.DataError, match="different study"):
            study(**options | change)
    assert path.read_bytes() == before
    resumed, fresh = study(**options).table, study(**options | {"checkpoint": None}).table
    pd.testing.assert_frame_equal(resumed, fresh, rtol=0.02, atol=1e-3)
    path.write_text("my notes")
    with pytest.raises(bd.DataError, match="not a study checkpoint"):
        study(**options)
    assert path.read_text() == "my notes"


VERSION_2 = {
    "truth": TRUTH,
    "designs": [
        bd.Hybrid([1] * 15, 5),
        bd.Adaptive([1] * 15, 1),
        bd.FirstFailure([1] * 15, 2),
        bd.Inspections(40, [0, 1, 3], 0.1),
    ],
    "prior": {"vague": None, "stated": bd.AlHussainiJaheen(2, 0.5, 2, 0.1)},
    "losses": [bd.Precautionary(), bd.Balanced(bd.SquaredError(), 0.3)],
    "methods": "bayes",
    "at": 1,
    "replications": 20,
    "workers": 1,
}


def test_a_version_2_checkpoint_opens_whole(tmp_path, monkeypatch):
    path, fresh = shutil.copy(FIXTURES / "v2-study.json", tmp_path), study(**VERSION_2)
    monkeypatch.setattr(simulate, "run", lambda *_: pytest.fail("a finished block ran again"))
    resumed = study(**VERSION_2, checkpoint=path)
    measures = [own.table.drop(columns="doubtful") for own in (resumed, fresh)]
    pd.testing.assert_frame_equal(*measures, rtol=0.02, atol=1e-3)
    # The file's doubts are kept as it counted them, which was with those of a chosen prior.
    stored = json.loads((FIXTURES / "v2-study.json").read_text())
    place = stored["sums"].index("doubtful")
    assert resumed.table["doubtful"].sum() == sum(
        np.array(b[-1])[..., place].sum() for b in stored["blocks"]
    )


def test_plots_and_the_paper_table():
    designs = [bd.Type2(n, round(share * n)) for n in (20, 40) for share in (0.8, 1)]
    result = study(
        "exponential", truth={"rate": 1}, designs=designs, methods="mle", at=1, replications=50
    )
    lines = result.plot("coverage", "S(1)").containers
    rows = result.table.query("quantity == 'S(1)'")
    assert [line.get_label() for line in lines] == ["80% observed", "100% observed"]
    assert list(lines[0][0].get_ydata()) == list(rows["coverage"].iloc[::2])
    assert list(result.paper_table()["design"][:5]) == ["n=20, r=16", "", "", "", "n=20, r=20"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"truth": {"alpha": 3}}, "needs a value for beta"),
        ({"designs": [30]}, "designs must be"),
        ({"methods": ["nuts"]}, "each method must be"),
        ({"replications": 1}, "at least 2"),
        ({"designs": bd.FixedTime(10, 1.5)}, "whole periods"),
        ({"truth": {"alpha": 0.5, "beta": 1}, "quantities": "mean"}, "mean is not finite"),
    ],
)
def test_bad_studies(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        study(**SMALL | change)


def test_two_studies_cannot_share_a_new_checkpoint(tmp_path, monkeypatch):
    """The second begins while the first is at its first block."""
    path, simulate_block, refusals = tmp_path / "study.json", simulate.run, []
    settings = {"designs": bd.Type2(20, 16), "methods": "mle", "replications": 20, "workers": 1}

    def with_a_second_study(*arguments):
        monkeypatch.setattr(simulate, "run", simulate_block)
        with pytest.raises(bd.DataError, match="a different study") as refusal:
            study("exponential", truth={"rate": 2}, checkpoint=path, **settings)
        refusals.append(refusal)
        return simulate_block(*arguments)

    monkeypatch.setattr(simulate, "run", with_a_second_study)
    first = study("exponential", truth={"rate": 1}, checkpoint=path, **settings)
    assert len(refusals) == 1
    assert study("exponential", truth={"rate": 1}, checkpoint=path, **settings).table.equals(
        first.table
    )
