"""A study as a TOML file. docs/studies.md gives the format."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import bayesdisc as bd
from bayesdisc import _checks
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
_KEYS = (*_REQUIRED, *_PASSED_ON, "prior", "linex", "ge", "absolute")


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _design(entry: Any) -> Any:
    given = dict(entry) if isinstance(entry, Mapping) else {}
    keys = given.keys() - {"ties"}
    if keys == {"n", "r"}:
        return bd.Type2(**given)
    if keys == {"failures", "removed"} and not isinstance(given["removed"], list):
        given["removed"] = [given["removed"]] * _checks.whole("failures", given.pop("failures"), 1)
    if given.keys() - {"ties"} == {"removed"}:
        return bd.Progressive(**given)
    if given.keys() in ({"n"}, {"n", "time"}):
        return bd.FixedTime(**given) if "time" in given else bd.Complete(**given)
    raise ValueError(
        "a design is {n}, {n, r}, {n, time}, {removed} or {failures, removed}, not " + repr(entry)
    )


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
    linex, ge = (_listed(content.get(key, [])) for key in ("linex", "ge"))
    return {
        **{key: content[key] for key in ("family", "truth", *_PASSED_ON) if key in content},
        "designs": [_design(entry) for entry in _listed(content["designs"])],
        "prior": parsing.prior([str(word) for word in _listed(content.get("prior", []))]),
        "losses": parsing.losses(Losses(linex, ge, bool(content.get("absolute")))),
    }
