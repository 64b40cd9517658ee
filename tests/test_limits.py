"""Requests that are too large, or hostile, end cleanly."""

import io
import json
import os
import shutil
import sys
import time

import h5py
import numpy as np
import pandas as pd
import pytest
from support import FIXTURES, covid, run_python

import bayesdisc as bd
from bayesdisc import _progress
from bayesdisc._cli.main import main

FRAME = pd.DataFrame({"t": np.arange(1.0, 3001), "x": np.cos(np.arange(3000))})
CAPPED = """
import resource, sys, warnings
import bayesdisc as bd
warnings.simplefilter("ignore")
resource.setrlimit(resource.RLIMIT_DATA, (4 * 10**9,) * 2)
"""
on_unix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")


@on_unix
@pytest.mark.thorough
def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    code = """
post = bd.fit(bd.datasets.load("leukemia_6mp"), method="quadrature")
post.idata
sys.dont_write_bytecode = True  # or Python 3.11 keeps a file of bytecode that the limit cut short
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000,) * 2)
for write in (post.save, post.report):
    try:
        write(sys.argv[1])
    except OSError as error:
        print(error.errno)
"""
    (old := tmp_path / "fit.nc").write_text("old")
    assert run_python(CAPPED + code, old).split() == ["27", "27"]
    assert (old.read_text(), list(tmp_path.iterdir())) == ("old", [old])


@on_unix
@pytest.mark.slow
def test_many_draws_of_many_units_are_saved(tmp_path):
    code = """
post = bd.fit(bd.family("dikum")(2, 9).rvs(2000, 1), method="quadrature", draws=100_000)
print(bd.load(post.save(sys.argv[1])).idata["posterior"]["alpha"].size)
"""
    assert run_python(CAPPED + code, tmp_path / "fit.nc") == "400000\n"


def regressed(formula):
    return lambda: bd.regress(formula, FRAME, "weibull", method="mle")


def studied(**options):
    return lambda: bd.study("geometric", {"p": 0.3}, bd.Complete(10**5), "mle", **options)


@pytest.mark.parametrize(
    "request_",
    [
        lambda: bd.fit(covid(), tune=10**9),
        lambda: bd.fit(covid(), chains=10**6, draws=1),
        regressed("t ~ poly(x, 1000000)"),
        regressed("t ~ poly(x, 2000)"),
        regressed("t ~ bs(x, df=100000)"),
        regressed("t ~ bs(x, df=400, degree=300)"),
        lambda: bd.family("geometric")(0.5).rvs((10**7, 10**7)),
        lambda: bd.mle(covid()).rvs(10**12),
        lambda: bd.mle(covid().censor_type2(60), "geometric").predict(order=np.arange(10**5)),
        lambda: bd.export(FRAME, digits=10**9),
        studied(replications=10**8),
        studied(at=range(5000)),
    ],
)
def test_an_oversized_request_names_its_limit(request_):
    with pytest.raises(ValueError, match="limit"):
        request_()


@pytest.mark.parametrize("term", ["I(x*9**(9**9))", "I(x == 'a' * 99999999999)"])
def test_constants_cannot_grow_without_end(term):
    with pytest.raises(bd.DataError, match=r"not a finite number|cannot be evaluated"):
        regressed(f"t ~ {term}")()


@pytest.mark.parametrize(
    "term",
    [
        "I(load*9**(9**9))",
        "I(load/9**(9**9))",
        "poly(load, 1000000)",
        "bs(load, df=100000)",
        "(load + seal)**99999999999",
        "*".join(f"I(load + {k})" for k in range(40)),
    ],
)
def test_nor_can_those_of_a_saved_file(term, tmp_path):
    path = shutil.copy(FIXTURES / "v1-splines-formulae09.nc", tmp_path)
    with h5py.File(path, "r+") as root:
        text = root.attrs["description"]
        formula = json.loads(text)["formula"]
        root.attrs["description"] = text.replace(formula, f"{formula} + {term}")
    with pytest.raises(bd.DataError, match=r"limit|floating point|too high|terms"):
        bd.load(path)


def test_a_saved_file_cannot_claim_any_size(tmp_path):
    path = shutil.copy(FIXTURES / "v2-mle.nc", tmp_path)
    with h5py.File(path, "r+") as root:
        root["constant_data"].create_dataset("vast", (10**12,), float, chunks=True)
    with pytest.raises(bd.DataError, match="limit"):
        bd.load(path)


def test_users_text_stays_text(tmp_path, capsys):
    name = "\x1b]0x\x07\x9b2J&lt~~y~~"
    frame = pd.DataFrame({"time": range(1, 9), "arm": ["z" + name, "a"] * 4, name: "b"})
    frame.to_csv(path := tmp_path / "t.csv", index=False)
    assert (
        main(["read", str(path)])
        == main(["mle", str(path), "--family", "weibull", "--formula", "time ~ arm"])
        == 0
    )
    table = bd.regress("time ~ arm", frame, "weibull", method="mle").summary()
    shown = "".join(capsys.readouterr()) + str(table)
    assert not {"\x1b", "\x07", "\x9b"} & set(shown)
    assert shown.count(r"\x1b") >= 3
    assert r"\&lt\~\~y\~\~" in bd.export(table)


@on_unix
@pytest.mark.thorough
def test_a_home_that_cannot_be_written(tmp_path):
    (home := tmp_path / "a file").touch()
    code = "import sys, bayesdisc as bd"
    code += "; bd.fit([1, 4, 2, 7], 'geometric', draws=50).report(sys.argv[1])"
    env = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "PYTENSOR", "MPL"))}
    run_python(code, tmp_path / "r.html", env=env | {"HOME": str(home)})
    assert "ArviZ diagnostics" in (tmp_path / "r.html").read_text(encoding="utf-8")


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "progress"), [(Terminal, True), (Terminal, False), (io.StringIO, True)]
)
@pytest.mark.thorough
def test_long_work_shows_itself_on_a_terminal(stream, progress, monkeypatch):
    def slow(xp, t, rate):
        if armed:
            time.sleep(armed.pop())
        return -rate * t

    armed = []
    family = bd.define_family("slow", {"rate": "positive"}, logsf=slow)
    armed.append(0.5)
    monkeypatch.setattr(_progress, "PATIENCE", 0.0)
    monkeypatch.setattr(sys, "stderr", stream())
    bd.fit([1.0, 4, 2, 7], family, method="quadrature", progress=progress)
    shown = sys.stderr.getvalue()
    assert ("Fitting: " in shown and shown.endswith("\r\x1b[K")) == (
        progress and stream is Terminal
    )
