"""Keys of composed families, such as "cured(weibull)". They are parsed, and never evaluated."""

import re
from collections.abc import Callable, Iterator

from bayesdisc import _checks
from bayesdisc._families import populations
from bayesdisc._families.definition import Definition
from bayesdisc._families.generators import GENERATORS
from bayesdisc._families.piecewise import piecewise

MAX_LENGTH, MAX_DEPTH = 1000, 6
_NEW_NAMES = {
    "exponentiated": ("a",),
    "kumaraswamy": ("a", "b"),
    "alpha_power": ("lam",),
    "marshall_olkin": ("lam",),
    "discretized": (),
}
_FORMS = {
    "cured": "cured(weibull)",
    "mixture": "mixture(weibull, weibull)",
    "competing": "competing(wear=weibull, shock=exponential)",
    "piecewise": "piecewise(1, 3, 6)",
    **{name: f"{name}({', '.join(['weibull', *new])})" for name, new in _NEW_NAMES.items()},
}


def split(text: str) -> Iterator[str]:
    """At the commas that are outside brackets."""
    depth = first = 0
    for position, sign in enumerate(text):
        depth += (sign == "(") - (sign == ")")
        if sign == "," and not depth:
            yield text[first:position].strip()
            first = position + 1
    yield text[first:].strip()


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", text, re.ASCII | re.IGNORECASE))


def parse(key: str, plain: Callable[[str], Definition], depth: int = 0) -> Definition:
    """`plain` looks up a key that has no brackets."""
    if len(key) > MAX_LENGTH or depth > MAX_DEPTH:
        raise ValueError(
            f"a family's key has up to {MAX_LENGTH:,} characters, nested {MAX_DEPTH} deep"
        )
    if "(" not in key and key.strip().lower() not in _FORMS:
        return plain(key.strip())
    name, _, rest = (part.strip() for part in key.partition("("))
    if (name := name.lower()) not in _FORMS:
        hint = _checks.suggestion(name, _FORMS) or f" There are {', '.join(_FORMS)}."
        raise ValueError(f"{name!r} does not compose families.{hint}")
    words = list(split(rest[:-1])) if rest.endswith(")") and rest[:-1].strip() else []
    causes = [re.fullmatch(r"(\w+)\s*=(.+)", word, re.DOTALL) for word in words]

    def family(word: str) -> Definition:
        return parse(word, plain, depth + 1)

    if name == "piecewise" and words and all(map(_is_number, words)):
        return piecewise(*map(float, words))
    if name == "competing" and words and all(causes):
        return populations.competing(*((found[1], family(found[2])) for found in causes if found))
    if (name, len(words)) in (("cured", 1), ("mixture", 2)):
        return getattr(populations, name)(*map(family, words))
    if name in _NEW_NAMES and len(words) in (1, 1 + len(_NEW_NAMES[name])):
        return GENERATORS[name](family(words[0]), *(words[1:] or _NEW_NAMES[name]))
    raise ValueError(f"cannot read the family {key.strip()!r}; write it like {_FORMS[name]!r}")
