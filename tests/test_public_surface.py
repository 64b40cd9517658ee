"""What a release offers is recorded in fixtures/surface.txt, and is kept for good."""

import dataclasses
import inspect

import typer
from support import ROOT

import bayesdisc as bd
from bayesdisc._cli.main import app

# Functions return these, and users do not construct them.
RESULTS = {
    "BayesianRegression",
    "Diagnosis",
    "Family",
    "GoodnessOfFit",
    "Law",
    "Lindley",
    "MaximumLikelihood",
    "MaximumLikelihoodRegression",
    "Posterior",
    "Regression",
    "Study",
}


def call_of(function):
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return str(inspect.Signature(bare))


def members_of(name, cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("bayesdisc")]
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for member in {*fields, *(key for base in own for key in vars(base))}:
        if not member.startswith("_") or member == "__call__":
            value = getattr(cls, member, None)
            yield f"{name}.{member}{call_of(value) if callable(value) else ''}"


def surface():
    distributions = set(bd.families()["distribution"])
    for name in bd.__all__:
        value = getattr(bd, name)
        if inspect.ismodule(value):
            yield from (f"{name}.{key}{call_of(getattr(value, key))}" for key in value.__all__)
        elif name in distributions:
            yield f"{name}.dist{call_of(value.dist)}"
        elif inspect.isclass(value):
            yield name if name in RESULTS or issubclass(value, Exception) else name + call_of(value)
            yield from members_of(name, value)
        else:
            yield name + call_of(value)
    for name, command in typer.main.get_command(app).commands.items():
        yield f"bayesdisc {name} " + " ".join(sorted(o for p in command.params for o in p.opts))


def test_the_public_surface_is_the_recorded_one():
    """A line may gain an optional argument or a flag, and lines may be added. Nothing else."""
    recorded = (ROOT / "tests" / "fixtures" / "surface.txt").read_text(encoding="utf-8")
    assert set(surface()) == set(recorded.splitlines())
