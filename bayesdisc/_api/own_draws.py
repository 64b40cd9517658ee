"""Results from the draws of a user's own model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayesdisc._api import provenance
from bayesdisc._api.laws import Family, Quantities, asked, definition_of, family_of
from bayesdisc._api.samples import Posterior
from bayesdisc._data.lifetimes import Lifetimes, sample_of
from bayesdisc._engines.fits import BayesFit
from bayesdisc._errors import warn
from bayesdisc._families.backend import Array
from bayesdisc._families.definition import Definition
from bayesdisc._families.member import Member, stand_in
from bayesdisc._model.likelihood import Likelihood
from bayesdisc._model.log_posterior import LogPosterior
from bayesdisc._model.priors.joint import JointPrior
from bayesdisc._model.priors.marginals import Unknown
from bayesdisc._model.space import settle_fixed
from bayesdisc._pymc import compat
from bayesdisc._summary import table
from bayesdisc._summary.convergence import check_chains
from bayesdisc._summary.draws import Chains
from bayesdisc._summary.intervals import Credible
from bayesdisc._summary.losses import Losses
from bayesdisc._summary.quantities import select
from bayesdisc._summary.rows import row_of
from bayesdisc._summary.verdict import problems


def summarize(
    idata: Any,
    family: str | Family = "dikum",
    at: ArrayLike | None = None,
    losses: Losses = None,
    prob: float = 0.95,
    interval: Credible = "hpd",
    quantities: Quantities = None,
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

    Examples
    --------
    >>> import numpy as np
    >>> draws = {"p": np.random.default_rng(1).beta(10, 360, (4, 1000))}
    >>> print(bd.summarize(draws, "geometric", at=10).loc["S(10)", "SE"].round(2))
    0.76
    """
    definition = definition_of(family)
    if start not in (0, 1):
        raise ValueError(f"start must be 0 or 1, not {start!r}")
    draws, stats = _draws(idata, definition, names or {}, fixed or {})
    free, chains = list(draws), Chains(np.stack(list(draws.values()), axis=-1))
    held = definition.carried(definition.checked(fixed or {}))

    def law_of(z: Array) -> Member:
        own = {name: z[..., index] for index, name in enumerate(free)}
        return Member(definition, own | held, start)

    chosen = select(definition, free, start, at, asked(quantities), law_of(chains.z))
    rows = [row_of(quantity, law_of) for quantity in chosen]
    result, doubts = table.tabulate(rows, chains, losses, prob, interval)
    parameters = {row.label: row.of(chains.z) for row in rows[: len(free)]}
    varying = {label: values for label, values in parameters.items() if np.ptp(values)}
    warn(problems(check_chains(varying, stats) if varying else []) + doubts)
    return result


def from_draws(
    idata: Any,
    data: Lifetimes | ArrayLike,
    family: str | Family = "dikum",
    names: Mapping[str, str] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> Posterior:
    """A `Posterior` from anyone's draws of a family's parameters, and the data that they describe.

    `idata`, `names` and `fixed` are as in `summarize`. The prior is not known, so there is no
    evidence, prior plot or check of prior sensitivity.

    Examples
    --------
    >>> import numpy as np
    >>> draws = {"p": np.random.default_rng(1).beta(10, 360, (4, 1000))}
    >>> post = bd.from_draws(draws, bd.datasets.load("leukemia_6mp"), "geometric")
    >>> print(post.summary(at=10).loc["S(10)", "SE"].round(2))
    0.76
    """
    definition = definition_of(family)
    draws, stats = _draws(idata, definition, names or {}, fixed or {})
    domains, held = definition.domains, settle_fixed(definition, fixed, frozenset(draws))[0]
    if not (varying := [name for name, values in draws.items() if np.ptp(values)]):
        raise ValueError(
            "the draws do not vary, so they are no posterior; call the family for a law"
        )
    held |= {k: float(domains[k].natural(v.flat[0])) for k, v in draws.items() if k not in varying}
    prior = JointPrior({name: Unknown(domains[name].link_name) for name in varying}, held)
    target = LogPosterior.of(Likelihood(sample_of(data), definition), prior)
    z = target.ordered(np.clip(target.space.link(draws), *target.space.reach))
    call = provenance.call(
        "from_draws",
        "idata",
        "data",
        provenance.code(family_of(definition)),
        names=names,
        fixed=fixed,
    )
    script = provenance.with_imports(f"# data: {target.model.data}\n{call}")
    result = Posterior(
        BayesFit.of_draws(target, z, stats), provenance.Provenance({"method": "draws"}, script)
    )
    warn(result.warnings)
    return result


def _draws(
    idata: Any, family: Definition, names: Mapping[str, str], fixed: Mapping[str, float]
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Each free parameter's carried values, as chains × draws; and the sampler's statistics."""
    family.check_names([*names, *fixed])
    posterior, stats = _groups(idata)
    free = [name for name in family.parameters if name not in fixed]
    if not free:
        raise ValueError(f"every parameter of {family.key} is fixed, so there is nothing to report")
    draws = {name: _carried(posterior, family, names.get(name, name), name) for name in free}
    if len(shapes := {values.shape for values in draws.values()}) > 1:
        raise ValueError(f"the parameters have different numbers of draws: {sorted(shapes)}")
    return draws, stats


def _carried(posterior: Any, family: Definition, variable: str, parameter: str) -> Array:
    """A q near 1 has lost its digits, so its link value is taken where the draws hold that too."""
    values, domain = _draws_of(posterior, variable, parameter), family.domains[parameter]
    twins = {stand_in(variable, 1): 1, stand_in(variable, -1): -1, f"{variable}_link": 1}
    for name, side in twins.items():
        if domain.stays_linked and name in posterior:
            linked = side * _draws_of(posterior, name, parameter)
            if linked.shape == values.shape and np.allclose(
                domain.natural(linked), values, 1e-12, 0
            ):
                return linked
    return domain.carried(family.checked({parameter: values})[parameter])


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
