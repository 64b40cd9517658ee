"""The ArviZ functions that the docs list run on a fit's idata as it is."""

import pickle
import re
import warnings

import numpy as np
import pytest
from support import ROOT, exact

import bayesdisc as bd
from bayesdisc._pymc import compat

az = compat.arviz()
ROWS = re.findall(
    r"(?m)^\| \w.* \| (`p.*) \| (`p.*) \|$", (ROOT / "docs" / "pymc.md").read_text("utf-8")
)
LISTED = re.findall(r"`(\w+)`", " ".join(row[az.__version__[0] != "0"] for row in ROWS))


@pytest.fixture(scope="module")
def idata():
    return exact(bd.datasets.load("leukemia_6mp"), "dweibull").idata


@pytest.mark.parametrize("name", LISTED)
@pytest.mark.thorough
def test_a_listed_function_runs(name, idata):
    options = {"var_names": ["time"]} if re.search("ppc|bpv|pit", name) else {}
    if az.__version__[0] == "0":
        options = {"plot_loo_pit": {"y": "time"}, "plot_ppc": {"num_pp_samples": 20}}.get(
            name, options
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ArviZ's advice on which plot suits, and its deprecations
        assert getattr(az, name)(idata, **options) is not None


@pytest.mark.parametrize(
    "data",
    [
        bd.Lifetimes.progressive([0, 1, 1, 4, 6], [2, 0, 3, 0, 4]),
        bd.Lifetimes([1, 3, 5, 5], [1, 1, 1, 0], count=[3, 2, 1, 4], entry=[-1, 1, 2, -1]),
        bd.Lifetimes.intervals([None, 2, None, 6], [2, None, 6, None], count=[2, 4, 5, 1]),
        bd.Lifetimes.intervals([None, 2, 6], [2, 6, None], count=[4, 4, 3]),
    ],
    ids=["progressive", "entry", "current status", "inspections"],
)
def test_predictions_are_censored_as_the_data_were(data):
    # The prior holds p at 0.2, so each design's chances are known.
    idata = pickle.loads(
        pickle.dumps(exact(data, "geometric", prior={"p": bd.Beta(2e6, 8e6)}).idata)
    )
    for group in ("posterior_predictive", "prior_predictive"):
        time, event = (idata[group][k].values.reshape(-1, data.n) for k in ("time", "event"))
        if data.ties:
            assert (event == idata["observed_data"]["event"].values).all()
            happened, chance = time[:, 0] == 0, 1 - 0.8**14
        elif "entry" in data.to_frame():
            assert (time[:, 3:5].min(), time.max()) == (2, 5)
            happened, chance = event[:, 3], 1 - 0.8**4
        else:
            assert set(np.unique(time)) == {2, 6}
            happened, chance = (time[:, 0] == 2) & (event[:, 0] == 1), 1 - 0.8**3
        assert abs(happened.mean() - chance) < 4 * np.sqrt(chance * (1 - chance) / len(time))


def test_groups_are_bounded_and_those_that_cannot_be_had_are_left_out():
    def groups(data, **options):
        return compat.groups(exact(data, "geometric", **options).idata)

    assert (
        groups(bd.Lifetimes([1, 2], count=[999, 999]), draws=2000)["posterior_predictive"][
            "time"
        ].size
        <= 8e6
    )
    assert set(groups(bd.Lifetimes([1, 2], count=[1e6, 1e6]))) == {
        "posterior",
        "observed_data",
        "prior",
        "log_prior",
    }
    assert "prior" not in groups([1, 2, 5], prior=bd.Reciprocal())
    assert "posterior_predictive" not in groups(bd.Lifetimes.intervals([0, 1], [3, 5]))
