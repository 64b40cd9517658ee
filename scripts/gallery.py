"""Write docs/families.md, and its pictures, from the catalogue."""

import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import bayesdisc as bd
from bayesdisc._data.lifetimes import sample_of
from bayesdisc._families.backend import NUMPY
from bayesdisc._families.catalogue import lookup, notes_on
from bayesdisc._families.member import Member
from bayesdisc._model import targets
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._report import formulas
from bayesdisc._report.display import cell
from bayesdisc._report.style import COLOURS

DOCS = Path(__file__).parent.parent / "docs"
INTRODUCTION = """\
<!-- Written by `make docs`. Edit bayesdisc/_families/catalogue.toml, not this page. -->
# Families

[Which family?](which-family.md) helps to choose one, and [Laws and new families](laws.md) says how
to use them and add one. A discrete family lives on 0, 1, 2, … and is the floor of the continuous
lifetime with the same formula. Moments exist below the tail index. Each picture shows three of the
family's laws."""
# The Weibull shapes and scales of the samples that those laws are rough fits to.
SAMPLES = [(0.7, 4), (1.5, 7), (3.5, 10)]
MOVES = (-0.7, 0.0, 1.1)


def entry(key: str) -> Iterator[str]:
    family = lookup(key)
    notes, kind = notes_on(family), "Discrete" if family.discrete else "Continuous"
    others = [
        f"{name} ({domain.requirement})"
        for name, domain in family.domains.items()
        if domain.lower or domain.upper == 1
    ]
    yield f"## {key}: {family.name}"
    yield " ".join(formulas.tex(f"P(X ≥ x) = {notes['survival']}"))
    yield f"![The shapes of {key} and of its hazard](gallery/{key}.png)"
    yield "\n".join(
        [
            f"- {kind}; in PyMC, `bd.{family.class_name}({', '.join(family.parameters)})`. "
            f"Parameters are positive{', except ' * bool(others)}{'; '.join(others)}.",
            f"- Hazard: {notes['hazard']}. Tail index: {notes['tail']}.",
            f"- Special cases: {notes['cases']}.",
            f"- Elsewhere: {notes['elsewhere']}.",
            f"- Covariates act on `{targets.default(family)}` by default.",
        ]
    )


def page() -> str:
    parts = [INTRODUCTION, *(part for key in bd.families().index for part in entry(key))]
    return "\n\n".join(parts) + "\n"


def laws(key: str) -> Iterator[Member]:
    family, levels = lookup(key), (np.arange(400) + 0.5) / 400
    samples = (bd.family("weibull")(*sample).ppf(levels) for sample in SAMPLES)
    rounded = (np.floor(times) if family.discrete else times for times in samples)
    guesses = [Likelihood(sample_of(times), family).guess for times in rounded]
    for move, guess in zip(MOVES, guesses, strict=True):
        # A parameter that the guess always leaves at one value is moved, to show what it does.
        idle = [name for name in guess if len({other[name] for other in guesses}) == 1]
        yield Member(family, targets.shifted(NUMPY, family, guess, dict.fromkeys(idle, move)))


def draw(key: str) -> None:
    figure, discrete = Figure(figsize=(7, 2.3), layout="constrained"), bd.family(key).discrete
    x = np.arange(21) if discrete else np.linspace(0.2, 20, 200)
    left, right = figure.subplots(1, 2)
    for law, colour in zip(laws(key), COLOURS, strict=False):
        style = {"color": colour, "marker": "." * discrete, "linewidth": 1}
        label = ", ".join(
            f"{name}={cell(float(value), digits=2)}" for name, value in law.readable().items()
        )
        left.plot(x, law.pmf(x) if discrete else law.pdf(x), label=label, **style)
        right.plot(x, law.hazard(x), **style)
    left.legend(fontsize=7, frameon=False)
    for ax, title in ((left, "mass" if discrete else "density"), (right, "hazard")):
        ax.set(ylabel=title, xticks=range(0, 21, 5), ylim=(0, 1.15 * ax.dataLim.y1))
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(image := io.BytesIO(), format="png", dpi=100)
    small = Image.open(image).convert("RGB").quantize(32, Image.Quantize.MAXCOVERAGE)
    small.save(DOCS / "gallery" / f"{key}.png", optimize=True)


if __name__ == "__main__":
    (DOCS / "gallery").mkdir(exist_ok=True)
    (DOCS / "families.md").write_text(page(), encoding="utf-8")
    for key in bd.families().index:
        draw(key)
