"""The notebooks, the model gallery and the code in the docs all run."""

import doctest
import inspect
import re
import runpy
import subprocess
import sys

import pytest
from support import ROOT, doubts_allowed

import bayesdisc as bd

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def name_of(path):
    return path.name


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name_of)
@pytest.mark.thorough
def test_a_pages_code_runs_and_prints_what_it_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    scope = {}
    with doubts_allowed():
        for code in blocks(page, "python"):
            exec(code, scope)
    printed = capsys.readouterr().out.split()
    assert scope["bd"] is bd
    for shown in blocks(page, "output"):
        assert " ".join(shown.split()) in " ".join(printed)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", re.sub("`.*?`", "", page.read_text("utf-8")))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_gallery_is_current():
    gallery = runpy.run_path(str(ROOT / "scripts" / "gallery.py"))
    assert (ROOT / "docs" / "families.md").read_text("utf-8") == gallery["page"](), "run make docs"


NAMES = sorted(set(bd.__all__) - set(bd.families()["distribution"]) - {"datasets"})
FUNCTIONS = {name: getattr(bd, name) for name in NAMES if name.islower()}
FUNCTIONS |= {f"datasets.{name}": getattr(bd.datasets, name) for name in bd.datasets.__all__}
CLASSES = [getattr(bd, name) for name in NAMES if name not in FUNCTIONS]
# A law's many methods are SciPy's, and have the example of their class.
METHODS = {
    method.__qualname__: method
    for kind in CLASSES
    if kind not in (bd.Law, bd.Censored) and not issubclass(kind, Exception)
    for name, method in inspect.getmembers(
        kind, lambda m: inspect.isfunction(m) or inspect.ismethod(m)
    )
    if not name.startswith("_")
}
DOCUMENTED = FUNCTIONS | METHODS | {c.__name__: c for c in CLASSES if ">>>" in c.__doc__}


def test_the_reference_lists_every_name():
    listed = re.findall(
        r":: (?:bayesdisc\.)?([\w.]+)", (ROOT / "docs" / "api.md").read_text("utf-8")
    )
    assert set(listed) == {"bayesdisc", *NAMES, *FUNCTIONS}


@pytest.mark.parametrize("name", DOCUMENTED)
@pytest.mark.thorough
def test_a_docstring_has_an_example_that_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(DOCUMENTED[name])
    examples = doctest.DocTestParser().get_doctest(text, {"bd": bd}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
    assert (failed, tried > 0) == (0, True)


@pytest.mark.example
@pytest.mark.parametrize("path", sorted((ROOT / "models").glob("*.py")), ids=name_of)
def test_a_model_runs_without_a_doubt(path, tmp_path):
    done = subprocess.run([sys.executable, path], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "r_hat" in done.stdout
    assert "R-hat" not in done.stderr
    *_, seen, interval = done.stdout.splitlines()
    low, high = map(float, interval.partition("[")[2].strip("] ").split())
    assert low <= float(seen.split()[-1]) <= high


@pytest.mark.example
@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=name_of)
def test_a_notebook_runs(path, tmp_path):
    copy = tmp_path / path.name
    copy.write_bytes(path.read_bytes())
    command = [sys.executable, ROOT / "scripts" / "run_notebooks.py", copy]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert '"execute_result"' in copy.read_text(encoding="utf-8")
