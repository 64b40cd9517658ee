import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import signal
from support import covid, doubts_allowed, exact, sampled

import bayesdisc as bd
from bayesdisc._families.catalogue import NOTES
from bayesdisc._pymc import compat
from bayesdisc._report import formulas, images, sections

HOSTILE = "<script>alert(1)</script>"
FRAME = bd.datasets.frame("leukemia_trial").rename(columns={"weeks": HOSTILE})
BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
# A frame gives the report a viewport narrower than a headless window can be.
HARNESS = """<iframe style="width:400px;height:800px;border:0" src="report.html" onload="
const page = contentDocument;
document.querySelector('pre').textContent = JSON.stringify({
  widths: [...page.images].map(image => image.naturalWidth),
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  requests: contentWindow.performance.getEntriesByType('resource').map(entry => entry.name),
  links: [...page.querySelectorAll('[src], [href]')].map(e => (e.src || e.href).slice(0, 5)),
  scripts: page.scripts.length,
  text: page.body.innerText,
})"></iframe><pre></pre>"""


def in_browser(folder):
    (folder / "harness.html").write_text(HARNESS)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update "
    flags += "disable-sync allow-file-access-from-files dump-dom" + " no-sandbox" * (
        os.geteuid() == 0
    )
    command = [
        BROWSER,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={folder / 'profile'}",
    ]
    done = subprocess.run(
        [*command, (folder / "harness.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    return json.loads(html.unescape(re.search("<pre>(.+)</pre>", done.stdout, re.DOTALL)[1]))


def hostile_data():
    return bd.read(FRAME, time=HOSTILE)


REPORTS = {
    "posterior": (18, lambda path: sampled(hostile_data()).report(path, title=f"{HOSTILE} $x^$")),
    "ml": (10, lambda path: bd.mle(hostile_data()).report(path, seed=1)),
    "comparison": (5, lambda path: bd.compare(hostile_data(), report=path)),
    "regression": (
        15,
        lambda path: bd.regress(f"`{HOSTILE}` ~ arm", FRAME, seed=1, progress=False).report(
            path, at=10
        ),
    ),
}


@pytest.mark.skipif(BROWSER is None and not os.environ.get("CI"), reason="needs Chromium")
@pytest.mark.parametrize("kind", REPORTS)
@pytest.mark.thorough
def test_in_a_browser(tmp_path, kind):
    images, write = REPORTS[kind]
    with doubts_allowed():
        write(tmp_path / "report.html")
    page = in_browser(tmp_path)
    assert len(page["widths"]) == images
    assert min(page["widths"]) > 100
    assert (page["overflow"], page["requests"], page["scripts"], set(page["links"])) == (
        0,
        [],
        0,
        {"data:"},
    )
    assert HOSTILE in page["text"]
    assert (tmp_path / "report.html").stat().st_size < 3e6


@pytest.mark.thorough
def test_sections_come_in_order_and_the_call_reproduces_the_fit(tmp_path):
    post = sampled(covid().censor_type2(70), seed=None, prior={"alpha": bd.Gamma(2, 1)})
    text = post.report(tmp_path / "r.html").read_text(encoding="utf-8")
    assert re.findall("<h2>([^:<]+)", text) == [
        *("Answer", "Verdict", "Estimates", "Data, model and prior", "Fit", "Checks"),
        *("ArviZ diagnostics", "Prior against posterior", "To reproduce"),
    ]
    *making, call = html.unescape(re.search("<pre>(.+)</pre>", text, re.DOTALL)[1]).splitlines()
    scope = {}
    with doubts_allowed():
        exec("\n".join([*making, f"again = {call}"]), scope)
    pd.testing.assert_frame_equal(scope["again"].summary(), post.summary())


@pytest.mark.parametrize("options", [{"draws": 30}, {"draws": 2, "chains": 1}], ids=str)
@pytest.mark.thorough
def test_a_bad_fit_still_gets_its_report(tmp_path, options):
    text = sampled(covid(), **options).report(tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Verdict: bad" in text
    assert "Raise draws" in text


@pytest.mark.thorough
def test_a_report_opens_with_the_answer_and_flags_extrapolation(tmp_path):
    fit = bd.mle(bd.datasets.load("fans"), "weibull")
    text = fit.report(tmp_path / "r.html", at=20_000, side="lower", ahead=500).read_text("utf-8")
    assert "B10, by which 10% have failed, is 3,140 hours (at least 1,860)." in text
    assert "time 20000 and median lie after the last time seen, 11500" in text
    assert "Of the 58 units still running" in text
    motors = bd.datasets.frame("motor_insulation").query("celsius > 150")
    fit = bd.regress("hours ~ arrhenius(celsius)", motors, "lognormal", method="mle")
    text = fit.report(tmp_path / "r.html", quantities="B10", newdata={"celsius": 130}).read_text(
        "utf-8"
    )
    assert "is 12,000 hours" in text
    assert "celsius = 130 is outside 170 to 220" in text


def test_every_formula_is_typeset():
    assert formulas.tex("q^(x^-beta)") == [r"$q^{x^{-\beta}}$"]
    for notes in NOTES.values():
        assert all(map(formulas.typeset, formulas.tex(notes.get("survival", "x"))))


def test_a_notebook_shows_data_prior_table_and_warnings():
    shown = exact(hostile_data(), prior=bd.AlHussainiJaheen(1, 1, 1))._repr_html_()
    assert all(
        part in shown
        for part in (html.escape(HOSTILE), "Gamma(shape=1", "<table", "prior, not the data")
    )
    assert HOSTILE not in shown


@pytest.mark.thorough
def test_one_chain_has_no_rank_plot(tmp_path):
    text = sampled(covid(), chains=1).report(tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Density and trace" in text
    assert "Ranks of each chain" not in text
    assert "could not draw" not in text


def test_the_rank_plot_flags_chains_that_disagree_and_not_autocorrelation(monkeypatch):
    def written_on(figure):
        return " ".join(text.get_text() for ax in figure.axes for text in ax.texts)

    def rank_p_values(chains):
        section = sections.chains(dict(zip("abcdef", chains, strict=True)), {}, "")
        return np.array(re.findall(r"p=([\d.]+)", str(section.images)), dtype=float)

    if compat._arviz_is_legacy():
        pytest.skip("ArviZ 0 draws ranks without a test")
    monkeypatch.setattr(images, "_encoded", written_on)
    noise = np.random.default_rng(1).normal(size=(6, 4, 3000))
    sound = signal.lfilter([1], [1, -0.7], noise)
    # Of six uniform p-values, three round to 0.01 or less once in 15,000 times.
    assert (rank_p_values(sound) > 0.01).sum() >= 4
    assert rank_p_values(sound + np.c_[[0, 0, 9, 9]]).tolist() == [0] * 6
