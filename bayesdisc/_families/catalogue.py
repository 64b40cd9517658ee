"""The named families. One declaration here enrols a family in every engine and test."""

import copyreg
import pickle
import tomllib
from collections.abc import Callable
from dataclasses import replace
from importlib import resources
from typing import Any

from bayesdisc import _checks
from bayesdisc._families import baselines as base
from bayesdisc._families import discrete_curves as curves
from bayesdisc._families import gammas, keys
from bayesdisc._families.definition import Definition
from bayesdisc._families.generators import (
    GENERATORS,
    alpha_power,
    exponentiated,
    kumaraswamy,
    marshall_olkin,
)
from bayesdisc._families.populations import proportional
from bayesdisc._families.scaling import accelerated

NOTES: dict[str, dict[str, str]] = tomllib.loads(
    (resources.files(__package__) / "catalogue.toml").read_text(encoding="utf-8")
)
CATALOGUE: dict[str, Definition] = {}


def _notes(key: str) -> dict[str, str]:
    return NOTES.get(NOTES[key].get("floor_of", ""), {}) | NOTES[key]


def notes_on(family: Definition) -> dict[str, str]:
    """What catalogue.toml says of a family; nothing for one that is composed, or a user's."""
    return _notes(family.key) if family.recipe == family.key and family.key in NOTES else {}


def _docstring(name: str, notes: dict[str, str], discrete: bool) -> str:
    support = "x = 0, 1, 2, ..." if discrete else "x > 0"
    return (
        f"The {name} distribution, on {support}\n\n"
        f"P(X >= x) = {notes['survival']}\n\n"
        f"Hazard: {notes['hazard']}.\n"
        f"Special cases: {notes['cases']}.\n"
        f"Tail index (moments exist below it): {notes['tail']}.\n"
        f"Elsewhere: {notes['elsewhere']}."
    )


def _declare(curve: Definition, *names: str, order: str = "", **changes: Any) -> Definition:
    """Enter `curve` under each key; catalogue.toml says which are discrete, and describes them."""
    domains = {name: curve.domains[name] for name in order.split() or curve.parameters}
    for key in names:
        notes = _notes(key)
        discrete = not NOTES[key].get("continuous")
        CATALOGUE[key] = replace(
            curve,
            key=key,
            name=notes["name"],
            discrete=discrete,
            domains=domains,
            recipe=key,
            class_name=notes["class"],
            doc=_docstring(notes["name"], notes, discrete),
            **changes,
        )
    return CATALOGUE[names[0]]


_IKUM = _declare(
    exponentiated(base.LOMAX, "beta"),
    "ikum",
    "dikum",
    guess=base.gumbel_guess(base.LOMAX, "beta"),
    hierarchy=("alpha", "beta"),
)
_declare(alpha_power(_IKUM, "lam"), "apikum", "dapikum")
_declare(base.ITL, "itl")
_declare(
    exponentiated(base.ITL, "alpha"), "eitl", "deitl", guess=base.gumbel_guess(base.ITL, "alpha")
)
_declare(kumaraswamy(base.BURR3, "a", "b"), "kumburr3", "dkumburr3", order="a b c k")
_declare(base.BURR3, "burr3", "dburr3")
_declare(base.BURR12, "burr12", "dburr12")
_declare(base.LOGNORMAL, "lognormal", "dlognormal")
_declare(base.LOGLOGISTIC, "loglogistic", "dloglogistic")
_declare(base.WEIBULL, "weibull")
_declare(base.EXPONENTIAL, "exponential")
_declare(gammas.GAMMA, "gamma", "dgamma")
_declare(gammas.GENERALIZED_GAMMA, "gengamma", "dgengamma")
_declare(base.GOMPERTZ, "gompertz")
_declare(base.q_weibull("beta"), "dweibull")
_declare(curves.Q_INVERSE_WEIBULL, "diweibull")
_declare(curves.MODIFIED_INVERSE_RAYLEIGH, "dmir")
_declare(curves.EXPONENTIATED_INVERSE_RAYLEIGH, "edir")
_declare(curves.TWO_PARAMETER_LINDLEY, "tdl")
_declare(marshall_olkin(exponentiated(base.q_weibull("b"), "a"), "lam"), "gdw")
_declare(curves.GENERALIZED_INVERSE_WEIBULL, "dgiw")
_declare(marshall_olkin(base.q_weibull("b"), "lam"), "dmow")
_declare(marshall_olkin(exponentiated(base.Q_EXPONENTIAL, "a"), "lam"), "dmoge")
_declare(marshall_olkin(base.ITL, "lam"), "dmoitl")
_declare(curves.HALF_LOGISTIC, "dhl")
_declare(curves.GENERALIZED_INVERTED_EXPONENTIAL, "dgie")
_declare(exponentiated(base.RAYLEIGH, "a"), "dgr")
_declare(base.LOMAX, "dpareto")
_declare(curves.GOMPERTZ, "dgompertz")
_declare(curves.LINDLEY, "dlindley")
_declare(base.P_EXPONENTIAL, "geometric")
_declare(curves.BETA_GEOMETRIC, "beta_geometric")
_declare(curves.BETA_WEIBULL, "bdw")
_declare(curves.POISSON, "poisson")
_declare(curves.NEGATIVE_BINOMIAL, "negative_binomial")


def lookup(key: str) -> Definition:
    if not isinstance(key, str):
        raise TypeError(f"a family is a key such as 'dikum' or a family object, not {key!r}")
    return keys.parse(key, _catalogued)


def _catalogued(key: str) -> Definition:
    if key.lower() not in CATALOGUE:
        hint = _checks.suggestion(key, CATALOGUE) or " bd.families() lists them all."
        raise ValueError(f"there is no family {key!r}.{hint}")
    return CATALOGUE[key.lower()]


def from_recipe(recipe: Any) -> Definition:
    """Rebuild a catalogue family, or a composition of one, from its recipe."""
    if isinstance(recipe, str):
        return lookup(recipe)
    generator, inner, *names = recipe
    makers: dict[str, Any] = {
        "accelerated": accelerated,
        "proportional": proportional,
        **GENERATORS,
    }
    return makers[generator](from_recipe(inner), *names)


def _from_pickled_fields(fields: bytes) -> Definition:
    return Definition(**pickle.loads(fields))


def _pickled(family: Definition) -> tuple[Callable[..., Definition], tuple[object, ...]]:
    """Formulas are closures, which plain pickle refuses."""
    if family.recipe:
        return from_recipe, (family.recipe,)
    import cloudpickle

    return _from_pickled_fields, (cloudpickle.dumps(vars(family)),)


copyreg.pickle(Definition, _pickled)
