"""Every command that gives an answer says whether the model fits."""

import numpy as np
import pandas as pd
import pytest

from bayesdisc._cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Two tables: one geometric, and one in which three units in ten never fail."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(1)
    life = rng.geometric(0.1, 1000) - 1
    for name, own in (("fits", life), ("cured", np.where(rng.random(1000) < 0.3, 99, life))):
        table = pd.DataFrame({"months": np.minimum(own, 30), "event": own <= 30})
        table.to_csv(f"{name}.csv", index=False)

    def run(line):
        assert not main(line.split())
        return [" ".join(text.split()) for text in capsys.readouterr()]

    return run


@pytest.mark.parametrize(
    "command", ["mle", "fit --method quadrature", "forecast --ahead 3 --method mle"]
)
def test_an_answer_comes_with_its_verdict(run, command):
    name, _, options = command.partition(" ")
    out, err = run(f"{name} fits.csv --family geometric {options}")
    assert ("Verdict: good. The model fits these data." in out, err) == (True, "")
    out, err = run(f"{name} cured.csv --family geometric {options}")
    assert "Verdict: bad. The model does not fit these data; bayesdisc compare" in out
    assert "does not describe these data" in err
    assert "Verdict: bad" in run(f"{name} cured.csv --family geometric {options} --json")[1]


def test_compare_says_when_even_its_winner_fails(run):
    out, err = run("compare cured.csv --families geometric poisson")
    assert "Best fit: geometric does not fit these data" in out
    assert "Even the best-ranked, geometric" in err
    out, err = run("compare cured.csv --families geometric cured(geometric)")
    assert ("Best fit: cured(geometric) fits these data" in out, err) == (True, "")


@pytest.mark.parametrize("command", ["mle", "compare"])
def test_worth_says_how_much_of_it_is_extrapolated(run, command):
    line = f"{command} cured.csv --family cured(geometric) --discount 0.01"
    assert "of discounted_life(0.01) comes from after the last time seen, 30" in run(line)[0]
    assert "Extrapolation" in run(f"{line} --json")[1]


@pytest.mark.parametrize("labels", [("1", "2"), ("3-phase fault", "time")])
def test_causes_with_unusual_labels_are_kept_apart(run, labels):
    table = pd.read_csv("fits.csv")
    causes = np.random.default_rng(1).choice(labels, len(table))
    table.assign(cause=np.where(table["event"], causes, None)).to_csv("causes.csv", index=False)
    assert run("forecast causes.csv --ahead 3 --method mle")[0].count("expected[") == 2
    assert "causes of failure are pooled" in run("mle causes.csv --family geometric")[0]
