"""Write docs/families.md from the catalogue, and docs/api.md from the docstrings."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import bayesdisc as bd
from bayesdisc._families.catalogue import lookup, notes_on
from bayesdisc._model import targets

DOCS = Path(__file__).parent.parent / "docs"
GENERATED = "<!-- Written by `make docs`. Edit the source, not this page. -->"
TOPICS = {
    "Data": "Lifetimes read datasets.names datasets.load datasets.frame datasets.describe",
    "Families and laws": "families family Family Law define_family exponentiated kumaraswamy "
    "alpha_power marshall_olkin discretized piecewise cured mixture competing stress_strength",
    "Priors": "AlHussainiJaheen Reciprocal Gamma LogNormal Normal Beta Uniform Between",
    "Losses": "SquaredError Linex GeneralEntropy AbsoluteError Precautionary Balanced CustomLoss",
    "Bayesian fits": "fit Posterior Diagnosis load",
    "Your own PyMC models": "Censored observe build_model from_draws summarize",
    "Classical fits and comparison": "mle MaximumLikelihood lindley Lindley goodness_of_fit "
    "GoodnessOfFit compare zero_failure_bound",
    "Regression": "regress Regression BayesianRegression MaximumLikelihoodRegression",
    "Studies": "study Study Complete Type2 Progressive FixedTime "
    "Hybrid Adaptive FirstFailure Inspections",
    "Output": "plot export",
    "Errors": "DataError FitError FitWarning",
}


def families() -> Iterator[str]:
    yield f"{GENERATED}\n# Families"
    yield (
        "A discrete family lives on 0, 1, 2, … and is the floor of the continuous lifetime with "
        "the same formula. Moments exist below the tail index. "
        "[Laws and new families](laws.md) says how to use them and add one."
    )
    for key, row in bd.families().iterrows():
        family = lookup(key)
        notes = notes_on(family)
        parameters = (
            f"{name} ({d.requirement})"
            for name, d in family.domains.items()
            if d.lower or d.upper == 1
        )
        domains = "; ".join(parameters)
        yield f"## {key}: {family.name}"
        yield "\n".join(
            [
                f"- `bd.{row['distribution']}({row['parameters']})`, "
                f"{'discrete' if family.discrete else 'continuous'}. "
                + (
                    f"Parameters are positive, except {domains}."
                    if domains
                    else "Parameters are positive."
                ),
                f"- P(X ≥ x): `{notes['survival']}`",
                f"- Hazard: {notes['hazard']}. Tail index: {notes['tail']}.",
                f"- Special cases: {notes['cases']}.",
                f"- Elsewhere: {notes['elsewhere']}.",
                f"- Covariates act on `{targets.default(family)}` by default.",
            ]
        )


def signature(function: Any) -> str:
    kept = [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in inspect.signature(function).parameters.items()
        if name not in ("self", "cls") and not name.startswith("_")
    ]
    return str(inspect.Signature(kept))


def markdown(docstring: str) -> str:
    """A NumPy-style docstring: its sections as lists, its examples as code."""
    text, *sections = re.split(r"\n\n(\w+)\n-{3,}\n", docstring)
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            body = f"```pycon\n{body}\n```"
        else:
            entries = [entry.partition("\n") for entry in re.split(r"\n(?=\S)", body)]
            body = "\n".join(
                f"- `{name}`" + f": {' '.join(words.split())}" * bool(words)
                for name, _, words in entries
            )
        text += f"\n\n{title}:\n\n{body}"
    return text


def members(kind: type) -> Iterator[str]:
    for name, member in inspect.getmembers(kind):
        owner = next((base for base in kind.__mro__ if name in vars(base)), object)
        public_bases = [base for base in kind.__mro__[1:] if base.__name__ in bd.__all__]
        documented_elsewhere = any(issubclass(base, owner) for base in public_bases)
        is_ours = owner.__module__.startswith("bayesdisc") and not documented_elsewhere
        is_property = isinstance(member, property | cached_property)
        if (
            is_ours
            and not name.startswith("_")
            and (is_property or callable(member))
            and member.__doc__
        ):
            heading = f"`{kind.__name__}.{name}{'' if is_property else signature(member)}`"
            text = markdown(inspect.cleandoc(member.__doc__))
            yield f"#### {heading}\n\n{text}" if "\n" in text else f"- {heading}: {text}"


def api() -> Iterator[str]:
    yield f"{GENERATED}\n# API reference"
    yield "All names are in `bayesdisc`. [Families](families.md) lists the PyMC classes."
    yield "Results such as `Posterior` come from functions: their constructors are not public."
    made_by_users = {
        "Lifetimes",
        "Censored",
        *TOPICS["Priors"].split(),
        *TOPICS["Losses"].split(),
        *TOPICS["Studies"].split()[2:],
    }
    for topic, names in TOPICS.items():
        yield f"## {topic}"
        for name in names.split():
            thing = getattr(bd.datasets, name[9:]) if "." in name else getattr(bd, name)
            called = not inspect.isclass(thing) or name in made_by_users
            yield f"### `{name}{signature(thing) if called else ''}`"
            yield markdown(inspect.cleandoc(thing.__doc__))
            if inspect.isclass(thing):
                yield from sorted(members(thing), key=lambda text: text.startswith("#"))


def pages() -> dict[Path, str]:
    texts = {DOCS / f"{page.__name__}.md": "\n\n".join(page()) + "\n" for page in (families, api)}
    return {path: re.sub(r"(?m)^(- .*)\n\n(?=- )", r"\1\n", text) for path, text in texts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
