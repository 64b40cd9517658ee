import json
import os
import shlex
import signal
import subprocess
import sys
import time

import psutil
import pytest
from support import KEYS, ROOT, run_python

import bayesdisc as bd
from bayesdisc._cli.examples import EXAMPLES
from bayesdisc._cli.main import main

COMMAND = [sys.executable, "-m", "bayesdisc"]
COVID = "uk_covid --discretize floor"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run_line(line, *words):
        return main([*line.split(), *words]), *capsys.readouterr()

    return run_line


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.thorough
def test_the_main_job_prints_nothing_stray(tmp_path):
    line = f"fit {COVID} --at 1 5 --linex 0.1 --ge 0.7 --seed 1 --report covid.html"
    done = subprocess.run(
        [*COMMAND, *line.split()], cwd=tmp_path, capture_output=True, encoding="utf-8"
    )
    assert (done.returncode, done.stderr) == (0, "Wrote covid.html\n")
    assert all(
        word in done.stdout for word in ("LINEX(0.1)", "GE(0.7)", "ah(5)", "Gamma(", "76 units")
    )
    report = (tmp_path / "covid.html").read_text(encoding="utf-8")
    assert "Verdict: good" in report
    assert "0 of 4,000 draws" in report


def test_json_is_the_table_alone(run):
    code, out, err = run(
        f"fit {COVID} --prior 2,0.5,2 --method quadrature --at 1 --linex 0.1 -0.1 --json"
    )
    table = strict(out)
    assert (code, table["alpha"]["r_hat"]) == (0, None)
    assert table["S(1)"]["LINEX(0.1)"] == pytest.approx(0.577939, rel=1e-5)
    assert table["S(1)"]["LINEX(-0.1)"] > table["S(1)"]["SE"]
    assert "76 units" in err


def test_mle_from_a_file_with_an_export(run, tmp_path):
    bd.datasets.frame("leukemia_6mp").to_csv(tmp_path / "trial.csv", index=False)
    code, out, err = run(
        "mle trial.csv --time weeks --event event --family exponential --json --export t.tex"
    )
    assert (code, strict(out)["rate"]["estimate"]) == (0, pytest.approx(9 / 359))
    assert "time from 'weeks', event from 'event'" in err
    assert "0.02507" in (tmp_path / "t.tex").read_text()


def test_warnings_go_to_standard_error(run):
    code, out, err = run(f"mle {COVID} --family tdl --json")
    assert (code, strict(out)["b"]["std_error"]) == (0, None)
    assert "Warning: There is no proper estimate" in err


def test_periods_are_numbered_after_rounding(run):
    code, out, _ = run("mle uk_covid --discretize ceil --start 1 --json")
    assert (code, strict(out)["alpha"]["estimate"]) == (0, pytest.approx(1.538762, rel=1e-5))


def test_compare_and_the_lists(run):
    assert list(strict(run(f"compare {COVID} --families poisson dikum --json")[1])) == [
        "dikum",
        "poisson",
    ]
    assert list(strict(run("families --json")[1])) == KEYS
    assert "Freireich" in run("datasets")[1]


@pytest.mark.thorough
def test_a_regression_is_saved_and_reported(run, tmp_path):
    code, out, _ = run(
        "fit leukemia_trial --family weibull --seed 1 --at 10 --save r.nc --json --formula",
        "weeks ~ arm",
    )
    table = strict(out)
    assert code == 0
    assert table["arm[placebo]"]["upper"] < 0
    assert table["S(10) | arm=placebo"]["SE"] < table["S(10) | arm=6-MP"]["SE"]
    assert run("report r.nc")[0] == 0
    assert "arm[placebo]" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted((ROOT / "studies").glob("*.toml")), ids=lambda path: path.stem
)
def test_the_papers_studies_run(run, path):
    code, out, _ = run("study --replications 2 --json", str(path))
    assert code == 0
    assert len({row["design"] for row in strict(out).values()}) in (2, 6, 9)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit uk_covid", "needs whole numbers"),
        ("fit uk_covd", "Did you mean 'uk_covid'"),
        ("fit absent.csv", "cannot be opened"),
        (f"fit {COVID} --family dikun", "Did you mean 'dikum'"),
        (f"fit {COVID} --at 1.5", "whole periods"),
        (f"fit {COVID} --at soon", "--at"),
        (f"fit {COVID} --linex 0", "cannot be 0"),
        (f"fit {COVID} --prior 1,2", "cannot read the prior"),
        (f"fit {COVID} --fixed alpha", "NAME=VALUE"),
        (f"fit {COVID} --report nowhere/r.html", "does not exist"),
        (f"fit {COVID} --export t.pdf", "cannot tell the format"),
        (f"fit {COVID} --colour", "--colour"),
        ("mle x.csv --export x.csv", "would destroy"),
        ("mle x.csv", "no unit has failed"),
        ("mle uk_covid --unit 7", "needs a rounding rule"),
        ("report x.nc", "cannot be opened"),
        ("study x.csv", "not valid TOML"),
        ("study x.toml", "no setting 'replicatons'"),
        ("fit", "Missing argument"),
    ],
)
def test_bad_input_exits_2_with_one_line(run, tmp_path, line, message):
    (tmp_path / "x.csv").write_text("time\n3+\n4+\n")
    (tmp_path / "x.toml").write_text("replicatons = 5")
    code, out, err = run(line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_help_imports_nothing_heavy():
    code = "import sys; from bayesdisc._cli.main import main; main(['fit', '--help'])"
    code += "; print('numpy' in sys.modules)"
    out = run_python(code)
    assert out.index("Periods and life tests") < out.index("discretize") < out.index("Examples:")
    assert out.endswith("False\n")


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
@pytest.mark.parametrize(
    "line",
    [
        f"fit {COVID} --tune 2500000 --save f.nc",
        f"study {ROOT / 'studies' / 'dapikum.toml'} --workers 2",
    ],
    ids=["fit", "study"],
)
@pytest.mark.thorough
def test_ctrl_c_stops_everything(tmp_path, line):
    def restore_interrupts():  # a background job inherits them ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    options = {
        "cwd": tmp_path,
        "stderr": subprocess.PIPE,
        "start_new_session": True,
        "preexec_fn": restore_interrupts,
    }
    with psutil.Popen([*COMMAND, *line.split()], **options) as process:
        try:
            deadline = time.monotonic() + 120
            while sum(p.cpu_times().user for p in [process, *process.children(True)]) < 10:
                assert time.monotonic() < deadline
                time.sleep(0.2)
            children = process.children(True)
            os.killpg(process.pid, signal.SIGINT)
            assert b"Traceback" not in process.communicate(timeout=60)[1]
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == 130
    assert all(
        child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(children, 10)[1]
    )
    assert not list(tmp_path.iterdir())


