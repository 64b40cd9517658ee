import json
import shutil

import arviz as az
import h5py
import numpy as np
import pandas as pd
import pytest
import xarray
from support import FIXTURES, LOSSES, chen, covid, exact, run_python, sampled, table_of

import bayesdisc as bd

COMPOSED = bd.discretized(bd.marshall_olkin(bd.family("weibull"), "tilt"))


def edited(path, change):
    with h5py.File(path, "r+") as root:
        description = json.loads(root.attrs["description"])
        change(description)
        root.attrs["description"] = json.dumps(description)
    return path


@pytest.mark.slow
def test_a_fit_with_no_seed_gives_the_same_summary_in_a_new_process(tmp_path):
    prior = bd.AlHussainiJaheen(2, 0.05, 2, 0.1, parameters=("beta", "alpha"))
    post = sampled(covid().censor_type2(70), "dapikum", prior=prior, seed=None)
    code = "import sys, bayesdisc as bd; p = bd.load(sys.argv[1])"
    code += "; print(p, p.summary(at=[1, 5]).to_csv())"
    found = run_python(code, post.save(tmp_path / "fit.nc"), encoding="utf-8")
    assert found == f"{post} {table_of(post, at=[1, 5]).to_csv()}\n"


@pytest.mark.parametrize(
    ("data", "family", "options"),
    [
        (bd.datasets.load("insulating_fluid"), "kumburr3", {"fixed": {"b": 2}}),
        (
            bd.Lifetimes.intervals(
                [None, 2, 4, 5], [2, 5, 4, None], count=[3, 9, 4, 2], entry=[-1, 1, -1, 2], start=1
            ),
            COMPOSED,
            {"fixed": {"shape": 1.5}},
        ),
        (covid(), "dweibull", {"prior": {"q": bd.Beta(2, 2), "beta": bd.Uniform(0.1, 3)}}),
    ],
)
def test_everything_comes_back(tmp_path, data, family, options):
    post = exact(data, family, **options)
    loaded = bd.load(post.save(tmp_path / "fit.nc"))
    again = bd.load(loaded.save(tmp_path / "fit.nc"))
    pd.testing.assert_frame_equal(
        table_of(again, 3, LOSSES), table_of(post, 3, LOSSES), check_exact=True
    )
    assert (repr(again), again.log_evidence, again.family) == (
        repr(post),
        post.log_evidence,
        post.family,
    )
    assert again.data.to_frame().equals(data.to_frame())
    assert again.predict().equals(post.predict())


def test_arviz_opens_the_file(tmp_path):
    post = sampled(covid())
    opened = az.from_netcdf(post.save(tmp_path / "fit.nc"))
    np.testing.assert_array_equal(opened["posterior"]["alpha"], post.law.params["alpha"])
    assert opened["log_likelihood"]["time"].shape == (4, 1000, 76)


def test_a_users_family_must_be_passed_and_must_be_the_same(tmp_path):
    post = exact(covid(), chen())
    path = post.save(tmp_path / "fit.nc")
    assert bd.load(path, chen()).summary().equals(post.summary())
    with pytest.raises(bd.DataError, match=r"bd.load\(path, family\)"):
        bd.load(path)
    with pytest.raises(bd.DataError, match="another family"):
        bd.load(path, "dikum")
    domains = {"lam": "positive", "beta": "positive"}
    impostor = bd.define_family(
        "chen", domains, logsf=lambda xp, t, lam, beta: -lam * t**beta, discrete=True
    )
    with pytest.raises(bd.DataError, match="was not fitted with this chen"):
        bd.load(path, impostor)


@pytest.mark.parametrize("name", ["v1-nuts-pymc5", "v1-nuts-pymc6", "v1-quadrature"])
def test_version_1_posteriors_open(name):
    post = bd.load(FIXTURES / f"{name}.nc")
    table = post.summary(at=1)
    assert (post.data.n, post.family.key, post.seed) == (76, "dikum", 1)
    for label, value in {"alpha": 1.48166, "S(1)": 0.578077}.items():  # from posterior.jsonl
        assert abs(table.loc[label, "SE"] - value) < 1e-5 + 4.5 * table.loc[label, "mcse_SE"]


@pytest.mark.parametrize(
    ("name", "tolerance"), [("v1-regression-mle", 1e-4), ("v1-regression-nuts", 0.15)]
)
def test_version_1_regressions_open(name, tolerance):
    fit = bd.load(FIXTURES / f"{name}.nc")
    assert fit.summary(interval="log" if fit.method == "mle" else "hpd").loc["arm[placebo]"].iloc[
        0
    ] == pytest.approx(-1.2673, abs=tolerance)
    assert len(fit.predict({"arm": "placebo"})) == 1


