"""The catalogue's PyMC classes by name, each made when it is first asked for."""

from typing import Any

from bayesdisc._families.catalogue import CATALOGUE


def __getattr__(name: str) -> Any:
    for family in CATALOGUE.values():
        if family.class_name == name:
            from bayesdisc._pymc.distribution import distribution_class

            return distribution_class(family)
    raise AttributeError(name)
