"""Families and priors as plain JSON, and back. Saved fits and checkpoints both hold them."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from bayesdisc._errors import DataError
from bayesdisc._families import catalogue
from bayesdisc._families.definition import Definition
from bayesdisc._model.priors.joint import JointPrior
from bayesdisc._model.priors.marginals import KINDS, Marginal

Json: TypeAlias = Any


def of_family(family: Definition) -> Json:
    links = [[name, domain.link_name] for name, domain in family.domains.items()]
    return {"key": family.key, "recipe": family.recipe, "discrete": family.discrete, "links": links}


def family_from(described: Json, given: Definition | None) -> Definition:
    key = described["key"]
    if given is None and described["recipe"] is None:
        raise DataError(
            f"the fit uses {key}, a family written by its author, and a file holds no code; pass "
            "that family, as in bd.load(path, family)"
        )
    family = given or catalogue.from_recipe(described["recipe"])
    if any(of_family(family)[part] != described[part] for part in ("discrete", "links")):
        names = ", ".join(name for name, _ in described["links"])
        raise DataError(f"the fit uses {key}({names}), and {family!r} is another family")
    return family


def of_terms(terms: Mapping[str, Marginal]) -> Json:
    return [[name, type(term).__name__, vars(term)] for name, term in terms.items()]


def _terms_from(described: Json) -> dict[str, Marginal]:
    return {name: KINDS[kind](**numbers) for name, kind, numbers in described}


def of_prior(prior: JointPrior) -> Json:
    return {
        "terms": of_terms(prior.terms),
        "fixed": dict(prior.fixed),
        "defaults": list(prior.defaults),
        "notes": list(prior.notes),
        "effects": of_terms(prior.effects),
    }


def prior_from(described: Json) -> JointPrior:
    return JointPrior(
        _terms_from(described["terms"]),
        described["fixed"],
        tuple(described["defaults"]),
        tuple(described["notes"]),
        _terms_from(described["effects"]),
    )