def test_from_a_warranty_chart_to_a_forecast(run, tmp_path):
    (tmp_path / "chart.csv").write_text("lot,sold,m1,m2,m3\nA,100,9,6,4\nB,120,12,7,\n")
    line = "forecast chart.csv --layout returns --ahead 1 3 --method mle --json"
    code, out, err = run(f"{line} --family geometric --fixed p=0.1")
    assert (code, strict(out)["3"]["expected"]) == (0, pytest.approx(182 * (1 - 0.9**3)))
    code, out, err = run(line)
    assert (code, list(strict(out))) == (0, ["1", "3"])
    assert "182 units still running" in err


@pytest.mark.parametrize("line", [line for lines in EXAMPLES.values() for line in lines])
@pytest.mark.thorough
def test_the_examples_of_help_run(run, tmp_path, line):
    (tmp_path / "test.csv").write_text("hours,event,count\n500,0,20\n")
    (tmp_path / "units.csv").write_text("serial,age\nA,3\n")
    study = 'family = "geometric"\ntruth = {p = 0.3}\ndesigns = {n = 20}\nreplications = 5'
    (tmp_path / "study.toml").write_text(study)
    if "fit.nc" in line:
        bd.mle([1, 4, 2, 9, 0], "geometric").save("fit.nc")
    code, out, err = run("", *shlex.split(line))
    assert code == 0, err
    assert out or "Wrote" in err


def test_the_other_answers(run, tmp_path):
    out = run("mle fans --family weibull --quantities B10 --side lower --interval log --json")[1]
    assert strict(out)["B10"]["lower"] == pytest.approx(1863.21, abs=0.01)
    out = run("mle retention --family geometric --at 2 --discount 0.1 --json")[1]
    table = strict(out)
    assert table["discounted_life(0.1)"]["estimate"] == pytest.approx(
        1.1 / (0.1 + table["h(2)"]["estimate"])
    )
    out = run("kaplan-meier leukemia_6mp --json --plot curve.png")[1]
    assert strict(out)["6.0"]["sf"] == pytest.approx(18 / 21)
    assert (tmp_path / "curve.png").read_bytes()[1:4] == b"PNG"
    (tmp_path / "test.csv").write_text("cycles,event,count\n62000000,0,62\n")
    out = run("bound test.csv --fixed shape=2 --quantities B2 --json")[1]
    assert strict(out)["B2"]["bound"] == pytest.approx(4.00904e7, rel=2e-6)
    out = run("compare fans --families weibull lognormal --quantities B10 --json")[1]
    assert strict(out)["weibull"]["B10"] == pytest.approx(3137.24, abs=0.01)
    out = run("fit fans --family weibull --method quadrature --prior B10=Between(2000,8000)")[1]
    assert "B10 ~ LogNormal(mu=8.29405" in out


def test_a_papers_table_from_one_file(run, tmp_path):
    code, out, _ = run(
        "study --replications 10 --export table.tex", str(ROOT / "studies" / "adaptive.toml")
    )
    table = (tmp_path / "table.tex").read_text(encoding="utf-8")
    assert code == 0
    assert table.isascii()
    assert all(
        word in table for word in ("adaptive", "informative", "balanced(PL, 0.3)", "duration")
    )
    assert "Prior vague" in out
