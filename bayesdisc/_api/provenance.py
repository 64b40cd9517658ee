"""How a result was made: enough to say so, and to make it again."""

import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata

import bayesdisc
from bayesdisc._api.laws import Family, definition_of
from bayesdisc._api.priors import FilledPrior
from bayesdisc._data.sample import Sample
from bayesdisc._families.definition import Recipe
from bayesdisc._model.priors import foreign
from bayesdisc._model.priors.marginals import Marginal


@cache
def versions() -> dict[str, str]:
    others = {
        name: metadata.version(name) for name in ("numpy", "scipy", "pymc", "nutpie", "arviz")
    }
    return {"bayesdisc": bayesdisc.__version__, "python": platform.python_version(), **others}


@dataclass(frozen=True)
class Provenance:
    settings: Mapping[str, object]
    call: str
    versions: Mapping[str, str] = field(default_factory=lambda: dict(versions()))


def _recipe_code(recipe: Recipe) -> str:
    if isinstance(recipe, str):
        return f"bd.family({recipe!r})"
    generator, inner, *names = recipe
    assert not isinstance(inner, bool)
    return f"bd.{generator}({', '.join([_recipe_code(inner), *map(repr, names)])})"


def code(value: object) -> str:
    """Python for an argument."""
    if isinstance(value, Family):
        recipe = definition_of(value).recipe
        if recipe is None:
            return "family"
        return repr(recipe) if isinstance(recipe, str) else _recipe_code(recipe)
    if isinstance(value, FilledPrior):
        return "earlier_fit.prior"
    if type(value).__module__.startswith(("pytensor", "scipy.stats")) or isinstance(
        value, Marginal
    ):
        return foreign.code(foreign.as_marginal("a parameter", value))
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {code(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(code, value))}]"
    if type(value).__module__.startswith("bayesdisc"):
        return f"bd.{value!r}"
    return repr(value.item() if hasattr(value, "item") else value)


def call(function: str, *positional: str, **named: object) -> str:
    given = [f"{name}={code(value)}" for name, value in named.items() if value is not None]
    return f"bd.{function}({', '.join([*positional, *given])})"


def script(data: Sample, function: str, subject: object, **named: object) -> str:
    making = f"data = {data.origin.code}" if data.origin.code else f"# data: {data}"
    return with_imports(f"{making}\n{call(function, 'data', code(subject), **named)}")


def with_imports(lines: str) -> str:
    return "import scipy.stats\n" * ("scipy.stats." in lines) + f"import bayesdisc as bd\n\n{lines}"
