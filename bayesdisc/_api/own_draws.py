"""The summary table from the draws of a user's own model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesdisc._errors import warn
from bayesdisc._families import catalogue
from bayesdisc._families.backend import Array
from bayesdisc._families.family import Family
from bayesdisc._pymc import compat
from bayesdisc._summary import table
from bayesdisc._summary.convergence import check_chains
from bayesdisc._summary.draws import Chains
from bayesdisc._summary.quantities import select
from bayesdisc._summary.verdict import problems


def summarize(
    idata: Any,
    family: str | Family = "dikum",
    at: Any = None,
    losses: Any = None,
    prob: float = 0.95,
    interval: str = "hpd",
    quantities: Any = None,
    *,
    names: Mapping[str, str] | None = None,
    fixed: Mapping[str, float] | None = None,
    start: int = 0,
) -> pd.DataFrame:
    """The table of `Posterior.summary`, from anyone's draws.

    Parameters
    ----------
    idata : InferenceData, DataTree, Dataset, or a dict of arrays (draws, or chains × draws)
    names : dict
        The variable that holds each parameter, where its name differs.
    fixed : dict
        The values of parameters that were not sampled.
    start : 0 or 1
        The number of the first period in `at`.
    """
    family = catalogue.family(family)
    names, fixed = names or {}, fixed or {}
    family._check_names([*names, *fixed])
    posterior, stats = _groups(idata)
    free = [name for name in family.parameters if name not in fixed]
    if not free:
        raise ValueError(f"every parameter of {family.key} is fixed, so there is nothing to report")
    chains = Chains({name: _draws_of(posterior, names.get(name, name), name) for name in free})
    if len(shapes := {values.shape for values in chains.params.values()}) > 1:
        raise ValueError(f"the parameters have different numbers of draws: {sorted(shapes)}")
    law = family(**chains.params, **fixed, start=start)
    columns = table.of_law(law, select(family, free, start, at, quantities))
    result, doubts = table.tabulate(columns, chains, losses, prob, interval)
    varying = Chains({name: v for name, v in chains.params.items() if np.ptp(v)})
    checks = check_chains(varying, stats) if varying.params else []
    warn(problems(checks) + doubts)
    return result


def _groups(idata: Any) -> tuple[Any, dict[str, Array]]:
    is_container = hasattr(idata, "children") or callable(getattr(idata, "groups", None))
    groups = compat.groups(idata) if is_container else {}
    if "posterior" in groups:
        stats = groups.get("sample_stats", {})
        kept = [name for name in ("diverging", "energy") if name in stats]
        return groups["posterior"], {name: np.asarray(stats[name]) for name in kept}
    if groups:
        raise ValueError(f"idata has no posterior group, only {', '.join(groups)}")
    if not isinstance(idata, Mapping | pd.DataFrame):
        raise TypeError(f"idata must hold posterior draws by name, not be a {type(idata).__name__}")
    return idata, {}


def _draws_of(posterior: Any, variable: str, parameter: str) -> Array:
    if variable not in posterior:
        raise ValueError(
            f"the draws have no variable {variable!r}, only {', '.join(map(str, posterior))}; say "
            f"where it is with names={{{parameter!r}: ...}}, or give its value in fixed"
        )
    values = posterior[variable]
    dims = getattr(values, "dims", ())
    if {"chain", "draw"} <= set(dims):
        values = values.transpose("chain", "draw", ...)
    array = np.array(values, dtype=float, ndmin=2)
    if array.ndim > 2 or not array.size or (len(dims) > 1 and not {"chain", "draw"} <= set(dims)):
        raise ValueError(
            f"{variable} must have one value for each chain and draw, but has shape {array.shape}; "
            "select one element first, as in idata.posterior.sel(site='A')"
        )
    return array
