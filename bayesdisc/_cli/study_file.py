"""A study as a TOML file. docs/studies.md gives the format."""

import inspect
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import bayesdisc as bd
from bayesdisc import _checks
from bayesdisc._api.designs import MAX_UNITS
from bayesdisc._cli import parsing
from bayesdisc._cli.options import Losses

_REQUIRED = ("family", "truth", "designs")
_PASSED_ON = (
    "methods",
    "at",
    "replications",
    "seed",
    "quantities",
    "fixed",
    "prob",
    "interval",
    "ml_interval",
    "side",
)
_KEYS = (*_REQUIRED, *_PASSED_ON, "prior", "linex", "ge", "absolute", "precautionary", "balanced")
_KINDS = {
    "hybrid": "Hybrid",
    "adaptive": "Adaptive",
    "first_failure": "FirstFailure",
    "inspections": "Inspections",
}
_UNNAMED = {"n": "Complete", "n r": "Type2", "n time": "FixedTime", "removed": "Progressive"}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _kind(given: dict[str, Any]) -> Any:
    if "kind" in given:
        return getattr(bd, _KINDS[_checks.choice("a design's kind", given.pop("kind"), _KINDS)])
    for keys, name in _UNNAMED.items():
        if given.keys() - {"ties"} == set(keys.split()):
            return getattr(bd, name)
    raise ValueError(
        "a design is {n}, {n, r}, {n, time}, {removed} or {failures, removed}, or has a kind "
        f"({', '.join(_KINDS)}); not {given!r}"
    )


def _design(entry: Any) -> Any:
    if not isinstance(entry, Mapping):
        raise ValueError(f"a design is a table such as {{ n = 30, r = 18 }}, not {entry!r}")
    given = dict(entry)
    if {"failures", "removed"} <= given.keys() and not isinstance(given["removed"], list):
        failures = _checks.whole("failures", given.pop("failures"), 1)
        if failures > MAX_UNITS:
            raise ValueError(f"a design takes up to {MAX_UNITS:,} units, not {failures:,}")
        given["removed"] = [given["removed"]] * failures
    kind = _kind(given)
    try:
        return kind(**given)
    except TypeError:
        names = ", ".join(inspect.signature(kind).parameters)
        raise ValueError(f"{kind.__name__} takes {names}, not {entry!r}") from None


def _prior(entry: Any) -> Any:
    if isinstance(entry, Mapping):
        return {label: _prior(_listed(words)) for label, words in entry.items()}
    words = [str(word) for word in _listed(entry)]
    return None if words == ["default"] else parsing.prior(words)


def arguments(path: str) -> dict[str, Any]:
    """Those of `study`."""
    try:
        content = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None
    for key in content.keys() - set(_KEYS):
        raise ValueError(f"{path}: there is no setting {key!r}.{_checks.suggestion(key, _KEYS)}")
    if missing := [key for key in _REQUIRED if key not in content]:
        raise ValueError(f"{path} needs {' and '.join(missing)}")
    linex, ge, balanced = (_listed(content.get(key, [])) for key in ("linex", "ge", "balanced"))
    absolute, precautionary = (bool(content.get(key)) for key in ("absolute", "precautionary"))
    return {
        **{key: content[key] for key in ("family", "truth", *_PASSED_ON) if key in content},
        "designs": [_design(entry) for entry in _listed(content["designs"])],
        "prior": _prior(content.get("prior", [])),
        "losses": parsing.losses(Losses(linex, ge, absolute, precautionary, balanced)),
    }
