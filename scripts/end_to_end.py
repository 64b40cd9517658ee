"""A quick run through every dependency of an installed bayesdisc. It writes to this folder."""

import subprocess
import sys
from pathlib import Path

from threadpoolctl import threadpool_info

import bayesdisc as bd


def command(line: str, code: int = 0) -> str:
    words = [sys.executable, "-m", "bayesdisc", *line.split()]
    done = subprocess.run(words, capture_output=True, encoding="utf-8")
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout


if __name__ == "__main__":
    assert "Examples" in command("fit --help")
    command("fit --no-such-option", code=2)
    command(
        "fit uk_covid --discretize floor --at 1 5 --linex 0.1 --seed 1 "
        "--report covid.html --save covid.nc"
    )
    assert "Verdict: good" in Path("covid.html").read_text(encoding="utf-8")
    assert bd.load("covid.nc").idata["posterior_predictive"]["time"].to_numpy().shape[-1] == 76

    trial = bd.datasets.frame("leukemia_trial")
    bd.export(trial, "trial.xlsx")
    Path("trial.csv").write_text(trial.replace("6-MP", "médicament").to_csv(index=False), "cp1252")
    for name in ("trial.xlsx", "trial.csv"):
        fit = bd.regress("weeks ~ arm", name, "weibull", method="mle")
        assert abs(fit.loglik + 106.5795) < 1e-3
    assert fit.forecast(10)["expected"].item() > 0
    fit.plot("probability")

    options = {"replications": 50, "seed": 1, "workers": 2, "progress": False}
    study = bd.study(
        "geometric", {"p": 0.3}, [bd.Complete(40), bd.Adaptive([1] * 20, 2)], **options
    )
    assert (abs(study.table["average"] - 0.3) < 0.05).all()
    assert any(pool["user_api"] == "blas" for pool in threadpool_info())
    print("All steps ran.")