@pytest.mark.parametrize("formulae", ["054", "09"])
def test_version_1_splines_open_whichever_basis_they_were_saved_with(formulae):
    fit = bd.load(FIXTURES / f"v1-splines-formulae{formulae}.nc")
    medians = [fit.law({"load": load, "seal": "steel"}).median() for load in (41.0, 51.4)]
    assert medians == pytest.approx([347.6397, 171.7753], rel=1e-6)  # as printed when saved


def test_a_version_1_q_comes_back_through_its_link():
    table = bd.load(FIXTURES / "v1-dweibull.nc").summary(at=10)
    printed = [0.986064017, 1.32437953, 0.828694921, 0.0237504812, 0.0240698783]
    np.testing.assert_allclose(table["SE"], printed, rtol=1e-8)


@pytest.mark.parametrize(
    "name", ["nuts", "quadrature", "mle", "lindley", "groups", "life-tests", "causes", "plan"]
)
def test_version_2_files_give_the_table_that_was_saved(name):
    saved = pd.read_csv(FIXTURES / "v2-tables.csv", index_col=["file", "row"]).loc[name]
    table = table_of(bd.load(FIXTURES / f"v2-{name}.nc"), at=5)
    pd.testing.assert_series_equal(
        table.iloc[:, 0], saved["estimate"], check_names=False, rtol=1e-5
    )


@pytest.mark.thorough
def test_a_saved_regression_needs_no_formula_library():
    code = "import sys; sys.modules['formulae'] = None; import bayesdisc as bd"
    code += "; print(len(bd.load(sys.argv[1]).predict({'load': 45, 'seal': 'steel'})))"
    assert run_python(code, FIXTURES / "v2-mle.nc") == "1\n"


def test_what_a_later_release_adds_is_not_passed_over(tmp_path):
    path = shutil.copy(FIXTURES / "v2-mle.nc", tmp_path / "fit.nc")
    edited(path, lambda description: description.update(requires=["teleportation"]))
    with pytest.raises(bd.DataError, match=r"uses teleportation.*upgrade"):
        bd.load(path)
    shutil.copy(FIXTURES / "v2-mle.nc", path)
    with h5py.File(path, "r+") as root:
        root.move("constant_data/covariate_0", "constant_data/row_novelty")
    with pytest.raises(bd.DataError, match=r"uses novelty.*upgrade"):
        bd.load(path)


def test_bad_files_get_clear_errors(tmp_path):
    good, path = (FIXTURES / "v1-nuts-pymc5.nc").read_bytes(), tmp_path / "fit.nc"
    with pytest.raises(bd.DataError, match="cannot be opened"):
        bd.load(path)
    for content, message in [
        (good[: len(good) // 2], "truncated"),
        (good[:-20], "truncated"),
        (b"time\n1\n", "not a saved fit"),
        (b"", "not a saved fit"),
    ]:
        path.write_bytes(content)
        with pytest.raises(bd.DataError, match=message):
            bd.load(path)
    xarray.Dataset({"x": ("i", [1])}).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(bd.DataError, match="not saved by bayesdisc"):
        bd.load(path)
    path.write_bytes(good)
    with h5py.File(path, "r+") as root:
        root.attrs["format_version"] = 3
        chunk = root["posterior/alpha"].id.get_chunk_info(0).byte_offset
    with pytest.raises(bd.DataError, match=r"format version 3.*upgrade"):
        bd.load(path)
    path.write_bytes(good[: chunk + 99] + bytes([good[chunk + 99] ^ 1]) + good[chunk + 100 :])
    with pytest.raises(bd.DataError, match="damaged"):
        bd.load(path)


def test_a_saved_formula_cannot_call_code(tmp_path):
    path, marker = tmp_path / "fit.nc", tmp_path / "marker.npy"
    shutil.copy(FIXTURES / "v1-regression-mle.nc", path)
    edited(
        path, lambda description: description.update(formula=f"weeks ~ np.save('{marker}', arm)")
    )
    with pytest.raises(bd.DataError, match=r"cannot call np\.save"):
        bd.load(path)
    assert not marker.exists()


@pytest.mark.parametrize("name", ["fit.nc", "fit.html", "fit.csv", "fit.xlsx"])
@pytest.mark.thorough
def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch, name):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    post, path = exact(covid(), "geometric"), tmp_path / name
    write = {".nc": post.save, ".html": post.report}.get(
        path.suffix, lambda to: bd.export(post.summary(), to)
    )
    path.write_text("old")
    monkeypatch.setattr("os.fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write(path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "old")]
